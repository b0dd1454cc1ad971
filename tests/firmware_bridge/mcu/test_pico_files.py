"""Finding the Pico SDK, and the drive of a Pico in boot mode."""

import pytest
from pico_rig.board import boot_drive

from myoedge import DeviceError, InputError
from myoedge.core.progress import silent
from myoedge.firmware_bridge.firmware.boards import BOARDS
from myoedge.firmware_bridge.firmware.pico import sdk, uf2

pytest_plugins = ["pico_rig.fixtures"]


@pytest.fixture(autouse=True)
def bare_computer(tmp_path, monkeypatch):
    monkeypatch.setenv("MYOEDGE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sdk, "INSTALLED", (tmp_path / "installed",))
    monkeypatch.setattr(uf2, "DRIVES", [f"{tmp_path}/media/*"])
    for name in ("PICO_SDK_PATH", "PICO_TINYUSB_PATH"):
        monkeypatch.delenv(name, raising=False)


def add(folder, name):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).touch()


def test_a_named_sdk_comes_before_an_installed_one_and_must_be_whole(tmp_path, monkeypatch):
    lacks = {
        "pico_sdk_init.cmake": "not the Pico SDK",
        "src/rp2350/x": "older",
        "lib/tinyusb/src/tusb.c": "TinyUSB",
    }
    for name in lacks:
        add(tmp_path / "installed", name)
    assert sdk.find_sdk(silent) == tmp_path / "installed"
    monkeypatch.setenv("PICO_SDK_PATH", str(tmp_path / "mine"))
    for name, words in lacks.items():
        with pytest.raises(InputError, match=words):
            sdk.find_sdk(silent)
        add(tmp_path / "mine", name)
    assert sdk.find_sdk(silent) == tmp_path / "mine"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "words"), [(min(sdk.PACKAGES), "checksum"), ("absent.deb", "answered 404; try")]
)
def test_a_download_that_is_wrong_leaves_nothing(sdk_mirror, tmp_path, monkeypatch, path, words):
    monkeypatch.setenv("MYOEDGE_DEBIAN_MIRROR", sdk_mirror)
    monkeypatch.setattr(sdk, "PACKAGES", {path: "0" * 64})
    with pytest.raises(DeviceError, match=f"{words}.*PICO_SDK_PATH"):
        sdk.find_sdk(silent)
    assert not list((tmp_path / "cache/pico").iterdir())


def test_only_the_one_right_board_is_written_to(tmp_path):
    def find(named=None):
        return uf2.find_drive("pico", BOARDS["pico"], named)

    add(tmp_path, "media/photos/a.jpg")
    with pytest.raises(DeviceError, match="BOOTSEL"):
        find()
    boot_drive(tmp_path / "media/RP2350", "RP2350")
    with pytest.raises(DeviceError, match="is 'RP2350', and a pico is 'RPI-RP2'"):
        find()
    first = boot_drive(tmp_path / "media/RPI-RP2")
    assert find() == first
    second = boot_drive(tmp_path / "media/RPI-RP21")
    with pytest.raises(DeviceError, match="2 boards are in boot mode; name one"):
        find()
    assert find(str(second)) == second
    with pytest.raises(DeviceError, match=r"no pico is in boot mode at .*photos"):
        find(str(tmp_path / "media/photos"))
