"""The installer's logic, with a power cut before each change that it makes to the card."""

import errno
import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from myoedge.edge.pi.installer.boot_files import FAST_I2C
from myoedge.edge.pi.installer.control import Control
from myoedge.edge.pi.installer.install import Installer, explain
from myoedge.edge.pi.installer.settings import HOTSPOT, SETTINGS, TOKEN, Failure, Settings
from myoedge.edge.pi.installer.system import System
from myoedge.edge.pi.payload import Archive, zipped

CHANGES = ("os.rename", "os.symlink", "os.remove", "os.mkdir", "os.rmdir", "os.chmod")
LINK = "usr/local/lib/systemd/system/myoedge.service"


class Quiet(System):
    """Every program succeeds, and `events` lists them."""

    def __init__(self, root):
        super().__init__(root)
        self.events = []
        (self.root / "run/systemd/system").mkdir(parents=True, exist_ok=True)

    def program(self, name):
        return name

    def attempt(self, name, *arguments):
        self.events.append((name, *arguments))
        return subprocess.CompletedProcess(name, 0, "", "")


@pytest.fixture(autouse=True)
def only_logic(monkeypatch):
    def health(control, settings):
        if settings.model == "bad":
            raise Failure("it does not work")
        return {"state": "ok"}

    monkeypatch.setattr(Installer, "_self_test", lambda *_: None)
    monkeypatch.setattr(Control, "await_health", health)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    monkeypatch.setattr(os, "umask", lambda _: None)


def install(root, model, files=(), keep=False, system=None, **more):
    part = Archive.of("part", zipped({"a.py": model.encode(), "b/c.py": b"", "b/tests/d.py": b""}))
    settings = Settings("sim", model=model, parts=[part.name], **more)
    release = Archive.of("1", zipped({SETTINGS: settings.to_json(), **dict(files)}))
    installer = Installer(system or Quiet(root), lambda step: None)
    with installer.claimed():
        for kind, archive in (("parts", part), ("releases", release)):
            (path := installer.store.scratch / "arriving").write_bytes(archive.content)
            installer.store.add(kind, archive.name, path)
        return installer.activate(installer.store.release(release.name), keep=keep)


def whole(release):
    """The model of a release, all of which must be there."""
    settings = Settings.from_json((release / SETTINGS).read_bytes())
    part = release.parents[1] / "parts" / settings.parts[0]
    assert (part / "a.py").read_text() == settings.model and (part / "b/c.py").exists()
    assert str(part) in (release / "myoedge").read_text()
    return settings.model


def cut_before(change, root, model):
    """Install in a child that dies at its nth change, and say whether it did."""
    if not (child := os.fork()):
        changes = itertools.count()

        def hook(event, arguments):
            writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
            if (writes or event in CHANGES) and next(changes) == change:
                os._exit(1)

        sys.addaudithook(hook)
        try:
            install(root, model)
        finally:
            os._exit(0)
    return bool(os.waitpid(child, 0)[1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    ("model", "outcomes"), [("new", {("old", "older"), ("new", "old")}), ("bad", {("old", "older")})]
)
def test_a_power_cut_at_any_moment_leaves_a_release_that_works(tmp_path, model, outcomes):
    root, saved, seen = tmp_path / "root", tmp_path / "saved", set()
    install(root, "older")
    install(root, "old")
    shutil.copytree(root, saved, symlinks=True)
    for change in itertools.count():
        was_cut = cut_before(change, root, model)
        shutil.rmtree(root / "run")
        booted = (root / LINK).resolve(strict=True).parent
        seen.add((whole(booted), whole((booted / "replaces").resolve())))
        install(root, "new")
        assert whole((root / LINK).resolve().parent) == "new"
        if not was_cut:
            break
        shutil.rmtree(root)
        shutil.copytree(saved, root, symlinks=True)
    assert seen == outcomes and change > 20


def test_nothing_is_renamed_into_place_before_it_is_on_the_card(tmp_path, monkeypatch):
    install(tmp_path, "old")
    system = Quiet(tmp_path)
    for name in ("rename", "replace"):
        moved = getattr(Path, name)
        monkeypatch.setattr(
            Path, name, lambda old, new, moved=moved: (system.events.append(new), moved(old, new))
        )
    install(tmp_path, "new", system=system)
    moves = [
        before
        for before, event in itertools.pairwise(system.events)
        if isinstance(event, Path) and (event.name == "current" or event.parent.name in ("parts", "releases"))
    ]
    assert moves == [("sync",)] * 3


def test_a_release_whose_devices_are_absent_stays_only_if_asked_or_alone(tmp_path):
    assert install(tmp_path, "bad")["fault"] == "it does not work"
    good = install(tmp_path, "good")["release"]
    with pytest.raises(Failure, match=f"gone back to {good}"):
        install(tmp_path, "bad")
    assert not list(tmp_path.glob("run/systemd/system/*"))
    assert install(tmp_path, "bad", keep=True)["previous"] == good
    assert not list(tmp_path.glob("opt/myoedge/parts/*/b/tests"))


def test_secrets_are_roots_alone_and_the_hotspot_follows_the_release(tmp_path):
    secrets = {TOKEN: b"token", HOTSPOT: json.dumps({"name": "myoedge-1", "password": "abcd-efgh"}).encode()}
    install(tmp_path, "with", secrets)
    (profile,) = tmp_path.glob("etc/NetworkManager/system-connections/*")
    assert {"ssid=myoedge-1", "psk=abcd-efgh", "proto=rsn", "method=shared"} <= set(
        profile.read_text().split()
    )
    assert (
        not profile.stat().st_mode & 0o077
        and not (tmp_path / "opt/myoedge/current/private").stat().st_mode & 0o077
    )
    install(tmp_path, "without")
    assert not profile.exists()


AS_SHIPPED = {
    "boot/firmware/cmdline.txt": "rootwait\n",
    "boot/firmware/config.txt": "",
    "sys/class/rfkill/rfkill0/type": "bluetooth\n",
    "sys/class/rfkill/rfkill0/soft": "1\n",
    "sys/class/rfkill/rfkill1/type": "wlan\n",
    "sys/class/rfkill/rfkill1/soft": "1\n",
    "sys/class/i2c-dev/i2c-1/device/of_node/clock-frequency": "\0\x01\x86\xa0",
    "var/lib/systemd/rfkill/platform-soc-amba-fe201000.serial:bluetooth": "1\n",
    "var/lib/systemd/rfkill/platform-fe300000.mmcnr:wlan": "1\n",
    "var/lib/NetworkManager/NetworkManager.state": "[main]\nWirelessEnabled=false\n",
    "dev/i2c-1": "",
}


@pytest.fixture
def shipped(tmp_path):
    for name, text in AS_SHIPPED.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, "latin-1")
    return tmp_path


def unblocked(root):
    return {name for name, text in AS_SHIPPED.items() if text == "1\n" and (root / name).read_text() == "0\n"}


def test_bluetooth_is_unblocked_only_for_a_source_that_needs_it(shipped):
    install(shipped, "wired")
    assert not unblocked(shipped)
    install(shipped, "wireless", groups=["bluetooth"])
    assert unblocked(shipped) == {name for name in AS_SHIPPED if name.endswith(("0/soft", ":bluetooth"))}
    (rule,) = shipped.glob("etc/udev/rules.d/*")
    assert 'ATTR{type}=="bluetooth", ATTR{soft}="0"' in rule.read_text()


def test_a_hotspot_turns_wifi_on_and_asks_for_a_country(shipped):
    class FirstRun(Quiet):
        def attempt(self, name, *arguments):
            return subprocess.CompletedProcess(name, 8 * (name == "nmcli"), "", "")

    hotspot = {HOTSPOT: json.dumps({"name": "myoedge-1", "password": "abcd-efgh"}).encode()}
    (warning,) = install(shipped, "first", hotspot, system=FirstRun(shipped))["warnings"]
    assert "no Wi-Fi country" in warning
    assert unblocked(shipped) == {name for name in AS_SHIPPED if name.endswith(("1/soft", ":wlan"))}
    assert "WirelessEnabled=true" in (shipped / "var/lib/NetworkManager/NetworkManager.state").read_text()

    (shipped / "boot/firmware/cmdline.txt").write_text("rootwait cfg80211.ieee80211_regdom=GB\n")
    assert install(shipped, "second", hotspot, system=(running := Quiet(shipped)))["warnings"] == []
    assert ("nmcli", "radio", "wifi", "on") in running.events


def test_a_faster_i2c_clock_waits_for_a_reboot(shipped):
    (warning,) = install(shipped, "fast", interfaces=["i2c", FAST_I2C])["warnings"]
    assert warning.startswith("I2C at 400 kHz will be on after")
    assert "i2c_arm_baudrate=400000" in (shipped / "boot/firmware/config.txt").read_text()


def test_a_full_card_and_a_second_installer(tmp_path, monkeypatch):
    install(tmp_path, "old")
    with Installer(Quiet(tmp_path), print).claimed(), pytest.raises(Failure, match="another myoedge command"):
        install(tmp_path, "new")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(OSError) as raised:
        install(tmp_path, "new")
    assert raised.value.errno == errno.ENOSPC and "free 400 MB" in explain(raised.value)
    assert whole((tmp_path / LINK).resolve().parent) == "old"
