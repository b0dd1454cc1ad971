"""The buttons, with gpiod's own types and a request that replays edges."""

import time
from types import SimpleNamespace

import pytest

from myoedge import DeviceError
from myoedge.edge.runtime.buttons import Buttons
from myoedge.edge.runtime.commands import Commands
from support import missing

RELEASE, STOP, LOCK, CALIBRATE = 17, 27, 22, 23


@pytest.fixture
def press(monkeypatch):
    """Run the buttons over these (pin, pressed) edges, and give the commands."""
    try:
        import gpiod
    except ImportError:
        missing("gpiod is not installed")
    kinds = gpiod.EdgeEvent.Type.RISING_EDGE, gpiod.EdgeEvent.Type.FALLING_EDGE
    monkeypatch.setattr("myoedge.edge.runtime.buttons.RESUME_S", 0)
    monkeypatch.setattr("myoedge.edge.runtime.buttons.LONG_PRESS_S", 0)

    def press(*edges):
        batches = [[gpiod.EdgeEvent(kinds[down].value, 0, pin, 0, 0) for pin, down in edges]]

        def request_lines(chip, consumer, config):
            assert config[RELEASE, STOP, LOCK, CALIBRATE].bias == gpiod.line.Bias.PULL_UP
            return SimpleNamespace(
                wait_edge_events=lambda _: time.sleep(0.001) or batches,
                read_edge_events=batches.pop,
                release=lambda: None,
            )

        monkeypatch.setattr(gpiod, "request_lines", request_lines)
        with Buttons(commands := Commands(), RELEASE, STOP, "chip", LOCK, CALIBRATE):
            while batches:
                time.sleep(0.001)
        return commands

    return press


def test_release_leaves_a_stop_in_force(press):
    commands = press((STOP, 1), (STOP, 0), (RELEASE, 1), (RELEASE, 0))
    assert (commands.stopped, commands.latest[1]) == (True, "release")


def test_only_a_second_press_that_is_held_resumes(press):
    assert press((STOP, 1)).stopped
    assert press((STOP, 1), (STOP, 0), (STOP, 1), (STOP, 0)).stopped
    assert not press((STOP, 1), (STOP, 0), (STOP, 1)).stopped


def test_each_press_of_the_lock_button_locks_or_unlocks(press):
    once = press((LOCK, 1), (LOCK, 0))
    assert (once.locked, once.stopped, once.latest[1]) == (True, False, "")
    assert press((LOCK, 1), (LOCK, 0), (LOCK, 1)).locked is False


@pytest.mark.parametrize(
    ("edges", "orders"), [((1,), ["recalibrate"]), ((1, 0), []), ((1, 0, 1, 0), ["revert"]), ((0, 0), [])]
)
def test_a_long_press_recalibrates_and_two_short_ones_revert(press, edges, orders):
    commands = press(*((CALIBRATE, down) for down in edges))
    assert (list(commands.fit_orders), commands.latest[1]) == (orders, "")


@pytest.mark.usefixtures("press")
def test_a_missing_chip_is_named(tmp_path):
    with pytest.raises(DeviceError, match="cannot watch the buttons"):
        Buttons(Commands(), RELEASE, None, str(tmp_path / "gpiochip0")).__enter__()
