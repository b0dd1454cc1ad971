import numpy as np
import pytest
import serial

from myoedge.core.errors import DeviceError
from myoedge.firmware_bridge.errors import PortLost
from myoedge.firmware_bridge.sources.myo import band as myo_band, ble_driver as myo_ble, driver as myo
from myoedge.firmware_bridge.sources.registry import make_source

SAMPLE = [1, -1, 2, -2, 3, -3, 127, -128]
EMG_EVENT = bytes.fromhex("80 15 04 05 00 2B 00 01 10 01 FF 02 FE 03 FD 7F 80") + bytes(8)
LINK_LOST = bytes.fromhex("80 03 03 04 00 08 02")
CONNECT = "00 0F 06 03 8E 32 94 85 3B D2 00 06 00 06 00 40 00 00 00"
SUBSCRIBE, SET_MODE = "00 06 04 05 00 2C 00 02 01 00", "00 09 04 05 00 19 00 05 01 03 02 01 00"
NEVER_SLEEP = "00 07 04 05 00 19 00 03 09 01 01"
RADIOS = pytest.mark.parametrize("kind", ["myo", "myo-ble"])


def test_driver_writes_and_reads_the_worked_bytes(rig):
    emulator, heard = rig.emulator("myo"), bytearray()
    dongle, receive = emulator.lines[0], emulator.lines[0].receive
    dongle.receive = lambda data: (heard.extend(data), receive(data))
    source = rig.source(emulator.source)
    assert heard.startswith(bytes.fromhex("00 00 06 04 00 01 03 00 00"))
    for command in ("00 01 06 02 01", CONNECT, "00 03 04 04 00 17 00", SUBSCRIBE, NEVER_SLEEP, SET_MODE):
        assert bytes.fromhex(command) in heard
    dongle.post(EMG_EVENT + LINK_LOST)
    assert rig.take(source, 2).emg.tolist() == [SAMPLE, [0] * 8]
    assert "dropped its link" in rig.fails(source, PortLost)


def test_emulator_answers_with_the_worked_bytes_and_sleeps_unless_told_not_to(rig):
    emulator = rig.emulator("myo", [SAMPLE, [0] * 8], loop=True)
    with serial.Serial(emulator.where, 9600, timeout=20) as port:

        def ask(command, size):
            port.write(bytes.fromhex(command))
            return port.read(size).hex(" ").upper()

        assert ask("00 00 06 04", 6) == "00 02 06 04 81 01"
        assert ask(SUBSCRIBE, 7) == "00 03 04 05 00 86 01"
        assert ask(CONNECT, 27).startswith("00 03 06 03 00 00 00 80 10 03 00 00 05 8E 32")
        assert ask("00 03 04 04 00 17 00", 24).endswith("80 0D 04 05 00 17 00 00 08 01 00 05 00 B2 07 02 00")
        assert ask(SUBSCRIBE, 16) == "00 03 04 05 00 00 00 80 05 04 01 00 00 00 2C 00"
        ask(SET_MODE, 16)
        emulator.step(6100)
        assert port.read_until(LINK_LOST) == EMG_EVENT * 751 + LINK_LOST  # One characteristic of the four.


@RADIOS
def test_two_bands_are_sixteen_channels_with_the_first_ones_motion(rig, kind):
    acc = np.repeat(np.arange(3000, dtype=np.float32).reshape(-1, 3) / 2048, 4, axis=0)
    emulator, source = rig.pair(kind, channels=16, acc=acc)
    assert all(band.never_sleep and band.emg_mode == 2 for band in emulator.bands)
    emulator.step(200)
    got = rig.take(source, 200)
    assert np.array_equal(got.emg, emulator.emg[:200]) and np.array_equal(got.acc, acc[:200])
    assert source.stats().battery_percent == 86
    source.close()
    rig.until(lambda: not any(band.connected for band in emulator.bands))


def test_bands_are_chosen_by_address(rig):
    emulator = rig.emulator("myo", channels=16)
    first, second = (band.address for band in emulator.bands)
    source = rig.source(f"myo:{emulator.where},address={second.lower()}+{first},notch=no")
    emulator.step(10)
    np.testing.assert_array_equal(rig.take(source, 10).emg, np.roll(emulator.emg[:10], 8, axis=1))
    assert emulator.bands[0].emg_mode == 3 and not source.warnings


def test_a_reconnection_never_takes_another_band(rig):
    emulator = rig.emulator("myo", channels=16)
    source = rig.source(f"myo:{emulator.lines[0].path},wait=1")
    emulator.bands[0].in_range = False
    emulator.drop_link()
    rig.fails(source, PortLost)
    with pytest.raises(PortLost, match="32:8E is not in range, only D2:3B:85:94:32:8F"):
        source.reopen()


def test_bluetooth_takes_only_the_band_that_is_named(rig):
    emulator = rig.emulator("myo-ble", channels=16)
    rig.source(f"myo-ble:{emulator.bands[1].address}")
    assert [band.connected for band in emulator.bands] == [False, True]
    with pytest.raises(PortLost, match="00:11:22:33:44:55 is not in range"):
        rig.source("myo-ble:00:11:22:33:44:55,wait=0.1")


def test_no_bluetooth_is_one_line(rig, monkeypatch, tmp_path):
    rig.emulator("myo-ble")
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    with pytest.raises(PortLost, match=r"^Bluetooth failed .* use the Myo's dongle$"):
        rig.source("myo-ble")


@RADIOS
def test_the_battery_is_read_again(rig, kind, monkeypatch):
    monkeypatch.setattr(myo if kind == "myo" else myo_ble, "BATTERY_EVERY_S", 0.02)
    emulator, source = rig.pair(kind)
    emulator.bands[0].battery_percent = 12
    rig.until(lambda: source.read(0.02) is None and source.stats().battery_percent == 12)


@RADIOS
def test_old_firmware_is_refused(rig, kind):
    emulator = rig.emulator(kind)
    emulator.bands[0].firmware = (0, 8, 18, 2)
    with pytest.raises(DeviceError, match="update it"):
        rig.source(emulator.source)


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ([*range(9), 10, 9, 11], list(range(12))),
        ([*range(9), 10, 11], [*range(9), None, 10, 11]),
        ([*range(9), 11, 12], [*range(9), None, None, 11, 12]),
        ([0, 2, 4, 6, 8, 10], [0, 2, 4, 6, 8, 10]),  # A band that does not take turns loses nothing by it.
    ],
)
def test_a_skipped_characteristic_is_a_loss_and_an_overtaken_one_is_not(order, expected):
    band = myo_band.Band()
    for number in order:
        band.emg(number % 4, bytes([number] * 16))
    assert [packet and packet[0][0] for packet in band.packets] == expected


def test_bands_whose_clocks_differ_stay_level(monkeypatch):
    source, now = make_source("myo:a+b"), [0.0]
    monkeypatch.setattr(source, "_open", lambda: None)
    monkeypatch.setattr(myo_band, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    source.open()
    sent, apart = [0, 0], []
    for tick in range(10_000):
        now[0] = tick / 100
        for index, band in enumerate(source.bands):
            while sent[index] <= tick * (1.01, 1)[index]:
                band.emg(sent[index] % 4, bytes([tick % 100] * 15 + [sent[index] % 100]))
                sent[index] += 1
        codes = source._merge().emg
        apart.append((int(codes[0, 8]) - int(codes[0, 0])) % 100)
    assert max(apart) <= 5
