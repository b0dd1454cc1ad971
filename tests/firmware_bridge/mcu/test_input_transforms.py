"""The input transforms in an export: the host's bits on every processor, and nothing where there is none."""

import math
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import myoedge
from myoedge.core.bundle import Bundle, Manifest, Split
from myoedge.core.bundle.golden import Golden
from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.core.frontend.filter_design import Filters
from myoedge.core.frontend.front_end import GAIN_ONE, FrontEnd, input_shape, least_shift
from myoedge.core.frontend.layout import Timing, even_layout
from myoedge.core.frontend.spec import FrontEndSpec
from myoedge.core.frontend.transforms import SignalImages, Transform, Wavelet
from myoedge.core.signal import COUNT_MAX, COUNT_MIN, Signal
from myoedge.core.structs import SOURCES
from myoedge.core.tflite.dense import Layer, write_dense
from myoedge.firmware_bridge.codegen.export.formats import export
from myoedge.firmware_bridge.codegen.export.settings import settings_source

STORED = Path(__file__).parents[2] / "stored/v1"
STRICT = ["-Wall", "-Wextra", "-Wshadow", "-pedantic", "-Werror"]
NETWORKS = "struct { int (*run)(int8_t *); int32_t arena, input_at, output_at, inputs, outputs, vectors; }"


@pytest.fixture(scope="module")
def every_step():
    """A bundle that denoises, takes the wavelet transform and makes the pictures, with accelerometers."""
    signal, chance = Signal(2, 200, "raw", 1.0, acc_channels=1), np.random.default_rng(0)
    steps = Transform(wavelet=Wavelet.morlet([4.75, 2], 9), images=SignalImages(3))
    rows = partial(even_layout, row_ms=0, linear=True)
    design = FrontEndSpec(Timing(50, 295, 295), rows, transform=lambda *_: steps, denoise=True)
    layout, transform = design.plan(signal, design.timing)
    transform = replace(transform, denoise=replace(transform.denoise, thresholds=(300, 3000)))
    inputs = math.prod(input_shape(signal, layout, transform))
    scales = tuple(chance.integers(0, 4000, inputs).tolist()), (GAIN_ONE // 150,) * inputs
    front_end = FrontEnd(signal, Filters(), (), layout, least_shift(layout), (7, 0), *scales, transform)
    layer = Layer(chance.normal(size=(inputs, 4)), np.zeros(4))
    model = write_dense([layer], chance.normal(size=(8, inputs)))[0]
    counts = chance.integers(-5000, 5000, (250, 3), np.int32)
    counts[100:170], counts[190:] = np.where(counts[:70] > 0, COUNT_MAX, COUNT_MIN), 0
    decoder = DecisionSettings(tuple(GestureClass(label, "") for label in range(4)))
    manifest = Manifest("pictures", front_end, decoder, Split((), (), (), ()))
    return Bundle(manifest, model, b"", Golden.make(front_end, model, counts))


def exact_magnitude(re, im):
    """With Python's integers: the square root over 2^14, a half going to the even number."""
    square = re * re + im * im
    whole = math.isqrt(square) >> 14
    half = ((2 * whole + 1) << 13) ** 2
    return whole + (square > half or (square == half and whole % 2))


@pytest.mark.slow
def test_each_processor_gives_exact_roots_and_the_hosts_pictures(every_step, variant, run_harness):
    chance = np.random.default_rng(0)
    roots = [int(root) >> shift for shift in range(32) for root in chance.integers(0, 2**32, 20)]
    roots += [2**32 - 1, 2**31, 2**16, 2**16 - 1, 2**32 - 2**16]
    squares = [max(0, root * root + off) for root in roots for off in (-1, 0, 2 * root)]
    pairs = (
        chance.integers(1 - 2**44, 2**44, (len(squares), 2)) >> chance.integers(0, 44, (len(squares), 1))
    ).tolist()
    halves = [odd << 13 for odd in (1, 3, 5, 7, 2**28 + 1, 2**28 + 3)]
    pairs[:24] = [pair for h in halves for pair in ((h, 0), (h, 1), (1 - h, 0), (-3 * h, 4 * h))]
    numbers = b"".join(
        np.uint64(x).tobytes() + np.int64(p).tobytes() for x, p in zip(squares, pairs, strict=True)
    )

    steps = every_step.front_end.steps
    shape = steps.config.values["rows"], steps.config.values["columns"]
    windows = np.array([chance.integers(0, 2**bits, shape) for bits in (0, 1, 12, 24, 31)], np.int32)
    windows[:3] += 2**23  # A signal of 0.
    settings = re.findall(
        r"static const \w+ transform_config.*?\n};", settings_source(every_step, None), re.S
    )
    size = 4 * math.prod(steps.shape)
    source = f"""#define MYO_API static inline
#include "myo_filter.c"
#include "myo_front.c"
#include "myo_transform.c"
{"".join(settings)}
static int arithmetic(int8_t *arena)
{{
    uint64_t x[3];
    memcpy(x, arena, sizeof x);
    x[0] = myo_sqrt(x[0]), x[1] = myo_magnitude((int64_t)x[1], (int64_t)x[2]);
    return !memcpy(arena, x, sizeof x);
}}
static int pictures(int8_t *arena)
{{
    myo_transform_run(&transform_config, (int32_t *)(arena + {size}), NULL, (int32_t *)arena);
    return 0;
}}
static const {NETWORKS} networks[] = {{
    {{arithmetic, 24, 0, 0, 24, 16, {len(squares)}}},
    {{pictures, {size + 4 * steps.words}, {size}, 0, {windows[0].nbytes}, {size}, {len(windows)}}}}};
"""
    outputs = run_harness(variant, source, numbers + windows.tobytes(), f"-I{SOURCES}")
    results, pictures = np.split(outputs, [16 * len(squares)])
    expected = [[math.isqrt(x), exact_magnitude(*pair)] for x, pair in zip(squares, pairs, strict=True)]
    assert results.view(np.uint64).reshape(-1, 2).tolist() == expected
    np.testing.assert_array_equal(pictures.view(np.int32), steps.run(windows).ravel())


@pytest.mark.slow
@pytest.mark.parametrize(
    "compiler",
    [
        ["gcc", "-std=c99", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
        ["g++", "-xc++", "-O2"],
    ],
    ids=["c", "c++"],
)
def test_an_export_with_every_step_passes_its_selftest(every_step, tool, tmp_path, compiler):
    assert len(np.unique(every_step.golden.outputs)) > 10
    export(every_step, tmp_path)
    tool(*compiler, *STRICT, *tmp_path.glob("*.c"), "-o", tmp_path / "selftest")
    assert tool(tmp_path / "selftest").startswith("passed")


@pytest.mark.slow
def test_it_needs_no_heap_float_or_global_state_on_a_cortex_m0(every_step, tool, tmp_path):
    export(every_step, tmp_path, "arduino")
    # The Arduino IDE also compiles each shared file alone.
    sources = [tmp_path / "src/myoedge.c", tmp_path / "src/myo/myo_transform.c"]
    tool("arm-none-eabi-gcc", "-mcpu=cortex-m0", "-Os", *STRICT, "-c", *sources, cwd=tmp_path)
    symbols = re.findall(r" (\w) (\S+)", tool("arm-none-eabi-nm", tmp_path / "myoedge.o"))
    integers = r"mem(set|cpy)|myoedge_network|__aeabi_(u?[il]div(mod)?|lmul|l[la]s[lr])|__clz[sd]i2"
    assert not [name for kind, name in symbols if kind == "U" and not re.fullmatch(integers, name)]
    assert not [name for kind, name in symbols if kind in "bBdDC"]


@pytest.mark.slow
def test_a_format_1_bundle_gives_its_stored_vectors_in_c(tool, tmp_path):
    """Those vectors were made with NumPy, in floating point."""
    export(STORED / "wavelet.myo", tmp_path)
    tool("cc", *tmp_path.glob("*.c"), "-o", tmp_path / "selftest")
    assert tool(tmp_path / "selftest").startswith("passed")
    for name in ("wavelet", "images"):
        bundle = myoedge.load(STORED / f"{name}.myo")
        assert bundle.golden.mismatches(bundle.front_end, bundle.model_int8) == 0


@pytest.mark.parametrize("kind", ["c", "arduino", "tflm"])
def test_the_denoising_of_format_1_is_refused_by_name(tmp_path, kind):
    with pytest.raises(
        myoedge.InputError, match=r"wavelet denoising .* no C version; build the bundle again"
    ):
        export(STORED / "images.myo", tmp_path / "out", kind)
    assert not (tmp_path / "out").exists()


def test_a_controller_without_a_transform_holds_none_of_it(tmp_path):
    files = export(STORED / "lda.myo", tmp_path)["files"]
    assert not [name for name in files if re.search("transform|picture|wavelet|images|denoise", name)]
    assert "transform" not in (tmp_path / "myoedge.c").read_text()
