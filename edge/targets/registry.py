"""Where `verify` and `bench` run. A kind of target is one module, shaped as local.py, and one line."""

from __future__ import annotations

import importlib
import re
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...firmware_bridge.address import Address

MODULES = {
    "local": "local",
    "qemu": "board",
    "emulated": "board",
    "serial": "board",
    "ssh": ".pi.target",
}


@dataclass(frozen=True, eq=False)
class TargetRun:
    """What a target made of a recording. The arrays have an entry for each decision that is scored."""

    name: str
    mismatches: int
    """Outputs that differ from the reference kernels' where they must not. Any fails the check."""
    raw: np.ndarray
    """Rest where the model did not run."""
    gesture: np.ndarray
    facts: dict[str, Any] = field(default_factory=dict)
    """More keys for `target` in the result."""
    targets: np.ndarray | None = None
    """A regression's, in the recording's units; NaN where it gave none. None if they are this machine's."""


def check_prefix(text: str) -> None:
    """Catch USER@HOST without `ssh:`, which is how people are used to naming a Pi."""
    if re.fullmatch(r"[\w.-]+@[\w.-]+|[\w-]+\.local|[0-9]+(\.[0-9]+){3}", text):
        raise InputError(f"a target begins with its kind; write ssh:{text}")


def find_target(text: str) -> tuple[ModuleType, Address]:
    check_prefix(text)
    address = Address(text, "target")
    address.check_kind(MODULES)
    return importlib.import_module(f".{MODULES[address.kind]}", __package__), address
