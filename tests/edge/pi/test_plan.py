"""What flash refuses on the laptop, and what it works out for the Pi."""

from dataclasses import replace

import pytest

import myoedge
from myoedge.edge.pi import ssh
from myoedge.edge.pi.installer.settings import Settings
from myoedge.edge.pi.plan import make_plan
from myoedge.firmware_bridge.address import Address

pytest_plugins = ["pi_rig.fixtures"]
TARGET = "ssh:pi@127.0.0.1"


@pytest.fixture(autouse=True)
def nothing_connects(monkeypatch):
    monkeypatch.setattr(ssh.Connection, "__enter__", lambda _: pytest.fail("it tried to connect"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--source mcp3008:0.0,channels=1-2,rate=1000", "2 EMG channels and the bundle needs 8"),
        ("--source myo:/dev/ttyACM0", "200 Hz"),
        ("--source mcp3080:0.0", "did you mean"),
        ("--source brainflow:synthetic", "brainflow"),
        ("--source file:absent.mat", "absent.mat"),
        ("--source sim --hand pca9685:1,map=absent.toml", "absent.toml"),
        ("--source mcp3008:0.0 --led 10", "SPI uses"),
        ("--source ads1299:0.0 --stop-button 26", "DRDY"),
        ("--source sim --led 16 --stop-button 16", "--led uses"),
        ("--source sim --adapt --console", "from its own page"),
        ("--source sim --calibrate-button 23", "needs a hand"),
        ("--source sim --hand sim --led 23 --calibrate-button 23", "--led uses"),
        ("--source sim --led 28", "--led"),
        ("--source sim --console --listen 0.0.0.0:80", "--listen"),
        ("--source sim --dry-run --os bullseye --arch aarch64", "bookworm and trixie"),
        ("--source sim --dry-run --os trixie --arch armhf", "32-bit Trixie"),
        ("--source sim --dry-run --os bookworm --arch armv6l", "Zero 2 W"),
        ("--source ads1115:1", "at 128 Hz at most, not 1000"),
        ("--source lsl --dry-run --os trixie --arch aarch64", "needs the library liblsl"),
        ("--rollback", "--rollback takes only"),
    ],
)
def test_refused_before_connecting(cli, sim_bundle, arguments, words):
    done = cli("flash", sim_bundle, TARGET, *arguments.split())
    assert done.status == 2 and words in done.err


def test_a_bundle_that_failed_its_gate_or_its_self_test(
    cli, sim_bundle, broken_bundle, host_payload, tmp_path
):
    bundle = myoedge.load(sim_bundle)
    replace(bundle, manifest=replace(bundle.manifest, passed=False)).save(tmp_path / "failed.myo")
    offline = (TARGET, "--source", "sim", "--dry-run", "--os", "trixie", "--arch", "arm64")
    assert "--force" in cli("flash", tmp_path / "failed.myo", *offline).err
    assert "dry run" in cli("flash", tmp_path / "failed.myo", *offline, "--force").out
    assert "golden vectors" in cli("flash", broken_bundle, *offline, "--force").err


@pytest.mark.parametrize(
    "name", ["-oProxyCommand=x", "pi@-x", "pi@a b", "pi@a;b", "pi@$(x)", "pi@a\nb", "a,root=/a b", ""]
)
def test_a_name_that_is_no_host_is_refused(cli, name):
    assert cli("status", f"ssh:{name}").status == 2


def test_addresses():
    assert ssh.Connection(Address("ssh:me@[::1],port=2222", "target")).host == "::1"
    assert ssh.Connection(Address("ssh:hand.local:2222", "target")).host == "hand.local"


@pytest.mark.parametrize(
    ("settings", "groups", "interfaces", "extras"),
    [
        (Settings("sim", "sim"), [], [], []),
        (Settings("mcp3208:0.0", "pca9685:1"), ["i2c", "spi"], ["i2c", "spi"], []),
        (Settings("ads1115:1,channels=2,rate=100"), ["i2c"], ["i2c"], []),
        (Settings("ads1115:1,channels=2,rate=200", led=16), ["gpio", "i2c"], ["i2c", "i2c at 400 kHz"], []),
        (Settings("pieeg", "ability:/dev/ttyUSB0"), ["dialout", "gpio", "spi"], ["spi"], []),
        (Settings("myo-ble", led=16), ["bluetooth", "gpio"], [], ["ble"]),
        (Settings("cyton:/dev/ttyUSB0", hotspot=True), ["dialout"], [], ["console"]),
    ],
)
def test_only_what_the_devices_need(settings, groups, interfaces, extras):
    plan = make_plan(settings, None)
    assert (plan.settings.groups, plan.settings.interfaces, plan.extras) == (groups, interfaces, extras)


def test_a_file_to_replay_is_checked_and_sent(sim_bundle, tmp_path):
    path = tmp_path / "two channels.csv"
    path.write_text("a,b\n" + "1,2\n3,5\n" * 500)
    asked = Settings(f"file:{path},rate=1000")
    plan = make_plan(asked, None)
    assert (
        plan.settings.source == "file:replay.csv,rate=1000" and plan.files["replay.csv"] == path.read_bytes()
    )
    assert make_plan(plan.settings, None, plan.files).files == plan.files
    with pytest.raises(myoedge.InputError, match="2 EMG channels"):
        make_plan(asked, myoedge.load(sim_bundle))
