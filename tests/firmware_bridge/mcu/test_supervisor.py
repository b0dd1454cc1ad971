"""One table of events, on a simulated clock, for the Pi's loop, the C export and the firmware.

Each platform takes a list of events: a sample, or None, for each millisecond; an order's name; or "report".
"""

import subprocess

import numpy as np
import pytest

import myoedge
from myoedge.core.control.controller import STATES
from myoedge.core.control.grip import COMMANDS
from myoedge.edge.runtime.actuator import Actuator
from myoedge.edge.runtime.commands import Commands
from myoedge.edge.runtime.intake import Intake
from myoedge.edge.runtime.loop import Loop
from myoedge.edge.runtime.run import STALL_MS
from myoedge.firmware_bridge.address import Address
from myoedge.firmware_bridge.codegen.export.formats import export
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.registry import make_hand
from myoedge.firmware_bridge.link.frames import Frame
from myoedge.firmware_bridge.link.messages import DECISION, LOCKED, Order, Request
from myoedge.firmware_bridge.sources.base import Block, Context, Description, Source

pytestmark = pytest.mark.slow

# Events with their milliseconds, then the state (* is any) and the hand's command. A release takes 2000 ms.
CLOSING = "rest 600, grip 500 = ok close; "
TABLE = {
    "start-up at rest": "rest 190 = * stop; rest 260 = ok hold; grip 500 = ok close",
    "start-up in a contraction": "grip 900 = * stop; rest 900, grip 500 = ok close",
    "start-up with a moment of rest": "rest 201, grip 700 = * stop",
    "a pause is no stall": CLOSING + "silence 55 = ok close; grip 300 = ok close",
    "a stall": CLOSING + "silence 80 = stalled stop; grip 900 = waiting stop; rest 900, grip 500 = ok close",
    "a flat channel": CLOSING + "flat 290 = bad_signal stop; grip 900 = waiting stop; rest 1500 = ok hold",
    "a stop holds": CLOSING + "stop, grip 20 = stopped stop; rest 900, grip 500 = stopped stop",
    "a resume waits for rest": CLOSING + "stop, grip 99, resume, grip 500 = waiting stop; rest 900 = ok hold",
    "a resume with no stop": CLOSING + "resume, grip 100 = ok close",
    "a stop outlasts a stall": CLOSING + "stop, silence 200 = stopped stop; rest 900 = stopped stop",
    "a stall outlasts a stop": CLOSING + "stop, silence 200, resume, silence 600 = stalled stop",
    "a release, then a cramp": CLOSING + "release, grip 1950 = ok release; grip 500 = ok stop",
    "a release, then rest": CLOSING + "release, rest 2300, grip 500 = ok close",
    "a release, then a moment of rest": CLOSING + "release, rest 2050, grip 500 = ok stop",
    "a release at start-up": "release, grip 500 = * release",
    "a release in a stall": CLOSING + "silence 99, release, silence 1950 = stalled release",
    "a stall in a release": CLOSING + "release, grip 99, silence 1850 = stalled release",
    "a release in a stop": CLOSING + "stop, release, grip 1950 = stopped release; rest 500 = stopped stop",
    "a stop cuts a release": CLOSING + "release, grip 99, stop, grip 20 = stopped stop",
    "so does a second stop": CLOSING + "stop, release, grip 99, stop, grip 20 = stopped stop",
    "and a brief one": CLOSING + "release, grip 99, stop, resume, grip 20 = * stop",
    "a lock holds": CLOSING + "lock, grip 20 = ok hold; rest 900, grip 500 = ok hold",
    "an unlock waits for rest": CLOSING + "lock, grip 99, unlock, grip 300 = ok stop; " + CLOSING[:-2],
    "an unlock with no lock": CLOSING + "unlock, grip 100 = ok close",
    "a stop in a lock": CLOSING + "lock, stop, grip 20 = stopped stop; resume, rest 900, grip 500 = ok hold",
    "a release in a lock": CLOSING + "lock, release, rest 1950 = ok release; rest 900, grip 500 = ok hold",
    "a lock in a release": CLOSING + "release, grip 99, lock, grip 99 = ok release",
    "a lock outlasts a stall": CLOSING + "lock, silence 99 = stalled stop; rest 900, grip 500 = ok hold",
}


class Wire(Source):
    def __init__(self, channels):
        super().__init__(Address("wire", "source"), Context(myoedge.ReadOptions(), fast=True))
        self.now, self.waiting = 1.0, []
        self._describe(Description(channels, 1000))
        self.open()

    def _open(self):
        pass

    _close = _open

    def _read(self, timeout, need):
        return Block(self.waiting.pop()[None], arrived=self.now) if self.waiting else None


@pytest.fixture
def pi(wearer, monkeypatch):
    def play(events):
        bundle, commands, (hand, file) = wearer.bundle, Commands(), make_hand("sim")
        wire, reports = Wire(bundle.signal.channels), []
        actuator = Actuator(hand, join_map(hand, file, bundle.decision), commands, clock=lambda: wire.now)
        actuator._connect()  # This test takes the place of its thread.
        intake = Intake(wire, STALL_MS / 1000, False, lambda: wire.now)
        loop = Loop(myoedge.Controller(bundle), intake, actuator, commands, [], clock=lambda: wire.now)
        for event in events:
            if not isinstance(event, str):
                wire.now += 0.001
                wire.waiting = [] if event is None else [event / bundle.signal.counts_per_unit]
                loop.turn()
                if round(1000 * wire.now) % 10 == 0:
                    actuator._tick(wire.now)
            elif event == "report":
                reports.append((loop.state, actuator.motion.command))
            elif event in ("mute", "unmute"):
                monkeypatch.setattr(type(hand), "silent", event == "mute")
            else:
                getattr(commands, event)()
        return reports

    return play


# Apart from the lock, it calls only what the first release's header offered.
DRIVER = r"""
#include <stdio.h>
#include "myoedge.h"
static myoedge_controller controller;
int main(void) {
    myo_grip hand;
    int32_t event[1 + MYOEDGE_CHANNELS], ms = 0, command = 0;
    myoedge_reset(&controller), myoedge_hand_reset(&hand);
    while (fread(event, sizeof event, 1, stdin)) {
        if (*event == 0) printf("%d %d\n", controller.decision.state, command);
        if (*event == 1 || *event == 2) myoedge_stop(&controller, *event == 1);
        if (*event == 3) myoedge_hand_release(&hand);
        if (*event < 0) myoedge_hand_lock(&hand, *event == -1);
        if (*event >= 4) myoedge_tick(&controller, 1);
        if (*event == 5) myoedge_push(&controller, event + 1, 1);
        if (*event >= 4 && ++ms % 10 == 0) command = myoedge_hand_move(&hand, &controller.decision, 10);
    }
    return 0;
}
"""


@pytest.fixture(scope="module")
def exported(wearer, tool, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    export(wearer.bundle, folder)
    (folder / "selftest.c").write_text(DRIVER)
    tool("cc", *folder.glob("*.c"), cwd=folder)

    def play(events):
        rows = np.zeros((len(events), 1 + wearer.bundle.signal.channels), np.int32)
        for row, event in zip(rows, events, strict=True):
            if isinstance(event, np.ndarray):
                row[:] = 5, *event
            else:
                row[0] = ["unlock", "lock", "report", "stop", "resume", "release", None].index(event) - 2
        said = subprocess.run(
            [folder / "a.out"], input=rows.tobytes(), capture_output=True, check=True
        ).stdout
        return [(STATES[int(a)], COMMANDS[int(b)]) for a, b in map(bytes.split, said.splitlines())]

    return play


@pytest.fixture
def firmware(wearer, run):
    def scripted(event):
        if isinstance(event, str):
            return "U", Frame(Request.ORDER, event == "report", bytes([Order[event.upper()]])).encode()
        return "A", b"" if event is None else (event // wearer.gain + 32768).astype("<u2").tobytes()

    def play(events):
        replies = [frame.payload for frame in run(*map(scripted, events))[0].frames if frame.number]
        return [
            (STATES[DECISION.unpack_from(reply)[3]], COMMANDS[reply[DECISION.size] & ~LOCKED])
            for reply in replies
        ]

    return play


def check(play, wearer, script):
    grip = wearer.counts[wearer.closing :][:500]
    signals = {
        "rest": wearer.counts[:1000],
        "grip": grip,
        "flat": grip * (np.arange(8) != 2),
        "silence": [None],
    }
    events, expected = [], []
    for step in script.split("; "):
        causes, effect = step.split(" = ")
        for name, *ms in map(str.split, causes.split(", ")):
            signal = signals.get(name)
            events += [signal[(len(events) + i) % len(signal)] for i in range(int(*ms))] if ms else [name]
        events.append("report")
        expected.append(tuple(effect.split()))
    pairs = zip(play(events), expected, strict=True)
    assert [("*" if wanted[0] == "*" else state, command) for (state, command), wanted in pairs] == expected


@pytest.mark.parametrize("case", TABLE)
@pytest.mark.parametrize("platform", ["pi", "exported", "firmware"])
def test_each_platform_follows_the_table(request, wearer, platform, case):
    check(request.getfixturevalue(platform), wearer, TABLE[case])


@pytest.mark.parametrize("platform", ["pi", "exported"])
def test_a_stall_is_65_ms(request, wearer, platform):
    """The firmware's clock ticks only every 10 ms."""
    check(
        request.getfixturevalue(platform), wearer, "rest 604, silence 64 = ok hold; silence 2 = stalled stop"
    )


def test_a_release_is_kept_until_a_silent_hand_answers(pi, wearer):
    silent = "mute, release, rest 3000 = hand_fault release; "
    check(pi, wearer, CLOSING + silent + "unmute, rest 1950 = ok release; rest 400 = ok hold")


def test_a_program_that_repeats_its_stop_switch_can_still_release(exported, wearer):
    held = ", stop, grip 5" * 20
    check(exported, wearer, f"{CLOSING}grip 1{held}, release{held} = stopped release")
