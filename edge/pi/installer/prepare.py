"""All that a release needs outside its own folder. Each step is idempotent, and harms no other release."""

from __future__ import annotations

import json
import re
import time
import zipfile
from contextlib import suppress
from pathlib import Path

from . import units
from .boot_files import FAST_I2C, NO_COUNTRY, PARAMETERS, has_wifi_country, with_interfaces
from .settings import BUNDLE, HOTSPOT, Settings, copy_name, read_settings
from .store import LAUNCHER, UNIT, Store
from .system import USER, System, write_file, write_link


def prepare_service(store: Store) -> None:
    root, current = store.system.root, store.top / "current"
    # A trial's unit in /run takes precedence over one here. It would not over one in /etc.
    link = root / "usr/local/lib/systemd/system" / UNIT
    write_link(link, current / UNIT)
    write_link(root / "etc/systemd/system/multi-user.target.wants" / UNIT, link)
    write_link(root / "usr/local/bin/myoedge", current / LAUNCHER)
    write_file(root / "etc/systemd/journald@myoedge.conf", units.JOURNAL.encode())


def offer_bundle(system: System, release: Path, leaving: Path | None) -> None:
    """Make the console adopt the bundle of `release`, if it differs from that of `leaving`.

    The console skips a bundle of which it already has a copy. So delete the copy, and it makes a new one.
    """
    data = system.root / "var/lib/myoedge/data"
    # The console may never have run here, and a release may have no bundle.
    with suppress(OSError, ValueError, KeyError, zipfile.BadZipFile):
        if (
            leaving
            and read_settings(release).console
            and (name := copy_name(release / BUNDLE)) != copy_name(leaving / BUNDLE)
        ):
            person = json.loads((data / "console.json").read_bytes())["person"]
            for copy in data.glob(f"*/{name}"):
                if copy.parent.name == person:
                    copy.unlink()


def add_user(system: System) -> None:
    if USER in system.ids("passwd"):
        return
    command = (
        "useradd",
        "--system",
        "--user-group",
        "--home-dir=/var/lib/myoedge",
        "--shell=/usr/sbin/nologin",
    )
    for _ in range(5):
        if not system.attempt(*command, USER).returncode:
            return
        time.sleep(1)  # At first boot, cloud-init may have the table locked.
    system.run(*command, USER)


def turn_on_interfaces(system: System, settings: Settings) -> list[str]:
    """Return those that will appear only after a reboot."""
    config = system.root / "boot/firmware/config.txt"
    if not config.is_file():
        return []
    write_file(
        config, with_interfaces(config.read_bytes().decode("latin-1"), settings.interfaces).encode("latin-1")
    )
    nodes = {"spi": "spidev0.*", "i2c": "i2c-1"}
    buses = [name for name in settings.interfaces if name in nodes]
    for name in buses:
        if not any(system.root.glob(f"dev/{nodes[name]}")):
            system.attempt("dtparam", PARAMETERS[name])
        if name == "i2c":
            write_file(system.root / "etc/modules-load.d/myoedge.conf", b"i2c-dev\n")
            system.attempt("modprobe", "i2c-dev")
        system.attempt("udevadm", "settle", "--timeout=10")
    late = [name.upper() for name in buses if not any(system.root.glob(f"dev/{nodes[name]}"))]
    clock = system.root / "sys/class/i2c-dev/i2c-1/device/of_node/clock-frequency"
    if FAST_I2C in settings.interfaces and clock.is_file() and int.from_bytes(clock.read_bytes()) < 400_000:
        late.append("I2C at 400 kHz")
    return late


def unblock_radio(system: System, kind: str) -> None:
    """Now, and at every start. `kind` is "bluetooth" or "wlan".

    Raspberry Pi OS blocks a radio that has no saved state, and at a first boot it may not be there yet.
    """
    rule = f'ACTION=="add", SUBSYSTEM=="rfkill", ATTR{{type}}=="{kind}", ATTR{{soft}}="0"\n'
    write_file(system.root / f"etc/udev/rules.d/70-myoedge-{kind}.rules", rule.encode())
    for saved in system.root.glob(f"var/lib/systemd/rfkill/*:{kind}"):
        write_file(saved, b"0\n")
    for radio in system.root.glob("sys/class/rfkill/*"):
        with suppress(OSError):
            if (radio / "type").read_text().strip() == kind:
                (radio / "soft").write_text("0\n")


def set_hotspot(system: System, release: Path) -> list[str]:
    """Return any warning. It is not brought up now, which would cut a connection over Wi-Fi."""
    profile = system.root / "etc/NetworkManager/system-connections/myoedge-hotspot.nmconnection"
    if not (release / HOTSPOT).exists():
        profile.unlink(missing_ok=True)
        return []
    write_file(profile, units.hotspot(**json.loads((release / HOTSPOT).read_bytes())).encode(), 0o600)
    system.attempt("nmcli", "connection", "load", str(profile))
    unblock_radio(system, "wlan")
    # The image has Wi-Fi off in NetworkManager too, which is not running during Imager's firstrun.sh.
    state = "var/lib/NetworkManager/NetworkManager.state"
    if system.attempt("nmcli", "radio", "wifi", "on").returncode and (text := system.text(state)):
        write_file(system.root / state, re.sub("(?m)^(WirelessEnabled=).*", r"\1true", text).encode() + b"\n")
    return [] if has_wifi_country(system.root / "boot/firmware") else [NO_COUNTRY]
