"""Direct control, from a recording to its C export. Its signals are made here, with known answers."""

import itertools
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import myoedge
import support
from myoedge.core.errors import InputError

RATE, CLOSE, OPEN, BOTH = 100, 1, 2, 3
QUIET = 0.05


def envelope(*pieces, channels=2):
    """Pieces of (seconds, the last channel's level, the first one's): the flexor, then the extensor."""
    levels = np.concatenate(
        [np.tile([b, *[QUIET] * (channels - 2), a], (round(s * RATE), 1)) for s, a, b in pieces]
    )
    noise = np.random.default_rng(0).normal(1, 0.03, levels.shape)
    return (levels * noise).astype(np.float32)


def recording(channels=2, names=("flexion", "extension")):
    moves = {0: (QUIET, QUIET), CLOSE: (1, 0.12), OPEN: (0.12, 1), BOTH: (0.8, 0.8)}
    order = [label for gesture in range(1, len(names) + 1) for label in (0, gesture, 0)] * 3
    emg = envelope(*[(1, *moves[label]) for label in order], channels=channels)
    return myoedge.Recording(
        emg, RATE, np.repeat(order, RATE).astype(np.int32), np.repeat(np.int32([1, 2, 3]), len(emg) // 3),
        kind="envelope", names=dict(enumerate(("rest", *names))), unit="V",
    )  # fmt: skip


def build(data=None, classes=None, **levels):
    variants = {name.replace("__", "."): value for name, value in levels.items()}
    options = myoedge.BuildOptions(model="direct", classes=classes, variants=variants)
    return myoedge.build(data or recording(), None, options)


@pytest.fixture(scope="module")
def bundle():
    each = {"threshold": 0.4, "hysteresis": 0.5, "full": 1, "cocontraction": 0.5}
    return build(**{f"{role}__{name}": level for role in ("open", "close") for name, level in each.items()})


def decide(bundle, *pieces):
    return myoedge.Controller(bundle).push(
        envelope((0.5, QUIET, QUIET), *pieces, channels=bundle.signal.channels)
    )


def gestures(bundle, *pieces):
    return [gesture for gesture, _ in itertools.groupby(made.gesture for made in decide(bundle, *pieces))]


def test_the_best_two_channels_are_found_and_the_others_are_not_guarded():
    built = build(recording(channels=5))
    assert [(site.label, site.channel) for site in built.decision.sites] == [(CLOSE, 5), (OPEN, 1)]
    figures = built.manifest.figures
    assert figures["verdict"] == "good" and figures["int8"]["right_move"] > 90
    assert "sensor" in figures["warnings"][0] and "flat in training" not in str(figures["warnings"])
    assert figures["int8"]["wrong_move"] == figures["int8"]["false_activation"] == 0
    for channel, state in ((2, "ok"), (0, "bad_signal")):
        emg = envelope((2, 1, 0.12), channels=5)
        emg[:, channel] = 9
        assert myoedge.Controller(built).push(emg)[-1].state == state


def test_a_movement_starts_at_the_threshold_and_ends_at_the_release_level(bundle):
    assert gestures(bundle, (1, 0.35, QUIET)) == [0]
    assert gestures(bundle, (1, 0.45, QUIET), (1, 0.25, QUIET)) == [0, CLOSE]
    assert gestures(bundle, (1, QUIET, 0.45), (1, QUIET, 0.15)) == [0, OPEN, 0]
    onset = next(made for made in decide(bundle, (1, 1, QUIET)) if made.gesture)
    assert onset.time_s - 0.5 <= 0.081


def test_the_first_site_keeps_the_hand_until_it_relaxes(bundle):
    assert gestures(bundle, (0.5, 0.6, QUIET), (1, 0.6, 1)) == [0, CLOSE]
    assert gestures(bundle, (0.5, 0.6, QUIET), (1, 0.6, 1), (1, QUIET, 1)) == [0, CLOSE, OPEN]


def test_speed_follows_the_level_and_the_gain(bundle):
    keen = bundle.with_wearer(replace(bundle.wearer, decision=bundle.decision.adjusted({"close.gain": "2"})))
    for level, speed in ((0.5, 0.375), (0.6, 0.5), (1.2, 1)):
        assert decide(bundle, (1, level, QUIET))[-1].speed == pytest.approx(speed, abs=0.03)
        assert decide(keen, (1, level, QUIET))[-1].speed == pytest.approx(min(1, 2 * speed), abs=0.06)


def test_a_cocontraction_lasts_until_both_sites_relax(bundle):
    made = decide(bundle, (0.5, 1, 1), (0.5, 1, QUIET), (0.5, QUIET, QUIET))
    assert sum(each.gesture in (CLOSE, OPEN) for each in made) <= 1
    assert [g for g, _ in itertools.groupby(each.gesture for each in made)][-2:] == [BOTH, 0]
    assert bundle.decision.meanings == {CLOSE: "close", OPEN: "open", BOTH: "next grip"}
    assert BOTH not in gestures(build(cocontraction_ms=0), (1, 1, 1))


def test_a_recorded_cocontraction_is_fitted_and_scored():
    built = build(recording(names=("close", "open", "co-contraction")))
    assert built.decision.second_recorded and built.manifest.figures["verdict"] == "good"
    assert min(np.diag(built.manifest.figures["output_confusion"])) > 40


def test_one_site_closes_or_alternates():
    burst, twitch, pause = (0.6, 1, QUIET), (0.07, 1, QUIET), (0.5, QUIET, QUIET)
    plain = build(classes=[CLOSE])
    assert plain.decision.meanings == {CLOSE: "close"}
    assert gestures(plain, burst, pause, burst) == [0, CLOSE, 0, CLOSE]
    both = build(sites=1, alternate="on", close__threshold=0.4)
    opens = both.decision.second_label
    assert both.decision.meanings[opens] == "open" and both.manifest.figures["int8"]["right_move"] > 90
    made = gestures(both, burst, pause, twitch, pause, burst, pause, burst)
    assert [each for each in made if each] == [opens, CLOSE, CLOSE, opens]


def test_gestures_with_other_names_follow_the_order_of_classes():
    built = build(recording(names=("a", "b")), classes=[2, 1])
    assert [site.label for site in built.decision.sites] == [2, 1]
    assert "b was taken to close the hand" in built.manifest.figures["warnings"][0]
    assert build(open__gesture="Flexion", close__gesture=2).decision.meanings[CLOSE] == "open"


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        ({"open__channel": 3}, "from 1 to 2"),
        ({"open__channel": 1, "close__channel": 1}, "the same channel"),
        ({"open__threshold": "high"}, "takes a number"),
        ({"open__threshold": "nan"}, "open.threshold"),
        ({"open__threshold": 2, "open__full": 1}, "must be below open.full"),
        ({"open__hysteresis": 1}, "open.hysteresis"),
        ({"thresh": 1}, "it has close.threshold"),
        ({"open__gesture": "wave"}, "flexion, extension"),
        ({"open__gesture": 1, "close__gesture": 1}, "of their own"),
        ({"alternate": "on"}, "for one site"),
        ({"sites": 1, "alternate": "on", "reverse_ms": 0}, "nothing would open"),
    ],
)
def test_bad_levels_are_refused_by_name(levels, words):
    with pytest.raises(InputError, match=words):
        build(**levels)


def test_what_cannot_be_done_is_refused(bundle, tmp_path):
    with pytest.raises(InputError, match="--classes CLOSE,OPEN"):
        build(recording(names=("a", "b", "c")))
    with pytest.raises(InputError, match="--epochs does not apply"):
        myoedge.build(recording(), None, myoedge.BuildOptions(model="direct", epochs=3))
    for format in ("tflite", "tflm"):
        with pytest.raises(InputError, match="no network"):
            myoedge.export(bundle, tmp_path, format)


def test_test_repetitions_set_nothing():
    data = recording()
    spoiled = replace(data, emg=np.where(data.repetitions[:, None] == 2, 3 * data.emg[:, ::-1], data.emg))
    assert build(data).decision == build(spoiled).decision


@pytest.mark.slow
def test_it_needs_neither_tensorflow_nor_an_interpreter(tmp_path):
    myoedge.convert(recording(), tmp_path / "a.mat")
    commands = [
        "build a.mat --model direct -o a.myo --html a.html --set open.gain=1.5",
        "verify a.myo a.mat",
        "run a.myo --source file:a.mat --fast --hand sim",
        "bench a.myo",
    ]
    code = (
        "import sys; sys.modules.update(tensorflow=None, ai_edge_litert=None, tflite_runtime=None)\n"
        f"from myoedge.cli.main import main\nsys.exit(any([main(each.split()) for each in {commands}]))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Hysteresis" in done.stdout and "hand: close" in done.stdout and "hand: open" in done.stdout
    page = (tmp_path / "a.html").read_text()
    assert "<polyline" in page and "Float against int8" not in page


@pytest.mark.slow
def test_its_c_gives_the_same_bits_in_8_kb(bundle, tmp_path):
    for tool in ("arm-none-eabi-gcc", "qemu-system-arm"):
        if not shutil.which(tool):
            support.missing(f"{tool} is not installed")
    myoedge.export(bundle, tmp_path)
    script = (
        "cc -std=c99 -Wall -Wextra -Werror -fsanitize=undefined -fno-sanitize-recover *.c -o t && ./t && "
        "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -O2 -c myoedge.c && arm-none-eabi-size myoedge.o"
    )
    lines = subprocess.run(
        script, shell=True, cwd=tmp_path, check=True, capture_output=True, text=True
    ).stdout
    assert sum(map(int, lines.splitlines()[-1].split()[:2])) <= 8000
    result = myoedge.verify(bundle, recording(), on="qemu:mps2-an386")
    assert result["passed"] and result["target"]["mismatches"] == 0 < result["target"]["compared"]
    assert myoedge.bench(bundle, on="qemu:mps2-an386")["instructions"] < 2000
