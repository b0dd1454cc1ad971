"""The ADS1115 and ADS1015: the emulator against the data sheet, and the driver against the emulator."""

from types import SimpleNamespace

import numpy as np
import pytest

from myoedge import DeviceError, InputError
from myoedge.firmware_bridge.buses import Buses
from myoedge.firmware_bridge.errors import PortLost
from myoedge.firmware_bridge.sources.registry import make_source, open_source

# Each item of `script` is the bytes to write, a count of bytes to read, or seconds to wait.
BARE = """
import ctypes, fcntl, os, struct, time
bus, result = os.open(path, os.O_RDWR), []
for item in script:
    if isinstance(item, float):
        time.sleep(item)
        continue
    reads = isinstance(item, int)
    data = ctypes.create_string_buffer(item) if reads else ctypes.create_string_buffer(item, len(item))
    part = ctypes.create_string_buffer(struct.pack("HHHP", 0x48, reads, len(data), ctypes.addressof(data)))
    fcntl.ioctl(bus, 0x0707, struct.pack("PI4x", ctypes.addressof(part), 1))
    result += [data.raw.hex().upper()] * reads
os.close(bus)
"""


@pytest.mark.parametrize("kind", ["ads1115", "ads1015"])
def test_the_emulator_has_the_data_sheets_registers(rig, preloaded, kind):
    def bare(*script):
        script = [bytes.fromhex(item) if isinstance(item, str) else item for item in script]
        return preloaded(BARE, path=emulator.where, script=script)

    emulator = rig.emulator(kind, [[1000, 500, 3000, 0]] * 4, paced=True, speed=0.2)
    assert bare("00", 2, "01", 2, "02", 2, "03", 2) == ["0000", "8583", "8000", "7FFF"]
    # AIN0 at ±2.048 V. Then AIN1 - AIN3 at ±4.096 V, and AIN2 beyond the top of its range.
    assert bare("01 C5 E3", 0.01, 2, "00", 2) == ["C5E3", "3E80"]
    assert bare("01 A3 E3", 0.01, "00", 2) == ["0FA0"]
    assert bare("01 E5 E3", 0.01, "00", 2) == ["7FFF" if kind == "ads1115" else "7FF0"]
    assert not emulator.violations
    emulator.chip["speed_ppm"] = 1000
    assert bare("01 C5 03", 2, "00", 2)[0] == "4503" and "while another ran" in emulator.violations[0]


def test_millivolts_come_from_the_inputs_and_the_range_that_were_asked_for(rig):
    emg = np.random.default_rng(0).integers(-400, 16000, (20, 4)) / 8
    emulator = rig.emulator("ads1115", emg)
    source = rig.source(f"ads1115:{emulator.where},channels=4,2,range=2.048,rate=250")
    emulator.step(20)
    np.testing.assert_array_equal(rig.take(source, 20).emg, emg[:, [3, 1]])
    assert (source.description.unit, source.description.rails) == ("mV", (-2048, 2048 - 1 / 16))
    assert (emulator.chip["registers"][1], emulator.violations) == (0xD5E3, [])


def test_a_slow_conversion_is_waited_for_and_a_reset_costs_one_sample(rig):
    emulator, source = rig.pair("ads1115", speed=0.5)
    for start, lost, fault in ((0, 1, emulator.brown_out), (5, 0, lambda: emulator.garbage(1))):
        fault()
        emulator.step(5)
        got = rig.take(source, 5 - lost)
        assert got.lost == lost and np.array_equal(got.emg, emulator.emg[start + lost : start + 5])
    assert not emulator.violations


def test_no_chip_or_another_chip_is_named(rig):
    emulator = rig.emulator("ads1115", np.full((100, 1), 100.125), paced=True, loop=True)
    with pytest.raises(PortLost, match="no ADS1115 answers at 0x49"):
        rig.until(lambda: rig.source(emulator.source + ",address=0x49").read(1) and False)
    with pytest.raises(PortLost, match="does not answer as an ADS1015"):
        rig.until(lambda: rig.source(f"ads1015:{emulator.where},channels=1").close())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ads1115:1,channels=2,rate=1000", "2 channels at 256 Hz at most, not 1000"),
        ("ads1115:1,channels=1,rate=860", "1 channel at 512 Hz at most"),
        ("ads1015:1,rate=500", "4 channels at 280 Hz at most"),
        ("ads1115:1,channels=5", "1 to 4"),
        ("ads1115:1,address=48", "0x48, 0x49"),
        ("ads1115:1,range=3.3", "4.096"),
        ("ads1115:0x48", "the number of its I2C bus"),
    ],
)
def test_what_the_chip_cannot_do_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        make_source(text)


def test_a_rate_that_needs_a_faster_bus_says_how_to_get_one():
    class Slow(Buses):
        def i2c(self, path, chip):
            return SimpleNamespace(clock_hz=lambda: 100_000, close=lambda: None)

    with pytest.raises(DeviceError, match=r"allows 171 Hz, not 200; add dtparam=i2c_arm_baudrate=400000"):
        open_source("ads1115:1,channels=2,rate=200", buses=Slow())
    for channels in range(1, 5):
        assert not make_source(f"ads1115,channels={channels}").needs_fast_clock
