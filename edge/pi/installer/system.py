"""The Pi's files and programs. With a `root` other than /, no file or program outside it is touched."""

from __future__ import annotations

import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from .settings import Failure

USER = "myoedge"
_FLAGS = ("undervoltage", "clock capped", "throttled", "heat limit")


class System:
    def __init__(self, root: str | Path) -> None:
        self.root = Path(root).absolute()
        self.python = shutil.which("python3") or sys.executable

    def text(self, path: str) -> str:
        try:
            return (self.root / path).read_text(errors="replace").strip("\0\n ")
        except OSError:
            return ""

    def program(self, name: str) -> str | None:
        return shutil.which(
            name, path=os.pathsep.join(str(self.root / d) for d in ("usr/bin", "usr/sbin", "bin"))
        )

    def attempt(self, name: str, *arguments: str) -> subprocess.CompletedProcess[str]:
        if not (program := self.program(name)):
            return subprocess.CompletedProcess(name, 127, "", f"{name} is not installed")
        try:
            return subprocess.run(
                [program, *arguments], stdin=subprocess.DEVNULL, capture_output=True, text=True,
                errors="replace", timeout=300,
            )  # fmt: skip
        except subprocess.TimeoutExpired:
            return subprocess.CompletedProcess(name, 124, "", "it did not finish")

    def run(self, name: str, *arguments: str) -> str:
        done = self.attempt(name, *arguments)
        if done.returncode:
            raise Failure(f"`{name} {' '.join(arguments)}` failed on the Pi: {last_line(done.stderr)}")
        return done.stdout

    def sync(self) -> None:
        """Wait until all that has been written is on the card."""
        self.attempt("sync")

    def ids(self, table: str) -> dict[str, int]:
        """The numbers in /etc/passwd or /etc/group, by name."""
        found = re.findall(r"^([^:\n]+):[^:\n]*:(\d+):", self.text(f"etc/{table}"), re.MULTILINE)
        return {name: int(number) for name, number in found}

    def facts(self) -> dict[str, Any]:
        machine = platform.machine()
        release = re.search(r"^VERSION_CODENAME=\"?(\w+)", self.text("etc/os-release"), re.MULTILINE)
        releases = {(3, 11): "bookworm", (3, 13): "trixie"}
        board = self.text("sys/firmware/devicetree/base/model")
        maps = Path("/proc/thread-self/maps")  # QEMU disguises /proc/self/maps, but not this.
        return {
            "hostname": platform.node(),
            "board": board or None,
            "os": release[1] if release else releases.get(sys.version_info[:2], "an unknown system"),
            # The 32-bit system runs on a 64-bit kernel where it can.
            "arch": "armv7l" if machine in ("aarch64", "armv8l") and sys.maxsize < 2**32 else machine,
            "python": platform.python_version(),
            "emulated": "dummy-virt" in board or (maps.exists() and b"/qemu-" in maps.read_bytes()),
        }

    def condition(self) -> dict[str, Any]:
        """How hot the Pi is, and what has slowed it. None where it does not say."""
        heat = self.text("sys/class/thermal/thermal_zone0/temp")
        mask = re.search(r"0x[0-9a-fA-F]+", self.attempt("vcgencmd", "get_throttled").stdout)
        bits = int(mask[0], 16) if mask else 0
        troubles = [
            f"{name} {'now' if bits >> bit & 1 else 'earlier'}"
            for bit, name in enumerate(_FLAGS)
            if bits & 0x10001 << bit
        ]
        return {
            "temperature_c": round(int(heat) / 1000, 1) if re.fullmatch(r"-?\d+", heat) else None,
            "throttling": (", ".join(troubles) or "none") if mask else None,
        }


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2].removeprefix("error: ")[:400] or "it gave no reason"


def write_file(path: Path, content: bytes, mode: int = 0o644) -> None:
    """Write the file atomically. Do nothing if it already has this content."""
    if path.is_file() and path.read_bytes() == content:
        return
    partial = _partial(path)
    with open(
        os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), mode), "wb"
    ) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def write_link(path: Path, target: Path) -> None:
    if not (path.is_symlink() and path.readlink() == target):
        partial = _partial(path)
        partial.symlink_to(target)
        partial.replace(path)


def _partial(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.unlink(missing_ok=True)
    return partial
