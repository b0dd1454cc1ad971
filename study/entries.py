"""The models that a study compares: each a name and the options of its builds."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..train.estimator import is_estimator, is_import_path
from ..train.options import BuildOptions
from . import settings
from .objects import AS_FILE, as_source, name_of

MAX_ENTRIES = 100
_NOT_FOR = {
    "lda": ("recipe", "set", "from", "width", "epochs", "distill", "qat"),
    "myonet": ("recipe",),
    **dict.fromkeys(("msacnn-rm", "sigimg-gadf-mtf", "cwt-dcnn-sam", "resnet-eca"), ("features",)),
}
"""What a study says of all its models passes these by, so that they can stand beside any other."""
_NOT_FOR_ESTIMATORS = (
    "recipe", "from", "width", "epochs", "distill", "qat", "max_kb", "max_mmac", "max_drop", "gate",
    "steadiness",
)  # fmt: skip
_FIELDS = {"set": "variants", "from": "start_from"}
_KEYS = {"name": settings.TEXT, "model": settings.MODEL, **settings.BUILD}


@dataclass(frozen=True)
class Entry:
    name: str
    options: BuildOptions
    source: bytes = b""
    """The model's file, if the model was given as a Python object."""
    estimator: bool = False
    """Whether it is known to be one. What is in a user's file shows only when a job runs it."""


def make_entries(
    models: Sequence[Any],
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
        own: dict[str, Any] = dict(given) if isinstance(given, Mapping) else {"model": given}
        settings.check(own, _KEYS, "a model of the study")
        name, (model, usual_name, source, estimator) = own.pop("name", None), _model(own.pop("model", None))
        if estimator and (idle := [key for key in own if key in _NOT_FOR_ESTIMATORS]):
            raise InputError(f"{idle[0]} does not apply to {usual_name}; give its own parameters under set")
        varied = dict(zip(vary, values, strict=True))
        chosen = settings.pick(varied, settings.BUILD)
        settings.check(chosen, settings.BUILD, "vary")
        if variants := {key: value for key, value in varied.items() if key not in chosen}:
            chosen["set"] = variants
        passed = _NOT_FOR_ESTIMATORS if estimator else _NOT_FOR.get(model or "myonet", ())
        first, second, last = (
            {key: value for key, value in layer.items() if key not in passed}
            for layer in (shared, flags, chosen)
        )
        keys = _merged([first, own, second, last])
        shown = {**settings.pick(last, settings.BUILD), **last.get("set", {})}
        title = name or _describe(
            usual_name or Path(keys.get("from", "myonet")).name, {**own, **own.get("set", {})}
        )
        entry = Entry(_describe(title, shown), _options(model, keys, title), source, estimator)
        if entries.setdefault(entry.name, entry) != entry:
            raise InputError(f"two models of the study are named {entry.name!r}; give each its own name")
    return list(entries.values())


def _model(given: Any) -> tuple[str | None, str, bytes, bool]:
    """Its name in a build's options and in a table, then `Entry.source` and `Entry.estimator`."""
    if given is not None and not isinstance(given, str):
        return AS_FILE, name_of(given), as_source(given), is_estimator(given)
    if given and is_import_path(given):
        return given, given.replace(":", ".").rpartition(".")[2], b"", True
    return given, Path(given or "").name, b"", False


def _merged(layers: list[dict[str, Any]]) -> dict[str, Any]:
    keys = {key: value for layer in layers for key, value in layer.items()}
    return keys | {"set": {name: value for layer in layers for name, value in layer.get("set", {}).items()}}


def _describe(name: str, keys: Mapping[str, Any]) -> str:
    values = [f"{key}={_spell(value)}" for key, value in keys.items() if key not in _FIELDS]
    return " ".join([name, *values])


def _spell(value: Any) -> str:
    if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
        return ",".join(value)
    return (
        f"{value:g}"
        if isinstance(value, float)
        else str(value).lower()
        if type(value) is bool
        else str(value)
    )


def _variant(value: Any, model: str | None) -> Any:
    """As `--set` would give it, unless that would change it: to an estimator, 1.0 is not 1."""
    text = _spell(value)
    exact = isinstance(value, str) or repr(settings.parse_value(text)) == repr(value)
    return text if exact or "." not in (model or "") else value


def _options(model: str | None, keys: Mapping[str, Any], title: str) -> BuildOptions:
    # 2 and 2.0 must name the same job.
    fields: dict[str, Any] = {
        _FIELDS.get(key, key): float(value) if settings.BUILD[key] is settings.NUMBER else value
        for key, value in keys.items()
    }
    fields["variants"] = {name: _variant(value, model) for name, value in keys["set"].items()}
    if "from" in keys:
        fields["start_from"] = str(keys["from"])
    if "classes" in keys:
        fields["classes"] = sorted(set(keys["classes"]))
    try:
        return BuildOptions(model=model, **fields)
    except InputError as error:
        raise InputError(f"{title}: {error}") from None
