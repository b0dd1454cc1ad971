import os
import subprocess
import zipfile

import pytest
from pi_rig.cards import CONFIG, write_card

from myoedge import InputError
from myoedge.edge.pi.card import Card
from myoedge.edge.pi.installer.boot_files import FAST_I2C, has_wifi_country, with_interfaces
from myoedge.firmware_bridge.address import Address

pytest_plugins = ["pi_rig.fixtures"]
pytestmark = pytest.mark.usefixtures("host_payload")
DEVICES = ("--source", "mcp3008:0.0", "--hand", "pca9685:1")


def contents(card):
    return {
        path.relative_to(card).as_posix(): path.read_bytes() for path in card.rglob("*") if path.is_file()
    }


@pytest.mark.parametrize(
    ("kind", "release", "hook"),
    [
        ("bookworm", "bookworm", "firstrun.sh"),
        ("late-bookworm", "bookworm", "cmdline.txt"),
        ("trixie", "trixie", "cmdline.txt"),
    ],
)
def test_imagers_settings_are_kept_and_twice_is_harmless(cli, sim_bundle, tmp_path, kind, release, hook):
    card = write_card(tmp_path / "boot fs", kind)
    before, arguments = contents(card), ("flash", sim_bundle, f"sd:{card}", *DEVICES, "--hotspot", "--json")
    assert cli(*arguments, "--dry-run").json()["edited"] == ["config.txt", hook] and contents(card) == before

    result, after = cli(*arguments).json(), contents(card)
    assert (result["os"], result["arch"]) == (release, "aarch64")
    assert result["console"].startswith("http://hand.local:8080/?token=")
    assert {name for name in before if after[name] != before[name]} == {"config.txt", hook}
    assert after["config.txt"].startswith(before["config.txt"])
    assert after["config.txt"].endswith(b"[all]\ndtparam=i2c_arm=on\ndtparam=spi=on\n")
    assert (
        after["cmdline.txt"].startswith(before["cmdline.txt"].strip())
        and after["cmdline.txt"].count(b"\n") == 1
    )
    if hook == "firstrun.sh":
        kept, _, dropped = after[hook].partition(b"rm -f /boot/firstrun.sh")
        assert kept.endswith(b"install.sh || true\n") and before[hook].endswith(dropped)
        subprocess.run(["bash", "-n", card / hook], check=True)

    assert cli(*arguments).json()["hotspot"] == result["hotspot"] and contents(card) == after


def test_a_second_payload_replaces_the_first(cli, sim_bundle, tmp_path):
    card = write_card(tmp_path / "bootfs", "used")
    cli("flash", f"sd:{card}", "--source", "sim", "--keep")
    assert "Eject the card" in cli("flash", sim_bundle, f"sd:{card}", *DEVICES, "--os", "trixie").out
    (release,) = card.glob("myoedge/payload/releases/*")
    assert zipfile.ZipFile(release).read("bundle.myo") == sim_bundle.read_bytes()
    assert not (card / "myoedge/payload/keep").exists()
    with zipfile.ZipFile(next(card.glob("myoedge/payload/parts/myoedge-*"))) as own:
        folders = {name.split("/")[1] for name in own.namelist()}
    assert {"core", "edge", "cli"} <= folders and not {
        "tests",
        "hil_tests",
        "docs",
        ".venv",
        ".git",
    } & folders


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("kernel8.img", None, "not a Raspberry Pi's boot partition"),
        ("cmdline.txt", "", "not a Raspberry Pi's boot partition"),
        ("cmdline.txt", "root=/dev/mmcblk0p2 systemd.run=/boot/mine.sh\n", "already has systemd.run"),
        ("cmdline.txt", "root=/dev/mmcblk0p2\nquiet\n", "one line"),
        ("firstrun.sh", "#!/bin/sh\n", "firstrun.sh is not as"),
        ("issue.txt", None, "--os"),
        ("issue.txt", "Raspberry Pi reference 2023-05-03\n", "2023-05-03"),
        ("myoedge", "a file", "in the way"),
    ],
)
def test_a_card_that_will_not_do_is_left_as_it_was(cli, tmp_path, name, text, words):
    card = write_card(tmp_path / "bootfs", "bookworm")
    (card / name).unlink() if text is None else (card / name).write_text(text)
    before, done = contents(card), cli("flash", f"sd:{card}", "--source", "sim")
    assert done.status == 2 and words in done.err and contents(card) == before


@pytest.mark.parametrize(
    ("date", "option", "files", "release"),
    [
        ("2024-07-05", "init=/usr/lib/raspberrypi-sys-mods/firstboot", "", "from Bullseye"),
        ("2024-07-04", "", "initramfs8", "bookworm"),
        ("2026-06-18", "init=/usr/lib/raspberrypi-sys-mods/firstboot", "initramfs8", "bookworm"),
        ("2026-06-18", "", "initramfs8", "from Trixie"),
        ("2026-06-18", "resize", "initramfs8", "trixie"),
        ("2026-06-18", "", "user-data meta-data", "trixie"),
        ("2026-06-18", "init=/usr/lib/raspberrypi-sys-mods/firstboot", "user-data meta-data", "from Trixie"),
    ],
)
def test_the_release_is_asked_for_unless_the_card_shows_it(tmp_path, date, option, files, release):
    texts = {"issue.txt": f"Raspberry Pi reference {date}", "cmdline.txt": f"root=/dev/mmcblk0p2 {option}"}
    for name in ("config.txt", "kernel8.img", *texts, *files.split()):
        (tmp_path / name).write_text(texts.get(name, ""))
    card = Card(Address(f"sd:{tmp_path}", "target"))
    assert card.platform("bookworm", None)[0].os == "bookworm"
    if release.startswith("from"):
        with pytest.raises(InputError, match=f"{release}.*give --os"):
            card.platform(None, None)
    else:
        assert card.platform(None, None)[0].os == release


@pytest.mark.parametrize(
    ("name", "text", "found"),
    [
        ("cmdline.txt", "rootwait cfg80211.ieee80211_regdom=DE quiet", True),
        ("cmdline.txt", "rootwait cfg80211.ieee80211_regdom=00", False),
        ("firstrun.sh", "imager_custom set_wlan 'home' 'key' 'GB'", True),
        ("firstrun.sh", "imager_custom set_wlan 'home' 'key' ''", False),
        ("custom.toml", '[wlan]\r\ncountry = "IN"\r\n', True),
        ("network-config", '      regulatory-domain: "US"', True),
        ("network-config", "#      regulatory-domain: GB", False),
    ],
)
def test_a_wifi_country_is_found_wherever_imager_puts_it(tmp_path, name, text, found):
    (tmp_path / name).write_text(text)
    assert has_wifi_country(tmp_path) == found


def test_a_hotspot_with_no_country_gets_a_warning(cli, tmp_path):
    for kind, warned in (("used", True), ("trixie", False)):
        target = f"sd:{write_card(tmp_path / kind, kind)}"
        result = cli("flash", target, "--source", "sim", "--hotspot", "--dry-run", "--json").json()
        assert any("no Wi-Fi country" in each for each in result["warnings"]) == warned


def test_a_slow_i2c_clock_is_raised_once():
    edited = with_interfaces("dtparam=i2c_arm=on,i2c_arm_baudrate=50000\n", ["i2c", FAST_I2C])
    assert edited.endswith("[all]\ndtparam=i2c_arm_baudrate=400000\n")
    assert with_interfaces(edited, ["i2c", FAST_I2C]) == edited


def test_only_a_folder_is_written(cli, tmp_path):
    os.mkfifo(tmp_path / "device")
    assert "never writes to a device" in cli("flash", f"sd:{tmp_path}/device", "--source", "sim").err


@pytest.mark.parametrize(
    ("config", "on"),
    [
        ("dtparam=spi=on", True),
        ("dtparam=audio=on,spi\r\n", True),
        ("[pi5]\ndtparam=spi=on\n", False),
        ("[pi5]\n[all]\ndtparam=spi=on\n", True),
        ("dtparam=spi=on\n[pi4]\ndtparam=spi=off\n", False),
        (CONFIG, False),
    ],
)
def test_spi_is_added_unless_it_is_on_for_every_model(config, on):
    edited = with_interfaces(config, ["spi"])
    assert (edited == config) == on and with_interfaces(edited, ["spi"]) == edited
