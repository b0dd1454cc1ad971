"""The firmware on each of QEMU's boards: its counts, its peripherals, a noisy wire, and the source `link`."""

import os
import re
import select
import shutil
import threading
import time
import tty
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import myoedge
import support
from myoedge.core.control.controller import STATES
from myoedge.core.control.grip import COMMANDS
from myoedge.firmware_bridge.codegen.export.hand import add_hand
from myoedge.firmware_bridge.codegen.export.job import Job
from myoedge.firmware_bridge.codegen.export.reference import reference_answers
from myoedge.firmware_bridge.firmware.emulation import PATIENCE_S
from myoedge.firmware_bridge.firmware.image import build_image
from myoedge.firmware_bridge.firmware.qemu import emulate
from myoedge.firmware_bridge.firmware.settings import AdcScale
from myoedge.firmware_bridge.firmware.tools import run_tool
from myoedge.firmware_bridge.link.client import Link
from myoedge.firmware_bridge.link.messages import Mode, Order
from myoedge.firmware_bridge.link.trial import board_answers, mismatches, network_ticks
from myoedge.firmware_bridge.sources.registry import open_source

pytestmark = pytest.mark.slow
BOARDS = ("mps2-an386", "mps3-an547", "microbit", "netduinoplus2")


@pytest.fixture(scope="module")
def bundle(db5_lda):
    """Raw EMG, so that the filters and the mains guard run on each processor too."""
    return myoedge.load(db5_lda)


@pytest.fixture(scope="module")
def image(bundle, tmp_path_factory):
    for name in ("arm-none-eabi-gcc", "qemu-system-arm"):
        if not shutil.which(name):
            support.missing(f"{name} is not installed")
    built = {}

    def image(name):
        if name not in built:
            job = Job(bundle)
            add_hand(job, None)
            built[name] = build_image(name, job, tmp_path_factory.mktemp(name), adc=AdcScale(1, 128))
        return built[name]

    return image


def wait(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def connect(stack, image, **options):
    path = stack.enter_context(emulate(image, **options))
    return stack.enter_context(Link(path, image.board.baud, PATIENCE_S))


@pytest.mark.parametrize("name", BOARDS)
def test_each_board_matches_the_reference_on_a_test_repetition_and_at_the_rails(
    image, bundle, db5, stack, name
):
    link = connect(stack, image(name))
    assert link.identity.self_test_passed
    start = np.flatnonzero((db5.repetitions == 2) & (db5.labels > 0))[0]
    for counts in (bundle.signal.counts(db5, slice(start, start + 150)), bundle.golden.counts):
        assert mismatches(board_answers(link, bundle, counts)[0], reference_answers(bundle, counts)) == 0
    identity = link.identify()
    assert (identity.flash_bytes, identity.ram_bytes) == (image(name).flash_bytes, image(name).ram_bytes)
    assert identity.stack_used_bytes < identity.stack_bytes


@pytest.mark.parametrize("name", BOARDS)
def test_the_clock_counts_the_instructions_in_qemus_own_trace(image, stack, tmp_path, name):
    listing = run_tool("nm", "-S", "image.elf", folder=image(name).elf.parent)
    functions = re.findall(r"(\w+) (\w+) [tT] (?:myoedge_network|myo_dense|myo_widen|myo_four_sums)", listing)
    trace, ranges = tmp_path / "trace", ",".join(f"0x{start}+0x{size}" for start, size in functions)
    link = connect(
        stack, image(name), more=["-singlestep", "-d", "exec,nochain", "-dfilter", ranges, "-D", trace]
    )
    link.set_mode(Mode.TEST)
    before = trace.read_text().count("Trace")
    network_ticks(link)
    traced = trace.read_text().count("Trace") - before

    link = connect(stack, image(name), counting=True)
    link.set_mode(Mode.TEST)
    counted = network_ticks(link) * 1e9 / link.identity.ticks_per_second / 2 ** image(name).board.icount_shift
    assert 0 < counted - traced < 15  # Those that read the clock.


def test_alone_it_turns_emg_at_its_adc_into_servo_pulses(image, bundle, db5, stack, tmp_path):
    gestures = myoedge.Controller(bundle).push(db5.emg[:5000])
    moving = next(
        one for one, later in zip(gestures, gestures[8:], strict=False) if one.gesture == later.gesture > 0
    )
    codes, pulses = db5.emg[max(0, moving.sample - 400) : moving.sample + 200] + 128, tmp_path / "pulses"
    link = connect(stack, image("mps2-an386"), codes=codes, more=["-serial", f"file:{pulses}"])
    assert link.identity.mode == Mode.CONTROL
    wait(lambda: np.fromfile(pulses, [("channel", "u1"), ("us", "<u2")])["us"].max(initial=0) > 1020)


def test_with_a_dead_adc_it_stays_stopped(image, stack):
    link = connect(stack, image("mps2-an386"))
    decisions, _, _, state, *_ = link.order(Order.REPORT)
    assert (decisions, STATES[state]) == (0, "stalled")


def test_stop_resume_and_release_reach_a_board(image, stack, cli):
    path = stack.enter_context(emulate(image("mps2-an386")))

    def after(order):
        assert cli(order, "--on", f"serial:{path},wait={PATIENCE_S}").status == 0
        with Link(path, None, PATIENCE_S) as link:
            *_, state, _, _, _, command = link.order(Order.REPORT)
            mode = link.identity.mode
            link.set_mode(Mode.IDLE)
        return mode, STATES[state] == "stopped", COMMANDS[command]

    assert after("stop") == (Mode.CONTROL, True, "stop")
    assert after("resume") == (Mode.CONTROL, False, "stop")
    assert after("release") == (Mode.IDLE, False, "release")


def test_the_stm32_converts_on_its_timer_feeds_its_watchdog_and_sets_its_pwm(image, stack, tmp_path):
    log, monitor = tmp_path / "unimplemented", tmp_path / "monitor"
    os.mkfifo(f"{monitor}.in")
    (tmp_path / "monitor.out").touch()
    more = ["-d", "unimp", "-D", log, "-monitor", f"pipe:{monitor}"]
    link = connect(stack, image("netduinoplus2"), more=more)
    wait(lambda: link.order(Order.REPORT)[0] > 2)
    # QEMU has no watchdog. It logs the writes to that address, under a wrong name: start, unlock, feeds.
    keys = re.findall(r"(?:IWDG|I2S2ext): .* write .*offset 0x0+, value 0x0*(\w+)", log.read_text())
    assert keys[:2] == ["cccc", "5555"]
    assert set(keys[2:]) == {"aaaa"}

    def timer4():
        """Its prescaler and period, and the lengths of its four pulses."""
        with open(f"{monitor}.in", "w") as commands:
            commands.write("xp /7wd 0x40000828\n")
        time.sleep(0.05)
        found = re.findall(r"0828:(.*)\s+\w+0838:(.*)", (tmp_path / "monitor.out").read_text())
        words = [int(word) for word in " ".join(found[-1]).split()] if found else []
        return words[:2] + words[3:]

    wait(lambda: timer4() == [83, 19_999, 0, 0, 0, 0])
    link.order(Order.RELEASE)
    wait(lambda: timer4() == [83, 19_999, 1000, 1000, 1000, 1000])
    with open(f"{monitor}.in", "w") as commands:
        commands.write("x /1wx 0xe000ed08\n")  # VTOR, which ST's bootloader leaves to the image.
    wait(lambda: "e000ed08: 0x08000000" in (tmp_path / "monitor.out").read_text())


def test_an_image_with_no_bundle_streams_its_adc_as_a_source(image, stack, tmp_path):
    codes = np.arange(500 * 6).reshape(500, 6)
    path = stack.enter_context(emulate(build_image("mps2-an386", None, tmp_path), codes=codes))
    with open_source(f"link:{path},channels=2,4,rate=500,wait={PATIENCE_S}") as source:
        emg = np.vstack([source.read(PATIENCE_S, 100).emg for _ in range(6)])
        assert source.description.channels == 2
    assert (emg % 6 == [1, 3]).all()
    # A busy computer may make the board drop samples, but never without the source counting them.
    assert (np.diff(emg[:, 0] // 6) % 500 - 1).sum() <= source.lost


def test_serial_verifies_and_benchmarks_the_right_bundle_and_refuses_another(image, bundle, db5, stack):
    target = f"serial:{stack.enter_context(emulate(image('netduinoplus2')))},wait={PATIENCE_S}"
    figures = myoedge.bench(bundle, on=target)
    assert figures["cycles"] > 0
    assert (figures["instructions"], figures["ram_bytes"]) == (None, image("netduinoplus2").ram_bytes)
    other = replace(bundle, manifest=replace(bundle.manifest, decision=replace(bundle.decision, vote=31)))
    with pytest.raises(myoedge.InputError, match="holds another bundle"):
        myoedge.verify(other, db5, on=target)


def test_verify_fails_if_the_board_computes_anything_else(image, bundle, db5, stack, tmp_path):
    elf, bias = image("mps2-an386").elf.read_bytes(), r"layer1_quads\[\d+\] = {\s+{{(-?\d+)"
    number = int(re.search(bias, (image("mps2-an386").elf.parent / "myoedge_network.c").read_text())[1])
    before, after = (np.int32(value).tobytes() for value in (number, number + 500))
    (tmp_path / "bad.elf").write_bytes(elf.replace(before, after, 1))
    path = stack.enter_context(emulate(replace(image("mps2-an386"), elf=tmp_path / "bad.elf")))
    result = myoedge.verify(bundle, short(db5), on=f"serial:{path},wait={PATIENCE_S}")
    assert not result["passed"]
    assert 0 < result["target"]["mismatches"] <= result["target"]["compared"]


def short(recording):
    cut = {name: getattr(recording, name)[:1200] for name in ("emg", "acc", "labels", "repetitions")}
    return replace(recording, **cut)


def test_a_noisy_wire_costs_retries_and_no_wrong_output(image, bundle, stack):
    board = os.open(stack.enter_context(emulate(image("mps2-an386"))), os.O_RDWR | os.O_NOCTTY)
    master, slave = os.openpty()
    tty.setraw(slave)
    ended = threading.Event()

    def relay():
        """In each direction, one byte in so many is lost, changed, or followed by noise."""
        counts, period = {board: 0, master: 0}, {board: 500, master: 3000}
        while not ended.is_set():
            for source in select.select([board, master], [], [], 0.05)[0]:
                passed = bytearray()
                for byte in os.read(source, 4096):
                    counts[source] += 1
                    turn, place = divmod(counts[source], period[source])
                    passed += bytes([byte] if place else [[], [byte ^ 16], [byte, 0, 7, 9]][turn % 3])
                os.write(board + master - source, passed)

    thread = threading.Thread(target=relay)
    thread.start()
    for ending in (*(partial(os.close, each) for each in (board, master, slave)), thread.join, ended.set):
        stack.callback(ending)
    link, counts = stack.enter_context(Link(os.ttyname(slave), 921_600, PATIENCE_S)), bundle.golden.counts
    assert mismatches(board_answers(link, bundle, counts)[0], reference_answers(bundle, counts)) == 0
    assert link.retries >= 5


def test_flash_boots_an_emulated_board_and_says_how_to_run_it(image, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("flash", "qemu:microbit", "--json").json()
    assert (tmp_path / result["image"]).read_bytes().startswith(b"\x7fELF")
    assert result["run_with"].startswith("qemu-system-arm -M microbit")
