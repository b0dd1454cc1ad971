"""Find serial ports and SPI, I2C and GPIO devices without opening any, and say why one is out of reach."""

from __future__ import annotations

import os
import shlex
import stat
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_PATTERNS = {
    "serial": ("ttyUSB*", "ttyACM*", "ttyAMA*", "rfcomm*", "serial[0-9]"),
    "spi": ("spidev*",),
    "i2c": ("i2c-*",),
    "gpio": ("gpiochip*",),
}
_GROUPS = {"serial": "dialout", "spi": "spi", "i2c": "i2c", "gpio": "gpio"}
_SUBSYSTEMS = {"serial": "tty", "spi": "spidev", "i2c": "i2c-dev", "gpio": "gpio"}
_LIKELY = {  # By USB vendor and product, or by vendor alone.
    "2458:0001": "myo",
    "0403:6015": "cyton",
    "1a86:7523": "emgpro, chords or lines",
    "2341": "chords or lines",
    "2e8a": "chords or lines",
}
_LIKELY_ON_BUS = {"spi": "mcp3008, mcp3208 or ads1299", "i2c": "ads1115, ads1015 or pca9685"}


def find_devices(root: Path) -> tuple[list[dict[str, Any]], list[str], list[str]]:
    """The devices, what stops them being used, and what else is worth knowing."""
    if sys.platform != "linux" and root == Path("/"):
        return _ports_elsewhere(), [], []
    devices: list[dict[str, Any]] = []
    notes = []
    denied: dict[str, list[str]] = {}
    for kind, patterns in _PATTERNS.items():
        for node in sorted(node for pattern in patterns for node in (root / "dev").glob(pattern)):
            if not node.exists():
                continue
            path, usable = f"/dev/{node.name}", os.access(node, os.R_OK | os.W_OK)
            devices.append({"path": path, "kind": kind, "usable": usable, **_identity(root, node, kind)})
            if not usable:
                denied.setdefault(_fix(node, kind), []).append(path)
            latency = _text(root / "sys/bus/usb-serial/devices" / node.name / "latency_timer")
            if latency.isdecimal() and int(latency) > 2:
                notes.append(f"{path} holds input back for {latency} ms; myoedge asks for 1 when it opens it")
    problems = [f"no permission to use {', '.join(paths)}; {fix}" for fix, paths in denied.items()]
    return devices, problems, notes + _absent(root, {device["kind"] for device in devices})


def _identity(root: Path, node: Path, kind: str) -> dict[str, str | None]:
    usb_id = product = None
    if kind == "serial":
        place = (root / "sys/class/tty" / node.name / "device").resolve()
        if usb := next((each for each in (place, *place.parents) if (each / "idVendor").is_file()), None):
            usb_id = f"{_text(usb / 'idVendor')}:{_text(usb / 'idProduct')}"
            product = _text(usb / "product") or None
    # ttyUSB0 may come back as ttyUSB1 after unplugging. This name stays.
    links = sorted((root / "dev/serial/by-id").glob("*"))
    stable = next(
        (f"/dev/serial/by-id/{link.name}" for link in links if link.resolve() == node.resolve()), None
    )
    likely = _LIKELY_ON_BUS.get(kind) or _likely(usb_id)
    return {"usb_id": usb_id, "product": product, "stable_path": stable, "likely": likely}


def _likely(usb_id: str | None) -> str | None:
    return (_LIKELY.get(usb_id) or _LIKELY.get(usb_id[:4])) if usb_id else None


def _fix(node: Path, kind: str) -> str:
    import grp
    import pwd

    status = node.stat()
    user = next((entry.pw_name for entry in pwd.getpwall() if entry.pw_uid == os.getuid()), None)
    group = next((entry for entry in grp.getgrall() if entry.gr_gid == status.st_gid), None)
    you, shared = shlex.quote(user) if user else "$USER", stat.S_IRGRP | stat.S_IWGRP
    if group is None or status.st_gid == 0 or status.st_mode & shared != shared:
        name = _GROUPS[kind]
        return (
            f'put SUBSYSTEM=="{_SUBSYSTEMS[kind]}", KERNEL=="{node.name.rstrip("0123456789.")}*", '
            f'GROUP="{name}", MODE="0660" in /etc/udev/rules.d/99-myoedge.rules, '
            f"run `sudo groupadd -f {name}; sudo usermod -aG {name} {you}`, and reboot"
        )
    if user in group.gr_mem:
        return f"{user} has joined the group {group.gr_name}, but must log out and in again"
    return f"run `sudo usermod -aG {shlex.quote(group.gr_name)} {you}`, then log out and in again"


def _absent(root: Path, kinds: set[str]) -> list[str]:
    notes = []
    if "serial" not in kinds:
        notes.append("no USB serial port was found; a cable that only charges is a common cause")
    if _text(root / "sys/firmware/devicetree/base/model").startswith("Raspberry Pi"):
        notes += [
            f"{kind.upper()} is off; for {use}, run `sudo raspi-config nonint do_{kind} 0` and reboot"
            for kind, use in (("spi", "an ADC"), ("i2c", "an ADS1115 or a PCA9685"))
            if kind not in kinds
        ]
    radios = root.glob("sys/class/rfkill/*")
    if any((_text(radio / "type"), _text(radio / "soft")) == ("bluetooth", "1") for radio in radios):
        notes.append("Bluetooth is blocked; for myo-ble, run `sudo rfkill unblock bluetooth`")
    if "spi" in kinds:
        notes += [
            f"{module} is not installed; for {use}, run `pip install {module}`"
            for module, use in (("spidev", "an ADC"), ("gpiod", "an ADS1299"))
            if not find_spec(module)
        ]
    return notes


def _ports_elsewhere() -> list[dict[str, Any]]:
    from serial.tools.list_ports import comports

    devices = []
    for port in sorted(comports()):
        usb_id = None if port.vid is None else f"{port.vid:04x}:{port.pid:04x}"
        identity = {"usb_id": usb_id, "product": port.product, "stable_path": None, "likely": _likely(usb_id)}
        devices.append({"path": port.device, "kind": "serial", "usable": True, **identity})
    return devices


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip("\0\n ")
    except OSError:
        return ""
