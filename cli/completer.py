"""Answers the shell code of `myoedge completion`, which runs myoedge again for each word."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from importlib import import_module
from typing import Any

import argcomplete
from argcomplete.completers import DirectoriesCompleter, FilesCompleter

_TABLES = {  # By an argument's name: the module and the table whose keys it takes.
    "source": ("firmware_bridge.sources.registry", "DRIVERS"),
    "hand": ("firmware_bridge.hands.registry", "DRIVERS"),
    "on": ("edge.targets.registry", "MODULES"),
    "format": ("firmware_bridge.codegen.export.formats", "FORMATS"),
}


def complete(parser: argparse.ArgumentParser) -> None:
    """Give the shell its candidates, and end the process."""
    finder: Any = argcomplete.CompletionFinder()
    finder(parser, always_complete_options=False, default_completer=_values)


def _values(prefix: str, action: argparse.Action, **_: object) -> Iterable[str]:
    if action.dest in _TABLES:
        module, table = _TABLES[action.dest]
        return list(getattr(import_module(f"..{module}", __package__), table))
    if action.type is not None:
        return ()
    if action.metavar in ("DIR", "FOLDER"):
        return DirectoriesCompleter()(prefix)
    return FilesCompleter(["myo"] if str(action.metavar).endswith(".myo") else [])(prefix)
