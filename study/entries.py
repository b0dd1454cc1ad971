"""The models that a study compares: each a name and the options of its builds."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..train.options import BuildOptions
from . import settings

MAX_ENTRIES = 100
_NOT_FOR = {"lda": ("recipe", "set", "from", "width", "epochs", "distill", "qat"), "myonet": ("recipe",)}
"""What a study says of all its models passes these by, so that they can stand beside any other."""
_FIELDS = {"set": "variants", "from": "start_from"}
_KEYS = {"name": settings.TEXT, "model": settings.TEXT, **settings.BUILD}


@dataclass(frozen=True)
class Entry:
    name: str
    options: BuildOptions


def make_entries(
    models: Sequence[str | Mapping[str, Any]],
    vary: Mapping[str, Sequence[Any]],
    shared: Mapping[str, Any],
    flags: Mapping[str, Any],
) -> list[Entry]:
    """Each model with each mix of the varied values. These outrank flags, its own keys, then `shared`."""
    if (count := len(models) * math.prod(map(len, vary.values()))) > MAX_ENTRIES:
        raise InputError(
            f"the study has {count} models and variants, and the limit is {MAX_ENTRIES}; split it"
        )
    entries: dict[str, Entry] = {}
    for given, values in product(models, product(*vary.values())):
        own: dict[str, Any] = {"model": given} if isinstance(given, str) else dict(given)
        settings.check(own, _KEYS, "a model of the study")
        name, model = own.pop("name", None), own.pop("model", None)
        varied = dict(zip(vary, values, strict=True))
        chosen = settings.pick(varied, settings.BUILD)
        settings.check(chosen, settings.BUILD, "vary")
        if variants := {key: value for key, value in varied.items() if key not in chosen}:
            chosen["set"] = variants
        passed = _NOT_FOR.get(model or "myonet", ())
        first, second, last = (
            {key: value for key, value in layer.items() if key not in passed}
            for layer in (shared, flags, chosen)
        )
        keys = _merged([first, own, second, last])
        shown = {**settings.pick(last, settings.BUILD), **last.get("set", {})}
        title = name or _describe(
            Path(model or keys.get("from", "myonet")).name, {**own, **own.get("set", {})}
        )
        entry = Entry(_describe(title, shown), _options(model, keys, title))
        if entries.setdefault(entry.name, entry) != entry:
            raise InputError(f"two models of the study are named {entry.name!r}; give each its own name")
    return list(entries.values())


def _merged(layers: list[dict[str, Any]]) -> dict[str, Any]:
    keys = {key: value for layer in layers for key, value in layer.items()}
    return keys | {"set": {name: value for layer in layers for name, value in layer.get("set", {}).items()}}


def _describe(name: str, keys: Mapping[str, Any]) -> str:
    values = [f"{key}={_spell(value)}" for key, value in keys.items() if key not in _FIELDS]
    return " ".join([name, *values])


def _spell(value: Any) -> str:
    return (
        f"{value:g}"
        if isinstance(value, float)
        else str(value).lower()
        if type(value) is bool
        else str(value)
    )


def _options(model: str | None, keys: Mapping[str, Any], title: str) -> BuildOptions:
    # 2 and 2.0 must name the same job.
    fields: dict[str, Any] = {
        _FIELDS.get(key, key): float(value) if settings.BUILD[key] is settings.NUMBER else value
        for key, value in keys.items()
    }
    fields["variants"] = {name: _spell(value) for name, value in keys["set"].items()}
    if "from" in keys:
        fields["start_from"] = str(keys["from"])
    if "classes" in keys:
        fields["classes"] = sorted(set(keys["classes"]))
    try:
        return BuildOptions(model=model, **fields)
    except InputError as error:
        raise InputError(f"{title}: {error}") from None
