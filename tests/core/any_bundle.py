"""Saves, loads and runs bundles whose settings are random, and often at their limits.

test_sanitizers.py runs it: any_bundle.py EXTENSION SCRATCH ROUNDS, with a sanitized build of the extension.
"""

import importlib.util
import random
import sys

import numpy as np

spec = importlib.util.spec_from_file_location("myoedge.core._native", sys.argv[1])
sys.modules[spec.name] = importlib.util.module_from_spec(spec)

# ruff: noqa: E402
from myoedge.core import bundle, signal
from myoedge.core.control import controller, decision, direct, guards, regression
from myoedge.core.frontend import front_end, layout, transforms
from myoedge.core.frontend.filter_design import ONE, Filters
from myoedge.core.tflite.dense import Layer, write_dense

chance, noise = random.Random(0), np.random.default_rng(0)


def pick(low=-(2**31), high=2**31 - 1):
    return chance.choice([low, high, chance.randint(low, high), chance.randint(low, high)])


def some(make, count):
    return tuple(make() for _ in range(count))


def section():
    a2 = pick(1 - ONE, ONE - 1)
    b0, b1, b2, gain = some(lambda: pick(-2 * ONE, 2 * ONE), 4)
    return b0, b1, b2, pick(1 - ONE - a2, ONE + a2 - 1), a2, gain


def span(most):
    return (newest := pick(0, most - 1)), pick(newest + 1, most)


def any_transform(rows, channels):
    """One step, or several. The steps take the shape that the one before gives."""
    steps, chosen = {}, pick(1, 7)
    if chosen & 1:
        spans, linear, in_c = some(lambda: span(rows), pick(1, 5)), not pick(0, 1), bool(pick(0, 3))
        rows = len(spans)
        steps["denoise"] = transforms.Denoise(some(lambda: pick(0), channels), spans, linear, in_c)
    if chosen & 2:
        taps = some(lambda: some(lambda: pick(-(2**19), 2**19) * pick(0, 1), 4), 2 * pick(1, 2))
        steps["wavelet"] = transforms.Wavelet(pick(1, rows), taps)
    if chosen & 4:
        steps["images"] = transforms.SignalImages(pick(2, 32))
    return transforms.Transform(**steps)


def any_front_end():
    most = chance.choice([3, 13, 13, 256])
    channels, step, bins = pick(1, most), pick(1, 40), pick(1, 12)
    given = signal.Signal(channels, pick(20, 32_000), "raw", 1.0, acc_channels=pick(0, most))
    terms = some(
        lambda: layout.Term(pick(-1, 1), pick(0, 2), pick(0, channels - 1), not pick(0, 1)), pick(1, 16)
    )
    rows = some(lambda: (*span(bins), pick(0, len(terms) - 1)), pick(1, 60 if most == 3 else 5))
    laid = layout.Layout(step, pick(1, step), pick(1, bins), terms, rows)
    transform = any_transform(len(rows), channels) if most < 256 and not pick(0, 2) else None
    inputs = int(np.prod(front_end.input_shape(given, laid, transform)))
    return front_end.FrontEnd(
        given, Filters(), some(section, pick(0, 16)), laid, pick(front_end.least_shift(laid), 16),
        some(lambda: pick(0, (2**31 - 1) // bins), len(terms)), some(pick, inputs), some(pick, inputs),
        transform,
    )  # fmt: skip


def any_direct(channels):
    def site(label, channel):
        level = 10.0 ** pick(-20, 20)
        return direct.Site(
            label, channel, level, pick(0, 9) / 10, level * pick(2), 10.0 ** pick(-20, 20), pick(1, 20)
        )

    sites = tuple(map(site, (1, 2), chance.sample(range(1, channels + 1), pick(1, min(2, channels)))))
    classes = tuple(decision.GestureClass(label, "") for label in range(len(sites) + 2))
    return direct.DirectSettings(
        classes, sites, 10.0 ** pick(-20, 20), pick(1, 50), 0, len(sites) + 1, pick(0, 2000)
    )


def any_regression(count):
    targets = tuple(
        regression.Target(str(name), 0, 10.0 ** pick(-20, 20), pick(), 10.0 ** pick(-20, 20), pick(0, 1))
        for name in range(count)
    )
    return regression.RegressionSettings(
        targets, "", pick(1, 50), pick(-128, 127), pick(), pick(0, 2000), pick(0, 1)
    )


def any_bundle():
    front, classes, block = any_front_end(), pick(2, 9), pick(1, 32)
    labels = chance.sample(range(-(2**31), 2**31), classes)
    settings = decision.DecisionSettings(
        tuple(decision.GestureClass(label, "", pick(), pick()) for label in labels),
        chance.choice([labels[0], pick()]), 10.0 ** pick(-3, 3), pick(-20, 20), pick(1, 32), pick(0, 8),
    )  # fmt: skip
    limits = some(lambda: some(pick, 6), front.signal.channels * pick(0, 1))
    watch = guards.Guards(pick(1, 9), block, pick(0, 24), limits, some(lambda: pick(-128, 127), 4 * block))
    weights = noise.normal(size=(len(front.gains), classes))
    int8, twin = write_dense([Layer(weights, np.zeros(classes))], noise.normal(size=(4, len(weights))))
    settings = chance.choice([settings, settings, any_regression(classes), any_direct(front.signal.channels)])
    int8, twin = (int8, twin) if settings.outputs else (b"", b"")
    peak, samples = 2 ** pick(0, 31), front.window + 8 * front.layout.step + pick(0, 300)
    counts = noise.integers(-peak, peak, (samples, front.signal.width)).astype(np.int32)
    manifest = bundle.Manifest("any", front, settings, bundle.Split((), (), (), ()), guards=watch)
    return bundle.Bundle(
        manifest, int8, twin, bundle.Golden.make(front, int8, counts[: front.window])
    ), counts


ran = 0
for _ in range(int(sys.argv[3])):
    made, counts = any_bundle()
    made.save(sys.argv[2])
    running = controller.Controller(sys.argv[2], reference=True)
    for piece in np.array_split(counts, pick(1, 7)):
        ran += sum(each.raw is not None for each in running.push_counts(piece))
    assert running.model_error is None, running.model_error
    running.interrupt()
    running.push_counts(counts)
assert front_end._native.__file__ == sys.argv[1]
print(ran)
