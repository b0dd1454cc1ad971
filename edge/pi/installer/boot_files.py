"""Edits to the text of config.txt, cmdline.txt and Raspberry Pi Imager's firstrun.sh. Each is idempotent."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from .settings import Failure

FAST_I2C = "i2c at 400 kHz"
PARAMETERS = {"spi": "spi=on", "i2c": "i2c_arm=on", FAST_I2C: "i2c_arm_baudrate=400000"}
NO_COUNTRY = (
    "no Wi-Fi country is set, so the hotspot may not come up; set one in Raspberry Pi Imager, or run "
    "`sudo raspi-config nonint do_wifi_country GB` on the Pi, with your country's code"
)
_SCRIPT = "/boot/firmware/myoedge/install.sh"
# Run as part of an ordinary boot, so that cloud-init and the card's resizing still get their first boot.
_HOOK = (
    f"systemd.run={_SCRIPT} systemd.run_success_action=none systemd.run_failure_action=none "
    "systemd.wants=kernel-command-line.service systemd.unit=multi-user.target"
)
_CALL = f"sh {_SCRIPT} || true\n"
_MOST_CMDLINE = 1024


def with_interfaces(config: str, interfaces: Iterable[str]) -> str:
    if not (off := [name for name in sorted(interfaces) if not _is_on(config, PARAMETERS[name])]):
        return config
    lines = ["", "# For myoedge", "[all]", *(f"dtparam={PARAMETERS[name]}" for name in off)]
    return config + "\n" * (not config.endswith("\n")) + "\n".join(lines) + "\n"


def _is_on(config: str, setting: str) -> bool:
    """Whether it is on for every model of Pi. A section such as [pi5] counts only if it turns it off."""
    parameter, _, wanted = setting.partition("=")
    spellings = ("", "on", "true", "yes", "1") if wanted == "on" else (wanted,)
    on, for_all = False, True
    for line in map(str.strip, config.splitlines()):
        if line.startswith("["):
            for_all = line.lower().startswith("[all]")
        elif line.startswith("dtparam="):
            for name, _, value in (item.partition("=") for item in line[8:].split(",")):
                if name == parameter:
                    on = value in spellings and (on or for_all)
    return on


def has_wifi_country(boot: Path) -> bool:
    """In cmdline.txt, or in one of the files that Imager leaves for the first boot."""
    paths = [boot / name for name in ("cmdline.txt", "firstrun.sh", "custom.toml", "network-config")]
    text = "\n".join(path.read_text("latin-1") for path in paths if path.is_file())
    before = r"ieee80211_regdom=|country *= *|regulatory-domain: *|set_wlan.* "
    return bool(re.search(rf"""(?m)^[^#\n]*(?:{before})["']?[A-Z]{{2}}["']?(?!\S)""", text))


def runs_firstrun(cmdline: str) -> bool:
    return bool(re.search(r"\bsystemd\.run=/boot/(firmware/)?firstrun\.sh(\s|$)", cmdline))


def with_hook(cmdline: str) -> str:
    line = without_hook(cmdline).strip()
    if taken := re.search(r"\bsystemd\.(run|unit)=\S*", line):
        raise Failure(f"cmdline.txt already has {taken[0]:.80}; start the Pi once, and flash the card again")
    if "\n" in line or len(line) + len(_HOOK) >= _MOST_CMDLINE:
        raise Failure(f"cmdline.txt must be one line, with room for {len(_HOOK)} more characters; shorten it")
    return f"{line} {_HOOK}\n"


def without_hook(cmdline: str) -> str:
    return cmdline.replace(f" {_HOOK}", "")


def with_call(firstrun: str) -> str:
    """Insert the call above the line that deletes the script, since Bookworm drops everything after that."""
    if _CALL in firstrun:
        return firstrun
    if not (end := re.search(r"^.*rm.*firstrun\.sh$", firstrun, re.MULTILINE)):
        raise Failure(
            "firstrun.sh is not as Raspberry Pi Imager writes it; start the Pi once, and flash again"
        )
    return firstrun[: end.start()] + _CALL + firstrun[end.start() :]
