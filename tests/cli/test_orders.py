"""A stop holds until it is cleared, and an order reaches the hand that it names."""

import os
import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from pi_rig.pi import wait_for

from myoedge import Commands, PortLost
from myoedge.console.acquisition import Acquisition
from myoedge.edge.runtime import control_folder
from myoedge.edge.runtime.control_folder import ControlFolder
from myoedge.edge.runtime.remote import Listener, send
from myoedge.firmware_bridge.emulators.registry import make_hand_emulator
from myoedge.firmware_bridge.hands.registry import hand_connection


@pytest.fixture(params=["chosen", "default"])
def folder(request, monkeypatch):
    """The control folder. The default ones are moved into the test's scratch folder."""
    if request.param == "default":
        scratch = Path(os.environ["MYOEDGE_CONTROL"]).parent
        monkeypatch.delenv("MYOEDGE_CONTROL")
        monkeypatch.setattr(tempfile, "tempdir", str(scratch))
        monkeypatch.setattr(control_folder, "SERVICE_FOLDER", scratch / "run")
        monkeypatch.setattr(control_folder, "SERVICE_STATE", scratch / "lib")
    return ControlFolder().path


def starts_stopped(folder=None):
    with Listener(commands := Commands(), folder):
        return commands.stopped


def test_a_stop_with_no_controller_holds_for_the_next_ones(cli, folder, sim_bundle):
    def run():
        return cli("run", sim_bundle, "--source", "sim", "--hand", "sim", "--fast", "--seconds", 9, "--jsonl")

    done = cli("stop")
    assert (done.status, "The stop is kept" in done.err) == (1, True)
    for _ in range(2):
        done = run()
        assert '"stopped"' in done.out and '"close"' not in done.out and "myoedge resume" in done.err
    assert cli("resume").status == 0
    assert '"close"' in run().out
    assert cli("resume").status == 1


def test_a_stop_by_a_button_or_the_page_is_kept_and_cleared_there(folder):
    with Listener(commands := Commands()):
        commands.stop()
        wait_for(lambda: ControlFolder().stopped)
    with Listener(commands := Commands()):
        assert commands.stopped
        commands.resume()
    assert not starts_stopped()


@pytest.mark.parametrize("folder", ["default"], indirect=True)
def test_a_stop_outlives_a_reboot_for_the_user_and_the_service(cli, folder):
    control_folder.SERVICE_STATE.mkdir()
    service = str(control_folder.SERVICE_FOLDER)
    assert cli("stop", "--hand", "sim").status == 0
    shutil.rmtree(folder)
    assert starts_stopped() and starts_stopped(service)
    assert cli("resume").status == 0
    assert not starts_stopped() and not starts_stopped(service)


def test_resuming_one_controller_does_not_lose_the_stop_of_another(cli, folder):
    with Listener(left := Commands()), Listener(right := Commands()):
        assert cli("stop").status == 0
        left.resume()
        send("status")
    assert right.stopped and not left.stopped and starts_stopped()


def test_orders_still_arrive_after_the_folder_is_deleted(cli, folder, monkeypatch):
    monkeypatch.setattr("myoedge.edge.runtime.remote._RETURN_S", 1)
    with Listener(commands := Commands(), hand="sim"):
        for order in ("release", "stop"):
            folder.rename(folder.with_name(order))
            assert (cli(order).status, commands.latest[1]) == (0, order)
        folder.rename(folder.with_name("again"))
        wait_for(lambda: list(folder.glob("*.sock")))
        assert commands.stopped
    assert starts_stopped()


def test_a_controller_that_can_no_longer_be_reached_stops(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("link").symlink_to(Path(os.environ["MYOEDGE_CONTROL"]).parent)
    warnings = []
    with Listener(commands := Commands(), "link/c", warn=warnings.append):
        Path("file").touch()
        Path("file").replace("link")
        wait_for(lambda: warnings)
    assert commands.stopped and "cannot listen" in warnings[0]


@pytest.mark.slow
def test_a_named_hand_is_reached_while_a_controller_drives_another(cli, tmp_path):
    (tmp_path / "map").write_text("motion.travel_ms = 700")
    with make_hand_emulator("inspire") as hand, Listener(other := Commands(), hand="ability:/dev/other"):
        fingers, name = hand.fingers, f"inspire:{hand.path},map={tmp_path / 'map'},patience_ms=30000"
        fingers.position, fingers.obstacle, fingers.target = [0.1] * 6, [0.1] * 6, [1.0] * 6
        assert cli("stop", "--hand", name).status == 0
        wait_for(lambda: fingers.target == pytest.approx([0.1] * 6))
        assert cli("release", "--hand", name).out == "The hand is open.\n"
        wait_for(lambda: max(fingers.position) < 0.01)
    assert other.latest[1] == "stop"


def test_a_release_goes_only_to_the_controller_of_the_named_hand(cli, tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB1")
    with (
        Listener(left := Commands(), hand=f"ability:{tmp_path}/by-id,baud=9600"),
        Listener(right := Commands(), hand=f"ability:{tmp_path}/ttyUSB2"),
    ):
        assert cli("release", "--hand", f"ability:{tmp_path}/ttyUSB1").out == "The hand is opening.\n"
    assert (left.latest[1], right.latest[1]) == ("release", "")


def test_an_idle_console_keeps_a_release_until_the_hand_is_back(monkeypatch):
    tries = []

    def connect(hand, release, cancelled):
        tries.append(cancelled())
        if len(tries) < 3:
            raise PortLost("absent")

    monkeypatch.setattr("myoedge.console.acquisition.command_hand", connect)
    monkeypatch.setattr("myoedge.console.acquisition._HAND_AGAIN_S", 0)
    console = Acquisition(SimpleNamespace(name="sim"), "sim", commands := Commands(), [])
    commands.release()
    console._idle()
    assert "absent" in console.hand_trouble
    for _ in range(4):
        console._idle()
    assert (tries, console.hand_trouble) == ([False] * 3, "")


def test_servo_boards_are_told_apart_by_bus_and_address():
    names = ["pca9685", "pca9685:1,address=64,map=a", "pca9685:1,address=0x41", "pca9685:2"]
    assert [hand_connection(name) == hand_connection("pca9685:1") for name in names] == [1, 1, 0, 0]
