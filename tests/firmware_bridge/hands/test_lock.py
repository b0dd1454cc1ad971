"""The lock's gesture, and how a run shows it. tests/firmware_bridge/mcu/ has its rules on each platform."""

import json

import pytest

import myoedge
from myoedge.core.control.grip import Gripper
from myoedge.core.control.intent import Intent
from myoedge.edge.pi.led import is_lit
from myoedge.edge.runtime.remote import Listener, send

NAMES = ("rest", "open", "close", "lock")


def changes(hand_map, script):
    """Whether it is locked after each of the `script`'s parts."""
    gripper, found = Gripper(hand_map.grip), []
    for name, ms in map(str.split, script.split(", ")):
        label = NAMES.index(name) if name in NAMES else 0
        for _ in range(int(ms) // 50):
            gripper._native.intend(
                bytes(Intent(gesture=label, ran=1, raw=label, unknown=name == "unknown")), 50
            )
            gripper.step(50)
        found.append(int(gripper.locked))
    return "".join(map(str, found))


@pytest.mark.parametrize(
    ("script", "locked"),
    [
        ("rest 500, lock 300, rest 500, lock 300", "0110"),
        ("rest 500, lock 3000, rest 100, lock 3000", "0111"),
        ("rest 500, lock 50, rest 500, lock 50", "0000"),
        ("rest 500, unknown 150, lock 300", "001"),
        ("rest 500, close 1000, lock 300", "000"),
        ("unknown 2000, lock 300", "00"),
        ("lock 3000", "0"),
    ],
)
def test_the_gesture_counts_once_and_only_after_rest(joined, script, locked):
    assert changes(joined(NAMES[1:]), script) == locked


def test_a_hand_that_starts_locked_moves_only_between_two_lock_gestures(cli, sim_bundle, tmp_path):
    (tmp_path / "map").write_text('locked = true\n[gestures]\nopen = "open"\nclose = "close"\npinch = "lock"')
    hand = f"--hand=sim,map={tmp_path / 'map'}"
    done = cli("run", sim_bundle, "--source=sim", hand, "--fast", "--seconds=100", "--jsonl")
    lines = [json.loads(line) for line in done.out.splitlines()]
    closing = {(line["locked"], line["command"]) for line in lines if line["gesture"] == 2}
    assert lines[0]["locked"] is True and {(True, "hold"), (False, "close")} <= closing
    assert {line["command"] for line in lines if line["locked"]} <= {"hold", "stop"}


def test_a_start_with_no_gesture_to_unlock_is_warned_of(cli, sim_bundle, tmp_path):
    (tmp_path / "map").write_text("locked = true")
    done = cli(
        "run", sim_bundle, "--source=sim", f"--hand=sim,map={tmp_path / 'map'}", "--fast", "--seconds=1"
    )
    assert "only a button or a command" in done.err and ", locked" in done.out


def test_so_is_one_whose_lock_gesture_is_turned_off(cli, sim_bundle, tmp_path):
    (tmp_path / "map").write_text('locked = true\n[gestures]\nopen = "open"\nclose = "close"\npinch = "lock"')
    myoedge.tune(sim_bundle, tuned := tmp_path / "tuned.myo", off=["pinch"])
    done = cli("run", tuned, "--source=sim", f"--hand=sim,map={tmp_path / 'map'}", "--fast", "--seconds=1")
    assert "the lock needs a button or a command" in done.err


def test_a_command_locks_it_and_a_run_that_follows_keeps_that(cli, sim_bundle):
    assert cli("lock").status == 1
    with Listener(commands := myoedge.Commands(), hand="sim") as listener:
        for order, locked in (("lock", True), ("unlock", False)):
            assert cli(order).status == 0
            for _ in range(2):
                myoedge.run(
                    sim_bundle, "sim", "sim", fast=True, seconds=1, commands=commands, observers=[listener]
                )
                assert send("status")[0]["locked"] is listener._latest.locked is locked


def test_the_led_flashes_briefly_unless_there_is_a_fault():
    shown = ["".join(str(int(is_lit(state, beat, True))) for beat in range(8)) for state in ("ok", "stalled")]
    assert shown == ["10000000", "10101010"]
