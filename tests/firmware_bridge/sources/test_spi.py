"""The real spidev and gpiod modules, on the shim."""

import errno
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from myoedge.core.errors import DeviceError
from myoedge.core.signal import Signal
from myoedge.firmware_bridge.errors import PortLost
from myoedge.firmware_bridge.sources.registry import make_source, open_source
from myoedge.firmware_bridge.sources.spi.mcp3x08 import Mcp3008, Mcp3208

BARE = """
import spidev
spi = spidev.SpiDev()
spi.open_path(path)
spi.mode = mode
result = [bytes(spi.xfer2(bytes.fromhex(each), hz, delay)).hex(" ").upper() for each in sent]
spi.close()
"""
WORKED = [[4473, -4473, 2**23 - 1, -(2**23), 1, 0, 0, 0]] * 20


@pytest.fixture
def bare(preloaded):
    """Make transfers with no driver of ours."""
    return lambda emulator, *sent, mode=0, hz=1_000_000, delay=2: preloaded(
        BARE, path=emulator.where, sent=sent, mode=mode, hz=hz, delay=delay
    )


@pytest.mark.parametrize(
    ("driver", "command", "reply", "code"),
    [(Mcp3008, "01 D0 00", "FF FA A7", 679), (Mcp3208, "07 40 00", "FF EA 9C", 2716)],
)
def test_mcp_driver_and_emulator_each_match_the_worked_bytes(rig, bare, driver, command, reply, code):
    kind = driver.__name__.lower()
    emulator = rig.emulator(kind, [[0, 0, 0, 0, 0, code, 0, 0]], paced=True, loop=True)
    assert bare(emulator, command) == [reply]
    assert driver.command(5) == bytes.fromhex(command)
    assert rig.take(rig.source(f"{kind}:{emulator.where},channels=6-6"), 1).emg[0].tolist() == [code]


def test_mcp_emulator_enforces_the_chips_rules(rig, bare, preloaded):
    emulator = rig.emulator("mcp3008", [[679] * 8], paced=True, loop=True)
    assert bare(emulator, "01 80 00 01 90 00") == ["FF FA A7 CA 80 00"]  # The same result, backwards.
    assert bare(emulator, "01 80 00", mode=1) == bare(emulator, "01 80 00", hz=0) == ["FF FF FF"]
    assert len(emulator.violations) == 3
    with pytest.raises(OSError) as raised:
        preloaded(
            "import fcntl, struct\nwith open(path, 'r+b') as node:\n"
            " fcntl.ioctl(node, 0x44206B00, bytearray(struct.pack('=QQI12x', 0, 0, 3) * 33))",
            path=emulator.where,
        )
    assert raised.value.errno == errno.EMSGSIZE


def test_mcp_samples_on_while_the_interpreter_is_held(rig, preloaded):
    emulator = rig.emulator("mcp3008", paced=True, loop=True)
    source = rig.source(emulator.source)
    # PyDLL keeps the interpreter's lock for the whole call, as a long garbage collection would.
    code = "import ctypes; source.read(1); source.read(0); ctypes.PyDLL(None).usleep(500_000)"
    assert len(preloaded(code + "; result = source.read(0)").emg) > 100
    assert source.stats().jitter_us > 0


def test_mcp_keeps_its_rate_and_counts_the_ticks_that_it_misses(rig):
    emulator, source = rig.pair("mcp3208", paced=True, loop=True)
    first = rig.take(source, 20).last
    emulator.silent = True
    rig.until(lambda: source.read(0.1) is None)
    emulator.silent = False
    before = source.stats()
    last = rig.take(source, 200).last
    after = source.stats()
    assert after.lost - before.lost >= 80
    assert after.samples + after.lost >= (last.arrived - first.arrived) * 1000 - 11


def test_mcp_follows_the_bundle_and_passes_a_clipped_envelope(rig):
    emulator = rig.emulator("mcp3008", [[0, 1023, 500]] * 20)
    source = rig.source(f"mcp3008:{emulator.where},signal=envelope", wanted=Signal(2, 200, "envelope", 1.0))
    emulator.step(10)
    got = rig.take(source, 10)
    assert got.emg.tolist() == [[0, 1023]] * 10 and got.lost == 0
    assert (source.description.rate_hz, source.description.kind) == (200, "envelope")


def test_mcp_wiring_faults(rig):
    emulator, source = rig.pair("mcp3008")
    emulator.garbage(5 * 24)
    emulator.step(25)
    got = rig.take(source, 20)
    assert got.lost == 5 and np.array_equal(got.emg, emulator.emg[5:25])
    emulator.chip["paced"], emulator.chip["loop"], emulator.chip["miso"] = 1, 1, 255
    with pytest.raises(PortLost, match="no MCP3008 answers"):
        rig.until(lambda: source.reopen())
    emulator.chip["miso"] = 0
    rig.until(lambda: source.reopen() or source.warnings)
    assert "reads 0, as with no chip" in source.warnings[0]


@pytest.mark.parametrize(
    ("error", "message"), [(FileNotFoundError, "turn SPI on"), (PermissionError, "no permission")]
)
def test_a_bus_is_opened_by_its_numbers(monkeypatch, error, message):
    def refuse(*numbers):
        assert numbers == (1, 2)
        raise error

    spidev = SimpleNamespace(SpiDev=lambda: SimpleNamespace(open=refuse, close=lambda: None))
    monkeypatch.setitem(sys.modules, "spidev", spidev)
    with pytest.raises(DeviceError, match=message) as raised:
        open_source("mcp3008:1.2")
    assert "/dev/spidev1.2" in str(raised.value)


def test_ads_emulator_follows_the_worked_start_up(rig, bare):
    emulator = rig.emulator("ads1299", WORKED)
    assert bare(emulator, "06", "20 00 00", mode=1)[1] == "00 00 00"
    assert emulator.violations == ["a register or RDATA command came in RDATAC mode"]
    assert bare(emulator, "11", "20 01 00 00", "25 00 00", mode=1)[1:] == ["00 00 3E 96", "00 00 61"]
    emulator.lift(positive=0x01, negative=0x80)
    start_up = ("43 00 E0", "41 00 94", "42 00 C0", "45 07" + "60" * 8, "4F 01 FF FF", "57 00 02", "10", "08")
    frame = bare(emulator, *start_up, "00" * 27, mode=1)[-1]
    assert frame.startswith("C0 18 00 00 11 79 FF EE 87 7F FF FF 80 00 00 00 00 01")
    bare(emulator, "0A", mode=1, delay=0)
    assert emulator.chip["started"] and len(emulator.violations) == 2


def test_ads_driver_reads_the_worked_frame():
    frame = bytes.fromhex("00 C0 18 00 00 11 79 FF EE 87 7F FF FF 80 00 00") + bytes(12)
    block = make_source("ads1299")._decode(frame)
    assert (block.emg[0, :4].tolist(), block.lead_off) == (WORKED[0][:4], 0x81)


@pytest.mark.parametrize(
    ("chip", "driver", "registers", "step"),
    [
        ("ads1299", "ads1299", {1: 0x94, 2: 0xC0, 3: 0xE0, 5: 0x60, 12: 0x81, 0x15: 0}, 0.0223517),
        ("ads1299", "pieeg", {3: 0xEC, 0x0D: 0, 0x0E: 0, 0x10: 0, 0x14: 0x80, 0x15: 0x20}, 0.0223517),
        ("ads1298", "ads1299", {1: 0x85, 3: 0xC0, 4: 0x03, 5: 0x00}, 0.0476837),
    ],
)
def test_ads_is_set_up_by_its_identity_and_keeps_a_single_count(rig, chip, driver, registers, step):
    emulator = rig.emulator(chip, WORKED)
    source = rig.source(f"{driver}:{emulator.where},channels=5")
    assert {register: emulator.chip["registers"][register] for register in registers} == registers
    emulator.step(1)
    assert rig.take(source, 1).emg[0] == pytest.approx(np.array(WORKED[0][:5]) * step, rel=1e-5)
    source.close()
    assert not emulator.chip["started"] and not emulator.chip["registers"][0x0F] and not emulator.violations


@pytest.mark.parametrize(
    ("options", "bias", "off"),
    [
        ("reference=common", True, 0b100),
        ("reference=common,bias=no", False, 0),
        ("reference=pairs", False, 0b100),
        ("lead_off=no", False, 0),
    ],
)
def test_ads_trusts_only_the_lead_off_flags_that_it_turned_on(rig, options, bias, off):
    emulator = rig.emulator("ads1299")
    source = rig.source(f"{emulator.source},{options}")
    emulator.lift(positive=0b100)
    emulator.step(3)
    assert (rig.take(source, 3).last.lead_off, bool(emulator.chip["registers"][3] & 4)) == (off, bias)


def test_ads_lead_off_bad_frames_and_a_brown_out(rig):
    emulator = rig.emulator("ads1299")
    source = rig.source(emulator.source + ",channels=2,4,8")
    emulator.lift(positive=0b1001, negative=0x80)
    emulator.garbage(2 * 24)
    emulator.step(12)
    got = rig.take(source, 10)
    assert (got.last.lead_off, got.lost) == (0b110, 2)
    assert [source.read(0.3) for _ in range(2)] == [None, None]  # Silence alone is no lost port.
    emulator.brown_out()
    assert "lost power" in rig.fails(source, PortLost)
    source.reopen()
    emulator.step(5)
    np.testing.assert_array_equal(rig.take(source, 5).emg, emulator.emg[12:17, [1, 3, 7]])


@pytest.mark.parametrize(
    ("fault", "option", "message"),
    [
        ({"miso": 0}, "", "identity 00"),
        ({"miso": 255}, "", "identity FF"),
        ({"deaf_register": 1}, "", "register 01 of the converter reads 96, not 94"),
        ({}, ",drdy=99", "cannot watch GPIO 99"),
    ],
)
def test_ads_faults_at_the_start(rig, fault, option, message):
    emulator = rig.emulator("ads1299")
    for name, value in fault.items():
        emulator.chip[name] = value
    with pytest.raises(DeviceError, match=message):
        rig.source(emulator.source + option)


def test_ads_paced_by_its_own_clock_accounts_for_every_frame(rig):
    _, source = rig.pair("ads1299", np.arange(60_000)[:, None], paced=True)

    def adds_up():
        first = rig.take(source, 1).emg[-1, 0]
        got = rig.take(source, 200)
        return abs(got.emg[-1, 0] - first - len(got.emg) - got.lost) <= 0.02 * (len(got.emg) + got.lost)

    # A pause between an edge and its read shows as a loss only later, which spoils a stretch that ends there.
    assert any(adds_up() for _ in range(10))
