"""The Arduino export on a stand-in for each core, which charges time for conversions and for the network."""

import json
import re
import struct
import subprocess
from functools import cache
from itertools import groupby
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import support
from myoedge.firmware_bridge.codegen.export.formats import export
from myoedge.firmware_bridge.codegen.export.reference import FIELDS, digest, reference_answers
from myoedge.firmware_bridge.link.frames import Frame, Parser
from myoedge.firmware_bridge.link.messages import (
    DECISION,
    STREAM,
    STREAM_HEADER,
    Identity,
    Mode,
    Order,
    Request,
    pack_mode,
    unpack_intent,
)

pytestmark = pytest.mark.slow
CORE = Path(__file__).with_name("stand_ins") / "arduino"
TIMED = {
    "esp32-2": ["-DARDUINO_ARCH_ESP32", "-DESP_ARDUINO_VERSION_MAJOR=2"],
    "esp32-3": ["-DARDUINO_ARCH_ESP32", "-DESP_ARDUINO_VERSION_MAJOR=3"],
    "mbed": ["-DARDUINO_ARCH_MBED", "-DARDUINO_ARCH_RP2040"],
    "rp2040": ["-DARDUINO_ARCH_RP2040"],
    "nrf52": ["-DARDUINO_NRF52_ADAFRUIT"],
    "teensy": ["-DTEENSYDUINO"],
    "uno-r4": ["-DARDUINO_ARCH_RENESAS"],
}
WARNINGS = ["-Wall", "-Wextra", "-Werror"]
STARTING = ("(waiting for samples)", "(waiting for rest)")
RELEASE, STOP, LOCK, INDEX = 2, 3, 4, 5


@pytest.fixture(scope="module")
def library(wearer, tool, tmp_path_factory):
    """Compiled as the IDE does it: every C file under src/, and those beside a sketch."""
    folder = tmp_path_factory.mktemp("arduino")
    (folder / "hand.toml").write_text("[joints.index]\nchannel = 0\nopen = 2450\nclosed = 520\n")
    scale = {"adc_scale": wearer.scale.scale, "adc_zero": wearer.scale.zero}
    export(wearer.bundle, folder, "arduino", hand_map=folder / "hand.toml", **scale)
    wearer.codes.astype("<u2").tofile(folder / "codes.bin")
    for header in ("Servo.h", "mbed.h", "esp_timer.h", "FspTimer.h", "pico/time.h"):
        (folder / "core" / header).parent.mkdir(exist_ok=True)
        (folder / "core" / header).touch()
    tool("cc", *WARNINGS, "-c", *(folder / "src").rglob("*.c"), cwd=folder)
    for example in (folder / "examples").iterdir():
        tool("cc", *WARNINGS, f"-I{folder / 'src'}", "-c", "firmware.c", cwd=example)
    return folder


@pytest.fixture(scope="module")
def board(library, tool):
    @cache
    def build(core, sketch, edits):
        source = library / "examples" / sketch / f"{sketch}.ino" if isinstance(sketch, str) else sketch
        text, program = source.read_text(), library / f"sketch{build.cache_info().misses}"
        for before, after in edits:
            assert re.search(before, text)
            text = re.sub(before, after, text)
        program.with_suffix(".cc").write_text(text)
        flags = [*WARNINGS, *TIMED.get(core, []), "-Isrc", "-Icore", f"-I{CORE}", "-include", "Arduino.h"]
        objects = [*library.glob("*.o"), *source.parent.glob("firmware.o")]
        sources = [program.with_suffix(".cc"), CORE / "core.cc"]
        tool("g++", *flags, *sources, *objects, "-Wl,--wrap=myoedge_network", "-o", program, cwd=library)
        return program

    def board(core, ms, *events, sketch="Controller", edits=(), conversion_us=20, network_us=13_000, kept=0):
        """An event is a time in ms, and a frame or the letter and numbers that core.cc lists."""
        lines = []
        for at, *event in events:
            each = [("U", byte, 0) for byte in event[0].encode()] if len(event) == 1 else [event]
            lines += [f"{1000 * at} {what} {first} {second}\n" for what, first, second in each]
        command = [build(core, sketch, edits), *map(str, (1000 * ms, conversion_us, network_us, kept))]
        done = subprocess.run(
            command,
            input="".join(lines),
            cwd=library,
            capture_output=True,
            text=True,
            check=True,
            timeout=300,
        )
        rows = [line.split() for line in done.stdout.splitlines()]
        us, first, second = np.array([(at, a, b) for at, _, a, b in rows], int).T
        what = np.array([row[1] for row in rows])
        sent, pulse = first[what == "U"].astype("u1").tobytes(), what == "P"
        return SimpleNamespace(
            lines=sent.partition(b"\0")[0].decode().splitlines(),
            frames=Parser().feed(sent),
            sampled_us=us[what == "A"],
            pulses=np.c_[us // 1000, first, second][pulse],
            index=np.c_[us // 1000, second][pulse & (first == INDEX)],
            lit=first[what == "L"].tolist(),
            kept=first[what == "R"].tolist(),
            reset_ms=(us[what == "R"] // 1000).tolist(),
        )

    return board


def gestures(wearer, samples):
    names = {each.label: each.name for each in wearer.bundle.decision.classes}
    labels = reference_answers(wearer.bundle, wearer.counts[:samples]).field("gesture")
    return [names[label] for label, _ in groupby(labels)]


@pytest.mark.parametrize("core", TIMED)
def test_it_samples_on_time_while_the_network_runs_and_decides_as_the_reference_does(board, wearer, core):
    end = wearer.closing + 530
    done = board(core, end + 5, (end, Frame(Request.ORDER, 1, bytes([Order.REPORT]))))
    assert set(np.diff(done.sampled_us)) == {1000}
    expected = reference_answers(wearer.bundle, wearer.counts[:end]).decisions
    assert DECISION.unpack_from(done.frames[0].payload)[0] == len(expected)
    assert unpack_intent(done.frames[0].payload) == dict(zip(FIELDS, expected[-1], strict=True))
    assert done.lines == [*STARTING, *gestures(wearer, end)] and done.lit[-1] == 1
    # The map's own pulse widths, beyond the 544 to 2400 us that the Servo library allows unless it is told.
    pulses = done.index[:, 1]
    assert 2400 < pulses[:2].max() <= 2450 and pulses[-1] < 2000 and done.index[0, 0] > 200


@pytest.mark.parametrize("core", TIMED)
def test_it_streams_at_another_rate_and_resets_if_the_loop_hangs(board, wearer, core):
    hello, stream = Frame(Request.HELLO, 1, b""), Frame(Request.SET_MODE, 2, pack_mode(Mode.STREAM, 2, 500))
    done = board(core, 4000, (10, hello), (20, stream), (1000, "H", 3_000_000, 0))
    identity = Identity.unpack(done.frames[0].payload)
    assert (identity.self_test_passed, identity.digest) == (1, digest(wearer.bundle))
    streamed = b"".join(each.payload[STREAM_HEADER.size :] for each in done.frames if each.kind == STREAM)
    codes = np.frombuffer(streamed, "<u2").reshape(-1, 2)
    assert len(codes) > 480
    np.testing.assert_array_equal(codes, wearer.codes[21::2, :2][: len(codes)])
    assert done.reset_ms == [pytest.approx(3000, abs=5)]


def test_the_buttons_stop_lock_and_open_the_hand(board, wearer):
    at = wearer.closing
    for button in (STOP, LOCK):
        done = board("rp2040", at + 500, (at, "B", button, 0), (at + 60, "B", button, 1))
        assert len(done.index) and np.ptp(done.index[done.index[:, 0] >= at - 20, 1], axis=0) < 100
    assert "(locked)" in done.lines
    assert board("rp2040", at + 2000, (at + 300, "B", RELEASE, 0)).index[-1, 1] == 2450


def test_a_stop_outlasts_a_reset_until_the_button_is_held(board, wearer):
    press, hang, end = [(300, "B", STOP, 0), (400, "B", STOP, 1)], ("H", 3_000_000, 0), wearer.closing + 300
    (kept,) = board("rp2040", 6000, *press, (500, *hang)).kept
    after = board("rp2040", end, kept=kept)
    assert not len(after.pulses) and "hold the stop button" in after.lines[-1]
    assert len(board("rp2040", end, kept=kept ^ 1).pulses)
    (kept,) = board("rp2040", 6000, (10, "B", STOP, 0), (2200, "B", STOP, 1), (2300, *hang), kept=kept).kept
    assert len(board("rp2040", end, kept=kept).pulses)


def test_a_host_that_stops_reading_does_not_hold_up_the_hand(board, wearer):
    end = wearer.closing + 300
    assert np.array_equal(board("teensy", end, (1, "F", 0, 0)).pulses, board("teensy", end).pulses)


def test_a_core_with_no_timer_works_if_the_network_is_quick(board, wearer):
    done = board("other", wearer.closing + 530, network_us=500)
    assert done.lines == [*STARTING, *gestures(wearer, wearer.closing + 530)] and len(done.pulses)


@pytest.mark.parametrize(
    ("core", "options", "why"),
    [
        (
            "other",
            {},
            "a decision takes 13 ms, and may take under 11, because this core samples without a timer",
        ),
        (
            "other",
            {"conversion_us": 850},
            "analogRead takes 850 us, which allows 8 inputs at 88 Hz, and the bundle needs 1000 Hz",
        ),
        ("rp2040", {"network_us": 60_000}, "a decision takes 7[12] ms, and may take under 50"),
        ("rp2040", {"edits": ((", A7", ""),)}, "the sketch must name 8 inputs and 1 servos"),
        ("rp2040", {"edits": (("A7", "5"),)}, "the sketch gives pin 5 two jobs"),
    ],
)
def test_a_board_that_cannot_keep_up_says_why_and_moves_nothing(board, wearer, core, options, why):
    done = board(core, wearer.closing + 2000, **options)
    assert sum(bool(re.match(rf"\(stopped: {why}", line)) for line in done.lines) >= 2, done.lines
    assert not len(done.pulses)


def test_a_slow_loop_is_told_from_a_slow_decision(board):
    done = board("rp2040", 2100, (500, "H", 100_000, 0), network_us=0)
    assert done.lines[-1].startswith("(stopped: loop() takes 119 ms")


def test_the_recorder_streams_and_jogs_and_counts_what_it_loses(board, wearer):
    stream = Frame(Request.SET_MODE, 1, pack_mode(Mode.STREAM, 2, 1000))
    jog = Frame(Request.SET_SERVOS, 2, struct.pack("<BH", 0, 1234))
    events = (0, stream), (50, jog), (100, "H", 30_000, 0), (200, "B", STOP, 0)
    done = board("other", 300, *events, sketch="Recorder")
    assert done.index[-2:].tolist() == [[50, 1234], [200, 0]]
    frames = [each.payload for each in done.frames if each.kind == STREAM]
    firsts = [STREAM_HEADER.unpack_from(each)[0] for each in frames]
    assert 30 <= max(np.diff(firsts)) <= 40
    for first, payload in zip(firsts, frames, strict=True):
        assert payload[STREAM_HEADER.size :] == wearer.codes[first : first + 5, :2].astype("<u2").tobytes()


def test_the_released_sketch_still_builds_and_prints_the_gestures(board, wearer):
    edits = (("ZERO = 0.0f", "ZERO = 32768"), (r"256\.0f", str(wearer.gain)))
    done = board("teensy", 10_030, sketch=support.ROOT / "tests/release/sketch.ino", edits=edits)
    assert done.lines == gestures(wearer, 10_030) and len(set(done.lines)) > 1


def test_another_prefix_and_no_bundle_both_build(sim_bundle, cli, tool, tmp_path):
    for name, bundle in (("left", [sim_bundle]), ("bare", [])):
        folder = tmp_path / name
        result = cli(
            "export", *bundle, "--format", "arduino", "--prefix", name, "-o", folder, "--json"
        ).json()
        assert any("--adc-scale" in each for each in result["warnings"]) == bool(bundle)
        listed = json.loads((folder / "library.json").read_text())
        assert listed["name"] == name and all((folder / "src" / each).is_file() for each in listed["headers"])
        assert f"name={name}\n" in (folder / "library.properties").read_text()
        sources = list(folder.glob("examples/*/firmware.c"))
        tool("cc", *WARNINGS, "-fsyntax-only", f"-I{folder / 'src'}", *sources)
        assert len(sources) == 1 + len(bundle)
    refused = cli("export", "-o", tmp_path / "c")
    assert refused.status == 2 and "name a bundle" in refused.err
