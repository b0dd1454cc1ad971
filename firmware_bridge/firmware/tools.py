"""Running the cross compiler and its companions."""

from __future__ import annotations

import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from ...core.errors import DeviceError, InputError

_PACKAGES = {
    "arm": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "qemu": "qemu-system-arm",
    "cmake": "cmake ninja-build",
    "ninja": "ninja-build",
    "node": "nodejs npm",
    "npm": "npm",
}


def find_tool(name: str) -> str:
    if not (path := shutil.which(name)):
        packages = _PACKAGES[name.partition("-")[0]]
        raise InputError(f"{name} is not installed; on Debian or Ubuntu, run: apt install {packages}")
    return path


def run_tool(name: str, *arguments: str, folder: Path) -> str:
    """Run arm-none-eabi-`name`, and return what it prints."""
    command = [find_tool(f"arm-none-eabi-{name}"), *arguments]
    return run_program(command, folder, "it needs GCC 10 or later, with newlib")


def run_program(command: Sequence[str], folder: Path, way_out: str) -> str:
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        lines = (done.stderr or done.stdout).splitlines() or ["no message"]
        cause = next((line for line in lines if "error" in line.lower() or "cannot" in line), lines[-1])
        raise DeviceError(f"{Path(command[0]).name} failed: {cause.strip():.300}; {way_out}")
    return done.stdout
