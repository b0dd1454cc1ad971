"""Drivers and emulators, each pinned to the makers' bytes, and then to one another through pyserial."""

import fcntl
import os
import time

import pytest

from myoedge import DeviceError
from myoedge.firmware_bridge.buses import Buses
from myoedge.firmware_bridge.buses.i2c import LinuxI2cBus
from myoedge.firmware_bridge.emulators.pty_device import PtyDevice
from myoedge.firmware_bridge.emulators.registry import make_hand_emulator
from myoedge.firmware_bridge.errors import PortLost
from myoedge.firmware_bridge.hands.pca9685.emulator import Pca9685Emulator
from myoedge.firmware_bridge.hands.registry import make_hand

hexes = bytes.fromhex
ABILITY_30 = hexes("7E 50 10 99 19 99 19 99 19 99 19 99 19 67 E6 D9 7E")
ABILITY_STUFFED = hexes("7E 50 10 7D 5E 19 00 00 00 00 00 00 00 00 00 00 09 7E")
ABILITY_UPSAMPLE = hexes("7E 50 C2 EE 7E")
INSPIRE_SET = hexes("EB 90 01 0F 12 CE 05 E8 03 E8 03 E8 03 00 00 F4 01 FF FF A9")
INSPIRE_SET_REPLY = hexes("90 EB 01 04 12 CE 05 01 EB")
INSPIRE_READ = hexes("EB 90 01 04 11 0A 06 0C 32")
INSPIRE_ANGLES = hexes("90 EB 01 0F 11 0A 06 E8 03 E8 03 E8 03 00 00 F4 01 FA 00 E1")
SERIAL = ["ability", "inspire", "lines-hand"]


class Wire:
    def __init__(self, incoming=b"", room=True):
        self.sent, self.incoming, self.room = [], incoming, room

    def write(self, data):
        self.sent.append(data)
        return self.room

    def read(self, timeout):
        data, self.incoming = self.incoming, b""
        return data


def wired(text, incoming=b""):
    hand = make_hand(text)[0]
    hand._port = Wire(incoming)
    return hand, hand._port


def unwired(kind):
    emulator, sent = make_hand_emulator(kind), []
    emulator.close()
    emulator.power_on()
    emulator.send = sent.append
    return emulator, sent


def until(condition, meanwhile):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        meanwhile()
        time.sleep(0.005)


def test_the_ability_driver_sends_the_makers_bytes():
    hand, wire = wired("ability:port")
    hand.move("close", [30, 30, 30, 30, 30, -30])
    hand.move("close", [0x197E * 150 / 32767, 0, 0, 0, 0, 0])
    hand.stop("stop")
    assert wire.sent == [ABILITY_30, ABILITY_STUFFED, hexes("7E 50 20" + "00" * 12 + "90 7E")]


def test_an_ability_hand_is_braked_and_then_held_where_it_came_to_rest():
    hand, wire = wired("ability:port,patience_ms=60000")
    brake = hexes("7E 50 20" + "00" * 12 + "90 7E")

    def stop(reply=b"", silent_s=0):
        wire.incoming = reply
        hand.sense()
        hand.heard -= silent_s
        hand.stop("hold")
        hand._braked_at -= 1
        return wire.sent[-1]

    at_30, at_197e = hexes("7E A0 99 19" + "00" * 68 + "AE 7E"), hexes("7E 10 7D 5E 19" + "00" * 68 + "59 7E")
    assert [stop(at_30), stop(at_197e), stop(at_30)] == [brake, ABILITY_STUFFED, ABILITY_STUFFED]
    assert stop(silent_s=100) == brake
    hand.move("close", [40, 0, 0, 0, 0, 0])
    assert stop(at_30) == brake


def test_the_ability_emulator_obeys_the_makers_bytes():
    emulator, sent = unwired("ability")
    emulator.receive(hexes("7E 50 A2 0E 7E"))
    assert (len(sent[0]), emulator.in_api_mode) == (39 + 2, False)
    emulator.receive(ABILITY_30)
    assert (len(sent[1]), emulator.fingers.target) == (72 + 2, pytest.approx([0.3] * 6, abs=1e-3))
    emulator.receive(ABILITY_STUFFED)
    assert emulator.fingers.target[0] == pytest.approx(0x197E * 1.5 / 32767)
    emulator.receive(ABILITY_30.replace(b"\xd9", b"\xd8"))
    assert (len(sent), len(emulator.violations)) == (3, 1)
    emulator.connected = True
    emulator.tick(time.monotonic() + 0.301)
    assert "300 ms" in emulator.violations[-1]


def test_the_ability_driver_reads_through_noise_and_limits_force(tmp_path):
    # Index at raw 197E and drawing 1000, which the checksum 6E closes.
    reply = hexes("7E 10 7D 5E 19 E8 03" + "00" * 66 + "6E 7E")
    (tmp_path / "map").write_text("joints.index.force = 900")
    hand, wire = wired(
        f"ability:port,map={tmp_path / 'map'}", b"\0\0" + reply.replace(b"\x19", b"\x18") + reply[:9]
    )
    assert hand.sense() is None
    wire.incoming = reply[9:]
    assert hand.sense() == pytest.approx([29.87, 0, 0, 0, 0, 0], abs=0.01)
    hand.move("close", [40, 0, 0, 0, 0, 0])
    assert wire.sent == [ABILITY_UPSAMPLE, ABILITY_STUFFED]


def test_an_ability_hand_smooths_its_thumb_from_its_first_answer_and_after_each_silence():
    (hand, wire), (emulator, _) = wired("ability:port,patience_ms=60000"), unwired("ability")
    for silent_s, sent in ((0, 1), (0, 1), (100, 2)):
        hand.heard = hand.heard and hand.heard - silent_s
        wire.incoming = hexes("7E A0 99 19" + "00" * 68 + "AE 7E")
        hand.sense()
        assert wire.sent == [ABILITY_UPSAMPLE] * sent
    emulator.receive(ABILITY_UPSAMPLE)
    assert emulator.upsampling and not emulator.violations


def test_an_ability_reply_is_known_by_its_low_nibble_and_stray_zeros_are_none():
    hand, wire = wired("ability:port", hexes("7E" + "00" * 72 + "7E"))
    assert hand.sense() is None
    wire.incoming = hexes("7E A0 99 19" + "00" * 68 + "AE 7E")
    assert hand.sense()[0] == pytest.approx(30, abs=0.01)


def test_the_inspire_driver_speaks_the_makers_bytes():
    hand, wire = wired("inspire:port", b"\x90" + INSPIRE_READ + INSPIRE_ANGLES)
    assert hand.sense() == [0, 1000, 1000, 1000, 500, 250]
    hand._limited, wire.incoming = True, INSPIRE_SET_REPLY
    hand.move("close", [0, 1000, 1000, 1000, 500, -1])
    assert wire.sent == [INSPIRE_READ, INSPIRE_SET]


def test_an_inspire_hand_that_hears_but_is_not_heard_stays_open_after_a_release():
    hand, wire = wired("inspire:port", INSPIRE_ANGLES)
    hand.sense()
    hand.heard -= 1
    hand.move("release", [1000] * 6)
    hand.stop("stop")
    targets = [sent[7:-1] for sent in wire.sent if sent.startswith(INSPIRE_SET[:7])]
    assert targets == [hexes("E8 03") * 6]


def test_inspire_clears_a_stall_again_until_that_is_answered():
    hand, wire = wired("inspire:port")
    hand._limited = True
    for wire.incoming in (b"", hexes("90 EB 01 04 12 EC 03 01 07"), b""):
        hand.move("open", [1000] * 6)
    assert wire.sent.count(hexes("EB 90 01 04 12 EC 03 01 07")) == 2


def test_the_inspire_emulator_obeys_the_makers_bytes():
    emulator, sent = unwired("inspire")
    emulator.fingers.target[5] = 0.75
    emulator.parse(INSPIRE_SET)
    emulator.fingers.position = emulator.fingers.target
    emulator.parse(INSPIRE_READ)
    assert (sent, emulator.fingers.position[0]) == ([INSPIRE_SET_REPLY, INSPIRE_ANGLES], 1)


def test_lines_skip_unused_channels_and_spoil_a_torn_line(tmp_path):
    (tmp_path / "map").write_text("joints.claw.channel = 2")
    hand, wire = wired(f"lines:port,map={tmp_path / 'map'}", b"booting\nat 1 2 30\r\nat 4")
    assert hand.sense() == [30]
    wire.room = False
    hand.move("close", [750.2])
    hand.stop("hold")
    assert wire.sent == [b"close -1 -1 750\n", b"!\nhold\n"]


@pytest.mark.parametrize("kind", SERIAL)
def test_a_stop_is_the_present_position_and_not_the_last_target(kind):
    with make_hand_emulator(kind) as emulator:
        hand = make_hand(f"{kind.removesuffix('-hand')}:{emulator.path},patience_ms=30000")[0]
        hand.open()
        fingers = emulator.fingers
        fingers.obstacle = [0.3] * 6
        closed = [joint.closed for joint in hand.joints]
        until(lambda: fingers.position == [0.3] * 6, lambda: (hand.sense(), hand.move("close", closed)))
        until(lambda: max(fingers.target) < 0.302, lambda: (hand.sense(), hand.stop("stop")))
        until(
            lambda: min(j.fraction(at) for j, at in zip(hand.joints, hand.sense(), strict=True)) > 0.29,
            lambda: hand.stop("stop"),
        )
        hand.close()
        assert [violation for violation in emulator.violations if "300 ms" not in violation] == []


def test_inspire_sets_its_force_limit_and_clears_a_stall_to_open():
    with make_hand_emulator("inspire") as emulator:
        emulator.fingers.position, emulator.fingers.target = [0.2] * 6, [0.2] * 6
        emulator.stalled = [True] * 6
        hand = make_hand(f"inspire:{emulator.path},patience_ms=30000")[0]
        hand.open()
        until(lambda: emulator.fingers.position == [0] * 6, lambda: hand.move("open", [1000] * 6))
        hand.close()
        assert emulator.force_limits == [500] * 6


@pytest.mark.parametrize("kind", ["ability", "inspire"])
def test_a_hand_that_never_answers_is_refused_with_advice(kind, monkeypatch):
    monkeypatch.setattr("myoedge.firmware_bridge.hands.serial_hand._GREETING_S", 0)
    with PtyDevice() as mute:
        hand = make_hand(f"{kind}:{mute.path},patience_ms=50")[0]
        with pytest.raises(PortLost, match="does not answer; switch it on") as raised:
            hand.open()
        assert ("RS-485 adapter We35" in str(raised.value)) == (kind == "ability")
        hand.close()


def test_a_port_that_nobody_reads_never_blocks():
    master, slave = os.openpty()
    hand = make_hand(f"lines:{os.ttyname(slave)}")[0]
    hand.open()
    for _ in range(5000):
        hand.move("close", [1000] * 6)
    assert hand._torn
    hand.close()
    os.close(master)
    os.close(slave)


@pytest.fixture
def chip(monkeypatch):
    chip = Pca9685Emulator()
    monkeypatch.setattr(Buses, "i2c", lambda *_: chip)
    return chip


def servos():
    hand = make_hand("pca9685:1")[0]
    hand.open()
    return hand


def test_the_pca9685_driver_sends_the_data_sheets_bytes(chip, monkeypatch):
    sent, write = [], chip.write
    monkeypatch.setattr(chip, "write", lambda data: (sent.append(data.hex()), write(data)))
    hand = servos()
    assert [each for each in sent if len(each) > 2] == ["fd10", "0010", "fe79", "0020", "00a0"]
    assert (hand.sense(), chip.pulse_us(2)) == (None, None)
    hand.move("close", [1500] * 6)
    assert "0e00003301" in sent
    assert chip.violations == []


def test_the_pca9685_emulator_obeys_the_data_sheets_bytes(chip):
    for step in ("00 10", "FE 79", "00 20", "00 A0", "0E 00 00 33 01", "FE 03"):
        chip.write(hexes(step))
    assert (chip.pulse_us(2), len(chip.violations)) == (pytest.approx(1500, abs=3), 1)
    chip.write(hexes("FD 10"))
    assert chip.pulse_us(2) is None


def test_a_restart_keeps_the_servos_where_they_are(chip):
    servos().move("close", [1700] * 6)
    assert servos().sense() == pytest.approx([1700] * 6, abs=3)
    assert chip.pulse_us(0) == pytest.approx(1700, abs=3)


def test_a_pca9685_that_browns_out_or_comes_loose_is_lost(chip):
    hand = servos()
    chip.power_on()
    with pytest.raises(PortLost, match="lost power"):
        hand.sense()
    chip.plugged = False
    with pytest.raises(PortLost, match="nothing answers at 0x40"):
        hand.open()


def test_the_linux_bus_selects_the_chip_and_names_its_failures(tmp_path, monkeypatch):
    node = tmp_path / "i2c-1"
    with pytest.raises(PortLost, match="turn I2C on"):
        LinuxI2cBus(str(node), 0x41)
    os.mkfifo(node)
    with pytest.raises(DeviceError, match="cannot use address 0x41"):
        LinuxI2cBus(str(node), 0x41)
    requests = []
    monkeypatch.setattr(fcntl, "ioctl", lambda _, *request: requests.append(request))
    bus = LinuxI2cBus(str(node), 0x41)
    bus.write(b"\xfe")
    assert (requests, bus.read(1)) == ([(0x0703, 0x41)], b"\xfe")
    bus.close()
