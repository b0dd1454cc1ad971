"""Cyton, Chords, EMG PRO and text lines. Drivers and emulators are each held to the same worked bytes."""

from types import SimpleNamespace

import numpy as np
import pytest
import serial

from myoedge.core.errors import DeviceError, InputError
from myoedge.core.recording import Recording
from myoedge.firmware_bridge.buses.serial_port import SerialPort
from myoedge.firmware_bridge.emulators.pty_device import PtyDevice
from myoedge.firmware_bridge.errors import PortLost
from myoedge.firmware_bridge.sources.chords import driver as chords
from myoedge.firmware_bridge.sources.cyton import driver as cyton
from myoedge.firmware_bridge.sources.lines import driver as lines
from myoedge.firmware_bridge.sources.registry import make_source

CYTON_7 = bytes.fromhex("A0 07 00 11 79 FF EE 87 7F FF FF 80 00 00") + bytes(18) + b"\xc0"
CHORDS_5 = bytes.fromhex("C7 7C 05 02 00 01 FF 08 00 01")
EMGPRO_20 = bytes.fromhex("AA AA 5F 00 00 00 14") + b"\x7f" * 9 + bytes(range(100, 180)) + b"\x57\x55"


def wire(emulator, baud, start, packets, size):
    """The last of the packets that an emulator sends to a bare pyserial."""
    with serial.Serial(emulator.where, baud, timeout=20) as port:
        port.write(start)
        emulator.step(packets * emulator.samples_per_packet)
        return port.read(packets * size)[-size:]


def test_cyton_driver_reads_the_worked_packet(rig):
    emulator, source = rig.pair("cyton", Recording(np.zeros((9, 8), np.float32), 250, unit="uV"))
    moved = b"\xa0\x08" + bytes(24) + bytes.fromhex("1F40 E0C0 0008 C0")
    emulator.line.post(CYTON_7 + moved + b"\xa0\x09" + bytes(24) + b"\xff" * 6 + b"\xc1")
    got = rig.take(source, 3)
    assert got.emg[0, :4] == pytest.approx([99.98, -99.98, 187_500, -187_500], rel=1e-4)
    np.testing.assert_allclose(got.acc, [[0, 0, 0], [1, -1, 0.001], [1, -1, 0.001]], rtol=1e-6)


def test_cyton_emulator_writes_the_worked_packet(rig):
    emulator = rig.emulator("cyton", [[4473, -4473, 2**23 - 1, -(2**23), 0, 0, 0, 0]] * 8)
    assert wire(emulator, 115_200, b"b", 8, 33) == CYTON_7


def test_cyton_is_set_up_for_electrode_pairs_and_stopped_at_the_end(rig):
    emulator = rig.emulator("cyton,daisy=yes", channels=16)
    source = rig.source(f"cyton:{emulator.where},channels=1,3")
    assert emulator.settings[:3] == [b"060100", b"160000", b"060100"]
    emulator.step(10)
    assert rig.take(source, 10).emg.shape == (10, 2) and source.description.rate_hz == 250
    source.close()
    rig.until(lambda: not emulator.streaming.is_set())
    rig.source(f"cyton:{emulator.where},gain=12,reference=common")
    assert emulator.settings[0] == b"050110" and not emulator.violations


def test_cyton_left_streaming_is_taken_over(rig):
    emulator = rig.emulator("cyton", paced=True, loop=True)
    with serial.Serial(emulator.where, 115_200, timeout=20) as port:
        port.write(b"b")
        port.read(33)
    source = rig.source(emulator.source)
    assert rig.take(source, 20).lost == 0 and not source.warnings


def test_cyton_faults_are_told_apart(rig):
    emulator = rig.emulator("cyton")
    with pytest.raises(DeviceError, match="no Daisy"):
        rig.source(emulator.source + ",daisy=yes")
    with pytest.raises(PortLost, match="no Cyton answers"):
        rig.source(emulator.source + ",baud=9600,wait=0.1")
    source = rig.source(emulator.source)
    emulator.restart()
    assert "restarted" in rig.fails(source, PortLost)
    emulator.switched_on = False
    with pytest.raises(PortLost, match="switch the board on"):
        source.reopen()


def test_cyton_with_its_first_firmware_gets_a_character_at_a_time(monkeypatch):
    """The banner and the message are those of OpenBCI's Cyton Board SDK page."""
    banner = b"OpenBCI V3 16 channel\nADS1299 Device ID: 0x3E\nLIS3DH Device ID: 0x33\n$$$"
    timeout = b"Timeout processing multi byte message - please send all commands at once as of v2$$$"
    replies, sent = [banner, b"", timeout], []
    port = SimpleNamespace(write=sent.append, drain=lambda *_: None, read_until=lambda *_: replies.pop(0))
    monkeypatch.setattr(cyton, "time", SimpleNamespace(sleep=lambda seconds: sent.append(seconds > 0.01)))
    with pytest.raises(PortLost, match="channel 2"):
        make_source("cyton:port")._start(port)
    assert sent[2:19] == [each for key in b"x1060100X" for each in (bytes([key]), True)][:-1]


def test_chords_knows_the_six_channel_npg_lite_and_clips_its_overshoot(rig):
    emulator = rig.emulator("chords,board=NPG-LITE-6CH")
    source = rig.source(f"chords:{emulator.where}")
    packet = bytes.fromhex("C7 7C 05 0001 0002 0003 0004 0FFF 1429 01")  # Arduino's map() of 4095 is 0x1429.
    emulator.line.post(packet + packet.replace(b"\x05", b"\x06"))
    assert rig.take(source, 1).emg[0].tolist() == [1, 2, 3, 4, 4095, 4095]


def test_chords_driver_reads_the_worked_packet(rig):
    emulator = rig.emulator("chords,board=NPG-LITE")
    source = rig.source(f"chords:{emulator.where}")
    emulator.line.post(CHORDS_5 + CHORDS_5.replace(b"\x05", b"\x06"))
    assert rig.take(source, 1).emg[0].tolist() == [512, 511, 2048]
    assert (source.description.rate_hz, source.description.rails) == (500, (0, 4095))


def test_chords_emulator_writes_the_worked_packet(rig):
    emulator = rig.emulator("chords,board=NPG-LITE", [[512, 511, 2048]] * 6)
    assert wire(emulator, 230_400, b"START\n", 6, 10) == CHORDS_5


def test_chords_finds_a_slower_board_that_is_still_booting(rig, monkeypatch):
    monkeypatch.setattr(chords, "_ANSWER_S", 0.15)
    emulator, source = rig.pair("chords,board=UNO-R3,baud=115200,boot=0.3", rate_hz=250)
    emulator.step(10)
    np.testing.assert_array_equal(rig.take(source, 10).emg, emulator.emg[:10])


def test_chords_board_that_is_unknown_or_another(rig):
    emulator, source = rig.pair("chords")
    emulator.step(10)
    rig.take(source, 10)
    emulator.board = "UNO-R3"
    with pytest.raises(InputError, match="came back as another device"):
        source.reopen()
    emulator.board = "NEW-BOARD"
    with pytest.raises(DeviceError, match="NEW-BOARD; give columns="):
        rig.source(emulator.source)
    assert rig.source(emulator.source + ",columns=6,rate=500,bits=16").description.channels == 6


def test_emgpro_driver_reads_the_worked_frame_across_a_turn_of_its_clock(rig):
    emulator, source = rig.pair("emgpro")
    emulator.line.post(
        b"".join(EMGPRO_20[:3] + ms.to_bytes(4) + EMGPRO_20[7:] for ms in (2**32 - 20, 20, 40))
    )
    got = rig.take(source, 30)
    assert got.emg[:10].tolist() == np.arange(-27, 53).reshape(10, 8).tolist()
    assert (got.lost, source.stats().battery_percent) == (10, 87)


def test_emgpro_emulator_writes_the_worked_frame(rig):
    emulator = rig.emulator("emgpro", np.tile(np.arange(-27, 53).reshape(10, 8), (2, 1)))
    assert wire(emulator, 115_200, b"", 2, 98) == EMGPRO_20


def test_emgpro_that_restarts_is_followed(rig):
    emulator, source = rig.pair("emgpro")
    emulator.step(300)
    emulator.power_on()
    emulator.step(100)
    got = rig.take(source, 400)
    assert got.lost == 0 and np.array_equal(got.emg, emulator.emg[:400])


class Printer(PtyDevice):
    def __init__(self, text):
        super().__init__()
        self.text = text

    def tick(self, now):
        self.send(self.text)
        return 0.005


def test_emgpro_in_its_text_mode_is_named(rig, monkeypatch):
    monkeypatch.setattr("myoedge.firmware_bridge.sources.emgpro.driver._LISTEN_S", 20)
    with (
        Printer(b"2048 2040 17 4095 0 1 2 3\r\n") as band,
        pytest.raises(DeviceError, match="click its button"),
    ):
        rig.source(f"emgpro:{band.path}")


@pytest.mark.parametrize("style", ["commas", "tabs", "spaces", "names"])
def test_lines_finds_its_columns_past_a_torn_line_and_boot_messages(rig, style):
    emulator = rig.emulator(
        f"lines,style={style}", np.random.default_rng(0).normal(0, 1e-3, (4000, 2)), paced=True
    )
    source = rig.source(f"lines:{emulator.where},rate=500")
    np.testing.assert_array_equal(rig.take(source, 20).emg[:20], emulator.emg[:20])


@pytest.mark.slow
def test_lines_measures_a_rate_that_nobody_gave(rig, monkeypatch):
    monkeypatch.setattr(lines, "_MEASURE_S", 1.7)
    source = rig.source(f"lines:{rig.emulator('lines', rate_hz=300, paced=True).where}")
    assert 150 < source.description.rate_hz < 600 and "was measured at" in source.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"), [(b"hello\r\n", "prints 'hello'"), (b"\xf8\x80", "prints no lines")]
)
def test_lines_without_numbers_says_what_it_saw(rig, text, message):
    with Printer(text) as board, pytest.raises(PortLost, match=f"{message}.*baud=115200"):
        rig.source(f"lines:{board.path},wait=1")


def test_a_port_in_use_and_a_plain_file_are_told_apart(tmp_path):
    with PtyDevice() as device:
        first = SerialPort(device.path, 115_200)
        with pytest.raises(DeviceError, match="is in use"):
            SerialPort(device.path, 115_200)
        first.close()
    (tmp_path / "file").touch()
    with pytest.raises(DeviceError, match="not a serial port"):
        SerialPort(str(tmp_path / "file"), 115_200)


def test_a_write_to_a_device_that_does_not_read_never_waits():
    with PtyDevice() as device, device.lock:
        port = SerialPort(device.path, 115_200)
        assert not all(port.write(bytes(100)) for _ in range(10_000))
        assert not port.write(bytes(100_000))
        port.close()


def test_an_emulator_never_replaces_a_file(tmp_path):
    (path := tmp_path / "port").write_text("mine")
    with pytest.raises(InputError, match="name another"):
        PtyDevice(str(path)).start()
    assert path.read_text() == "mine"
