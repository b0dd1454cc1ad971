"""Install on a Raspberry Pi or a board: `myoedge flash`."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from typing import Any

from ..core.arguments import checked
from ..core.bundle import BundleLike, load
from ..core.errors import InputError
from ..core.outputs import IMAGE, check_output
from ..core.progress import Progress, silent
from .targets.registry import check_prefix


def flash(
    bundle: BundleLike | None, target: str, *, progress: Progress = silent, **options: Any
) -> dict[str, Any]:
    """`target` is a board, or `ssh:` or `sd:` and an address. The result is what `flash --json` prints.

    `options` are the command's flags, with `_` for `-`, and `hand_map` for `--map`. With no bundle, the
    device can only record.
    """
    if names_a_pi(target):
        from .pi.flash import flash as flash_pi

        options = _checked(options, flash_pi, "a Raspberry Pi")
        return flash_pi(bundle, target, progress=progress, **options)
    from .targets.flash_board import flash_board

    options = _checked(options, flash_board, "a board")
    check_output(options.get("output"), IMAGE, [bundle, options.get("hand_map")])
    progress("building the firmware", 0.0)
    return flash_board(None if bundle is None else load(bundle), target, progress=progress, **options)


def names_a_pi(target: str) -> bool:
    """Otherwise it names a board. A Pi or a card that lacks its prefix is refused."""
    check_prefix(target)
    if os.sep in target and os.path.isdir(target):
        raise InputError(f"{target} is a folder; a Pi's card is written sd:{target}")
    return target.startswith(("ssh:", "sd:"))


def _checked(given: dict[str, Any], function: Callable[..., object], device: str) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"{device} has no option {unknown[0]}; it has {', '.join(known)}")
    return {name: checked(function, name, value) for name, value in given.items()}
