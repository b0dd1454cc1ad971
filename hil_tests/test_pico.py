"""A Pico's UF2 file, running on rp2040js. Times are the board's, so a busy computer changes nothing."""

import json
import re
import struct
import subprocess
import sys
import time
import zlib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pico_rig.board import LED, Trace, boot_drive
from test_docs import FENCE, shell_lines

import myoedge
from myoedge.firmware_bridge.firmware.emulation import PATIENCE_S
from myoedge.firmware_bridge.firmware.image import build_image
from myoedge.firmware_bridge.firmware.pico.rp2040js import emulate
from myoedge.firmware_bridge.firmware.tools import run_tool
from myoedge.firmware_bridge.link.client import Link
from myoedge.firmware_bridge.link.messages import Mode
from support import ROOT

pytest_plugins = ["pico_rig.fixtures"]
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("pico_tools")]
LOCK, RELEASE, STOP, CHIP_SELECT = 13, 14, 15, 17
OPEN, CLOSE = 1, 2
SEED = 2
"""A simulated person whose two sensors lie over opposing muscles, as the page asks."""
WEARER = f"sim:seed={SEED},channels=2,rate=200,signal=envelope"


def play(uf2, seconds, folder, **wired):
    """Run the board alone for so long."""
    trace, deadline = Trace(folder / "trace"), time.monotonic() + 600
    with emulate(uf2, speed=100, trace=trace.path, **wired):
        while trace.now() < seconds:
            assert time.monotonic() < deadline and "watchdog" not in trace.path.read_text()
            time.sleep(0.1)
    return trace


def between(pulses, start, end):
    at, lengths = pulses
    return lengths[(start < at) & (at <= end)]


@pytest.fixture(scope="module")
def empty(pico_tools, tmp_path_factory):
    return build_image("pico", None, tmp_path_factory.mktemp("empty"))


@pytest.fixture(scope="module")
def made(pico_tools, tmp_path_factory):
    """Runs the commands of docs/pico.md in order. The Pico boots whatever was last copied to its drive."""
    folder, page = tmp_path_factory.mktemp("maker"), (ROOT / "docs/pico.md").read_text("utf-8")
    drive = boot_drive(folder / "media" / "RPI-RP2")
    (folder / "hand.toml").write_text(next(code for kind, code in FENCE.findall(page) if kind == "toml"))
    # The wearer's side of `record`: the simulated person follows the same cues, after the check's rest.
    myoedge.record(WEARER, folder / "cued.db", myoedge.RecordOptions(gestures="open,close"), fast=True)
    cued = myoedge.read(folder / "cued.db").emg
    keys = "-" * 5 + "o" + "+" * 20 + "c\n" + "+" * 10 + "o" + "-" * 15 + "c\n"
    more = {"record": ["--fast"], "doctor": ["--json"]}
    ran, jogged = [], Trace(folder / "jogged")
    for _, *words in shell_lines(page.partition("## More sensors")[0]):
        command = [sys.executable, "-m", "myoedge", *words]
        run = {"cwd": folder, "input": keys, "capture_output": True, "text": True}
        if words[0] == "flash":
            done = subprocess.run([f"pico:{drive}" if word == "pico" else word for word in command], **run)
        elif words[0] == "build":
            done = subprocess.run(command, **run)
        else:
            wired = {"record": {"speed": 10}, "hand": {"trace": jogged.path}}.get(words[0], {})
            with emulate(drive / "myoedge.uf2", codes=np.r_[cued[:400], cued], **wired) as port:
                command = [word.replace("/dev/ttyACM0", f"{port},wait={PATIENCE_S}") for word in command]
                done = subprocess.run(command + more.get(words[0], []), **run)
        if words[0] == "doctor":
            # It times the samples by this computer's clock, which a busy emulator cannot follow.
            report = json.loads(done.stdout)
            assert not [problem for problem in report["problems"] if "samples a second" not in problem]
            assert [channel["state"] for channel in report["signal"]["channels"]] == ["ok", "ok"]
        else:
            assert done.returncode == 0, (words, done.stdout, done.stderr)
        ran.append(words[0])
    assert ran == ["flash", "hand", "doctor", "record", "build", "flash"]
    # The same person on another day.
    later = myoedge.simulate(
        SEED, channels=2, rate_hz=200, gestures=2, repetitions=2, kind="envelope", visit=1
    )
    return SimpleNamespace(folder=folder, uf2=drive / "myoedge.uf2", later=later, jogged=jogged)


def test_the_makers_page_ends_in_a_hand_that_follows_the_wearer(made, tmp_path):
    later, ends = made.later, {0: (1200, 2000), 1: (1800, 1200)}
    for pin, (opened, closed) in ends.items():
        assert {opened, closed} <= set(made.jogged.pulses(pin)[1].round())
    trace = play(made.uf2, later.samples / 200, tmp_path, codes=later.emg)
    taken = trace.samples()
    assert np.abs(taken - taken[0] - np.arange(len(taken)) / 200).max() < 20e-6
    edges = np.flatnonzero(np.diff(later.labels)) + 1
    decided = myoedge.Controller(made.folder / "mine.myo").push(later.emg)
    for pin, (opened, closed) in ends.items():
        at, lengths = trace.pulses(pin)
        assert np.diff(at - lengths / 1e6) == pytest.approx(0.02, abs=1e-6)
        closure = at, (lengths.round() - opened) / (closed - opened)
        assert closure[1].min() >= 0 and closure[1].max() <= 1 and np.abs(np.diff(closure[1])).max() < 0.05
        assert at[0] > taken[edges[0]]
        closes = [(a, b) for a, b in edges.reshape(-1, 2) if later.labels[a] == CLOSE]
        for first, last in closes:
            start, end = taken[first], taken[last]
            # By default it closes in 1 s at full effort and 5 s at the least, after a ramp.
            speeds = [each.speed for each in decided if first < each.sample <= last and each.gesture == CLOSE]
            expected = min(1, sum(0.05 * (0.2 + 0.8 * speed) for speed in speeds))
            assert between(closure, start, end)[0] < 0.1 and expected > 0.5
            assert expected - 0.15 < between(closure, start, end)[-1] <= expected + 0.01
            assert np.ptp(between(closure, end + 0.8, end + 1.5)) == 0
        assert len(closes) == 2
    assert not len(trace.pulses(2)[1])


def test_the_buttons_stop_and_release_and_the_led_shows_it(made, tmp_path):
    closing = np.argmax(made.later.labels == CLOSE) / 200
    stop, release = closing + 0.8, closing + 2
    presses = [(stop, {STOP: True}), (stop + 0.1, {STOP: False})]
    presses += [(release, {RELEASE: True}), (release + 0.1, {RELEASE: False})]
    trace = play(made.uf2, release + 4, tmp_path, codes=made.later.emg, inputs=presses)
    pulses = trace.pulses(0)
    stopped_at = between(pulses, 0, stop + 0.04)[-1]
    assert 1250 < stopped_at < 1900 and between(pulses, 0, stop - 0.1)[-1] < stopped_at
    assert stopped_at - 25 <= between(pulses, stop + 0.04, release).min()
    assert between(pulses, stop + 0.04, release).max() <= stopped_at + 0.1
    assert set(between(pulses, release + 1.5, np.inf).round()) == {1200}
    lit = trace.pulses(LED)[1] / 1e6
    assert lit.max() > closing - 1 and lit[-2:] == pytest.approx(0.5, abs=0.011)


def test_the_lock_button_keeps_a_grip_through_the_gesture_that_opens(made, tmp_path):
    labels = made.later.labels
    start = np.argmax(labels == CLOSE) - 300
    opening = np.flatnonzero(labels[start:] == OPEN)[0] / 200
    presses = [(opening - 1, {LOCK: True}), (opening - 0.9, {LOCK: False})]
    trace = play(made.uf2, opening + 2.5, tmp_path, codes=made.later.emg[start:], inputs=presses)
    assert between(trace.pulses(0), opening - 1, opening + 2.5).min() > 1900
    assert between(trace.pulses(LED), opening, opening + 2.5) / 1e6 == pytest.approx(0.125, abs=0.006)


def test_eight_channels_come_from_an_mcp3208_and_the_hand_stops_without_it(
    sim_bundle, sim_recording, tmp_path
):
    result = myoedge.flash(sim_bundle, "pico", output=tmp_path / "a.uf2", adc_scale=1, adc_zero=2048)
    assert (result["inputs"], result["controls"]) == ("MCP3208", True)
    start = np.argmax(sim_recording.labels == CLOSE) - 1400
    codes, pulled = sim_recording.emg[start : start + 4000] + 2048, [(2.1, {CHIP_SELECT: True})]
    trace = play(tmp_path / "a.uf2", 3, tmp_path, codes=codes, mcp3208=True, inputs=pulled)
    before, after = between(trace.pulses(0), 0, 2.22), between(trace.pulses(0), 2.22, 3)
    assert before[0] < 1020 and before[-1] > 1100 and after.max() <= before[-1] + 0.1
    assert trace.pulses(LED)[1][-2:] / 1e6 == pytest.approx(0.125, abs=0.002)


@pytest.mark.parametrize(
    ("chip", "channels", "device"), [(False, 3, "pico ADC"), (True, 8, "pico+mcp3208 ADC")]
)
def test_with_no_bundle_it_streams_every_code_of_the_converter_that_it_finds(
    empty, tmp_path, chip, channels, device
):
    codes, trace = np.random.default_rng(0).integers(0, 4096, (400, channels)), Trace(tmp_path / "trace")
    with (
        emulate(empty.convert(".uf2"), codes=codes, mcp3208=chip, trace=trace.path) as port,
        myoedge.open_source(f"link:{port},rate=1926,baud=115200,wait={PATIENCE_S}", fast=True) as source,
    ):
        blocks = []
        while source.samples < 300:
            blocks.append(source.read(PATIENCE_S).emg)
        assert (source.description.device, source.lost) == (device, 0)
    # Looking for the chip takes one conversion. A request that was repeated has started the stream again.
    first = np.flatnonzero((codes == blocks[0][0]).all(axis=1))[0]
    np.testing.assert_array_equal(np.vstack(blocks)[:300], np.roll(codes, -first, 0)[:300])
    assert 200 / np.ptp(trace.samples()[-201:]) == pytest.approx(1926, rel=1e-4)


def test_a_hang_resets_the_board_in_half_a_second(empty, tmp_path):
    address = int(re.search(r"(\w+) T fw_stream_samples", run_tool("nm", empty.elf, folder=tmp_path))[1], 16)
    page, offset = divmod(address - 0x1000_0000, 256)
    file = bytearray(empty.convert(".uf2").read_bytes())
    struct.pack_into("<H", file, 512 * page + 32 + offset, 0xE7FE)  # A branch to itself.
    (tmp_path / "hangs.uf2").write_bytes(file)
    trace, deadline = Trace(tmp_path / "trace"), time.monotonic() + 600
    with emulate(tmp_path / "hangs.uf2", trace=trace.path) as port, Link(port, None, PATIENCE_S) as link:
        link.tell_mode(Mode.STREAM, 1, 100)
        while "watchdog" not in trace.path.read_text():
            assert time.monotonic() < deadline and len(trace.samples()) < 60
            time.sleep(0.1)
    assert trace.now() - trace.samples()[0] == pytest.approx(0.49, abs=0.002)


def test_verify_and_bench_on_the_emulator(made, cli):
    bundle = made.folder / "mine.myo"
    verified = cli("verify", bundle, made.folder / "mine.db", "--on", "emulated:pico", "--json").json()
    there = verified["target"]
    assert verified["passed"] and (there["board"], there["emulated"], there["mismatches"]) == (
        "pico",
        True,
        0,
    )
    assert there["compared"] > verified["windows"] > 200
    timed = cli("bench", bundle, "--on", "emulated:pico", "--json").json()
    assert (
        timed["cycles"] == pytest.approx(125 * timed["decision_us"]["max"]) and timed["instructions"] is None
    )
    assert (
        0 < timed["network_cycles"] < timed["cycles"] and timed["stack_used_bytes"] < timed["stack_bytes"] / 2
    )
    built = myoedge.flash(bundle, "pico", dry_run=True)
    assert (built["flash_bytes"], built["ram_bytes"]) == (timed["flash_bytes"], timed["ram_bytes"])


def flash_of(file, family):
    """The bytes in a UF2 file, whose blocks are checked against the format's specification."""
    blocks = [struct.unpack_from("<8I256s220xI", file, at) for at in range(0, len(file), 512)]
    for number, (*header, _, end) in enumerate(blocks):
        address = 0x1000_0000 + 256 * number
        assert header == [0x0A324655, 0x9E5D5157, 0x2000, address, 256, number, len(blocks), family]
        assert end == 0x0AB16F30
    return b"".join(block[8] for block in blocks)


def test_the_picos_boot_rom_would_accept_the_image(empty):
    """The emulator has no ROM to check the CRC of the first 252 bytes: zlib's, with its bits reversed."""
    flash = flash_of(empty.convert(".uf2").read_bytes(), 0xE48BFF56)
    crc = zlib.crc32(bytes(int(f"{byte:08b}"[::-1], 2) for byte in flash[:252])) ^ 0xFFFFFFFF
    assert int(f"{crc:032b}"[::-1], 2) == int.from_bytes(flash[252:256], "little")


def test_a_pico_2_gets_an_image_of_its_own(sim_bundle, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drive = boot_drive(tmp_path / "RP2350", "RP2350")
    result = cli("flash", sim_bundle, f"pico2:{drive}", "--json").json()
    assert (result["drive"], result["image"]) == (str(drive), "myoedge-pico2.uf2")
    flash = flash_of((drive / "myoedge.uf2").read_bytes(), 0xE48BFF59)
    # The ROM looks in the first 4 kB for a block that says: an executable, secure, for Arm, on an RP2350.
    assert struct.pack("<II", 0xFFFFDED3, 0x10210142) in flash[:4096] and b" smlad" in flash
    refused = cli("bench", sim_bundle, "--on", "emulated:pico2")
    assert refused.status == 2 and "no emulator of pico2" in refused.err


def test_with_no_pico_in_boot_mode_the_file_is_kept(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = cli("flash", "pico")
    assert done.status == 1 and "BOOTSEL" in done.err and "myoedge-pico.uf2" in done.err
    kept = (tmp_path / "myoedge-pico.uf2").read_bytes()
    assert cli("flash", "emulated:pico").status == 0 and (tmp_path / "myoedge-pico.uf2").read_bytes() == kept


def test_a_bundle_that_was_recorded_on_the_mcp3208_stays_on_it(made):
    bundle = myoedge.load(made.folder / "mine.myo")
    front_end = replace(bundle.front_end, signal=replace(bundle.signal, device="pico+mcp3208 ADC"))
    other = replace(bundle, manifest=replace(bundle.manifest, front_end=front_end))
    inputs = [myoedge.flash(each, "pico", dry_run=True)["inputs"] for each in (bundle, other)]
    assert inputs == ["GP26 to GP28", "MCP3208"]
