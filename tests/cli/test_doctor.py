import grp
import os
import pwd
from types import SimpleNamespace

import numpy as np
import pytest

from myoedge.core.recording import Recording
from myoedge.firmware_bridge.emulators.registry import make_emulator


@pytest.fixture
def root(tmp_path):
    """A Pi with a Cyton's dongle, and SPI on."""
    usb = tmp_path / "sys/devices/usb1/1-1"
    files = {
        "dev/ttyUSB0": "",
        "dev/spidev0.0": "",
        "dev/null": "",
        "sys/class/rfkill/rfkill0/type": "bluetooth\n",
        "sys/class/rfkill/rfkill0/soft": "1\n",
        usb / "idVendor": "0403\n",
        usb / "idProduct": "6015\n",
        usb / "product": "FT231X\x1b[2J\n",
        usb / "1-1:1.0/ttyUSB0/uevent": "",
        "sys/bus/usb-serial/devices/ttyUSB0/latency_timer": "16\n",
        "sys/firmware/devicetree/base/model": "Raspberry Pi 5 Model B\0",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    links = {
        "sys/class/tty/ttyUSB0/device": usb / "1-1:1.0/ttyUSB0",
        "dev/serial/by-id/usb-FTDI": "../../ttyUSB0",
    }
    for name, target in links.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).symlink_to(target)
    return tmp_path


def test_lists_devices_and_what_they_may_be(cli, root):
    report = cli("doctor", "--root", root, "--json").json()
    assert report["passed"] and [device["path"] for device in report["devices"]] == [
        "/dev/ttyUSB0",
        "/dev/spidev0.0",
    ]
    assert (
        report["devices"][0].items()
        >= {"likely": "cyton", "stable_path": "/dev/serial/by-id/usb-FTDI"}.items()
    )
    shown = cli("doctor", "--root", root)
    assert shown.status == 0 and "\x1b" not in shown.out
    assert "16 ms" in shown.out and "do_i2c 0" in shown.out and "do_spi" not in shown.out
    assert "ADS1115" in shown.out and "rfkill unblock bluetooth" in shown.out


@pytest.mark.parametrize(
    ("mode", "members", "fix"),
    [
        (0o660, [], "run `sudo usermod -aG dialout ann`"),
        (0o660, ["ann"], "ann has joined the group dialout, but must log out"),
        (0o600, [], 'KERNEL=="ttyUSB*", GROUP="dialout", MODE="0660"'),
    ],
)
def test_names_the_fix_for_a_missing_permission(cli, root, monkeypatch, mode, members, fix):
    port = root / "dev/ttyUSB0"
    port.chmod(mode)
    if port.stat().st_gid == 0:
        os.chown(port, -1, 20)
    group = SimpleNamespace(gr_gid=port.stat().st_gid, gr_name="dialout", gr_mem=members)
    monkeypatch.setattr(grp, "getgrall", lambda: [group])
    monkeypatch.setattr(pwd, "getpwall", lambda: [SimpleNamespace(pw_uid=os.getuid(), pw_name="ann")])
    monkeypatch.setattr(os, "access", lambda path, _: path != port)  # Root may open anything.
    shown = cli("doctor", "--root", root)
    assert shown.status == 1 and "no permission to use /dev/ttyUSB0; " in shown.out and fix in shown.out


def listen(cli, root, text, emg, rate_hz, kind, seconds, **play):
    recording = Recording(np.asarray(emg, np.float32), rate_hz, kind=kind)
    with make_emulator(text, recording, loop=True, **play) as device:
        return cli("doctor", "--root", root, "--source", device.source, "--seconds", seconds, "--json")


def test_measures_each_channel_and_names_the_bad_ones(cli, root):
    emg = np.random.default_rng(0).normal(0, 10, (1000, 5))
    emg[500:, 0] *= 3
    emg[:, 1] += 50 * np.sin(2 * np.pi * 60 / 500 * np.arange(1000))
    emg[:, 2], emg[:, 3], emg[:, 4] = 5, 128, emg[:, 4] * 10
    done = listen(cli, root, "emgpro", emg.round().clip(-127, 128), 500, "raw", 2, speed=4)
    report = done.json()
    channels = report["signal"]["channels"]
    assert [channel["state"] for channel in channels] == ["ok", "mains", "flat", "at a rail", "clipping"]
    assert (channels[0]["level"], channels[0]["noise"]) == pytest.approx((500**0.5, 10), rel=0.12)
    assert channels[1]["mains_percent"] == pytest.approx(100 * 1250 / 1350, abs=3)
    assert (report["signal"]["mains_hz"], report["signal"]["battery_percent"]) == (60, 87)
    assert done.status == 1 and "channel 2: mostly mains hum" in "".join(report["problems"])


def test_an_envelope_at_rest_is_no_problem(cli, root):
    done = listen(cli, root, "chords,board=UNO-R3", [[0, 7], [0, 9]], 100, "envelope", 0.5, speed=4)
    channels = done.json()["signal"]["channels"]
    assert done.status == 0 and [(c["state"], c["mains_percent"]) for c in channels] == [
        ("still", None),
        ("ok", None),
    ]


@pytest.mark.slow
def test_catches_a_wrong_rate(cli, root):
    done = listen(cli, root, "lines", np.random.default_rng(0).normal(size=(99, 1)), 500, "raw", 2, speed=0.5)
    assert done.status == 1 and "samples a second, not 500" in "".join(done.json()["problems"])


def test_a_source_that_is_absent_or_silent_is_a_problem(cli, root, monkeypatch):
    monkeypatch.setattr("myoedge.edge.doctor.signal._PATIENCE_S", 0.1)
    absent = cli("doctor", "--root", root, "--source", f"cyton:{root}/none")
    assert absent.status == 1 and "problem: cannot open" in absent.out and "/dev/spidev0.0" in absent.out
    assert "sends no samples" in listen(cli, root, "emgpro", [[0]], 500, "raw", 0.5, paced=False).out


def test_shows_a_table_for_a_healthy_source(cli, root):
    shown = cli("doctor", "--root", root, "--source", "sim:channels=2", "--seconds", 0.5)
    assert shown.status == 0 and shown.out.count(" ok\n") == 2 and "No problem found." in shown.out


@pytest.mark.parametrize("bad", [("--source", "nope"), ("--seconds", "nan"), ("--root", "no-such-folder")])
def test_bad_input(cli, root, bad):
    done = cli("doctor", "--root", root, *bad)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
