"""Drivers use the buses that they are handed, and log what they do."""

import logging
import os
import subprocess
import sys
import time

import pytest

from myoedge import PortLost, open_source
from myoedge.firmware_bridge.buses import Buses
from myoedge.firmware_bridge.emulators.registry import make_hand_emulator
from myoedge.firmware_bridge.hands import registry as hands
from myoedge.firmware_bridge.sources import registry as sources
from support import ROOT


class Asked(Exception):
    pass


class NoBuses(Buses):
    def serial(self, *arguments):
        raise Asked(arguments[0])

    spi = i2c = serial


class Replay:
    """A serial port that gives recorded traffic."""

    def __init__(self, data):
        self.data = data

    def read(self, timeout):
        data, self.data = self.data, b""
        return data

    def close(self):
        pass


@pytest.mark.parametrize(
    "kind", sorted(sources.DRIVERS.keys() - {"file", "sim", "lsl", "brainflow", "myo-ble"})
)
def test_a_source_opens_no_bus_of_its_own(kind):
    with pytest.raises(Asked, match="/nowhere"):
        open_source(f"{kind}:/nowhere", buses=NoBuses())


@pytest.mark.parametrize("kind", sorted(hands.DRIVERS.keys() - {"sim"}))
def test_a_hand_opens_no_bus_of_its_own(kind):
    with pytest.raises(Asked, match="987"):
        hands.make_hand(f"{kind}:987", buses=NoBuses())[0].open()


def test_recorded_traffic_stands_in_for_a_device_each_time_it_connects(caplog):
    traffic = [b"\n" + b"1,2\n" * 5, b"\n" + b"5,6\n" * 6]

    class Recorded(Buses):
        def serial(self, path, baud):
            if not traffic:
                raise PortLost("unplugged")
            return Replay(traffic.pop(0))

    caplog.set_level(logging.INFO, "myoedge")
    with open_source("lines:tape,columns=2,rate=200", buses=Recorded()) as source:
        assert source.read(1).emg.tolist() == [[1, 2]] * 5
        source.reopen()
        assert source.read(1).emg.tolist() == [[5, 6]] * 6
        with pytest.raises(PortLost):
            source.reopen()
    assert caplog.messages[-2:] == [
        "lines:tape closes after 11 samples, with 0 lost",
        "lines:tape does not open: unplugged",
    ]


def run_command(hand, *flags):
    devices = ["--source", "sim,channels=4,rate=200", "--hand", f"inspire:{hand.path},patience_ms=30000"]
    return [sys.executable, "-m", "myoedge", "run", ROOT / "tests/stored/v1/lda.myo", *devices, *flags]


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["-v"], ["-vv"]])
def test_verbose_shows_the_steps_and_then_the_bytes(flags):
    with make_hand_emulator("inspire") as hand:
        done = subprocess.run(run_command(hand, "--seconds", "0.5", *flags), capture_output=True, text=True)
        shown = [f"{hand.path} is open at 115200 baud" in done.stderr, f"{hand.path} <- eb 90" in done.stderr]
    assert (done.returncode, shown) == (0, [bool(flags), flags == ["-vv"]]), done.stderr
    assert "baud" not in done.stdout


@pytest.mark.slow
def test_a_log_that_nobody_reads_does_not_hold_up_the_hand():
    unread, full = os.pipe()
    os.set_blocking(full, False)
    os.write(full, bytes(1 << 20))
    os.set_blocking(full, True)
    with make_hand_emulator("inspire") as hand, open(unread), open(full, "w") as log:
        hand.fingers.position, hand.fingers.obstacle, hand.fingers.target = [0.1] * 6, [0.1] * 6, [1.0] * 6
        with subprocess.Popen(run_command(hand, "-vv"), stdout=subprocess.DEVNULL, stderr=log) as process:
            deadline = time.monotonic() + 30
            while min(hand.fingers.target) == 1 and time.monotonic() < deadline:
                time.sleep(0.02)
            process.kill()
        assert min(hand.fingers.target) < 1  # It was greeted and stopped, over a port that logs each byte.
