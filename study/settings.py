"""The keys of a study file, and the check of their values. Each key is a flag of `myoedge study` too."""

from __future__ import annotations

import difflib
import os
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..core.errors import InputError
from .objects import is_model


@dataclass(frozen=True)
class Kind:
    wanted: str
    fits: Callable[[Any], bool]


def _list_of(wanted: str, *kinds: Kind) -> Kind:
    def fits(value: Any) -> bool:
        items = value if isinstance(value, list | tuple | range) else ()
        return len(items) > 0 and all(any(kind.fits(item) for kind in kinds) for item in items)

    return Kind(wanted, fits)


def _one_or_more(wanted: str, *kinds: Kind) -> Kind:
    several = _list_of(wanted, *kinds)
    return Kind(wanted, lambda value: several.fits(value) or several.fits([value]))


TEXT = Kind("text in quotes", lambda value: isinstance(value, str) and value != "")
PATH = Kind("a path in quotes", lambda value: TEXT.fits(value) or isinstance(value, os.PathLike))
WHOLE = Kind("a whole number", lambda value: type(value) is int and abs(value) < 2**31)
NUMBER = Kind("a number", lambda value: WHOLE.fits(value) or isinstance(value, float))
TRUTH = Kind("true or false", lambda value: isinstance(value, bool))
TABLE = Kind("a table", lambda value: isinstance(value, Mapping))
WHOLES = _list_of("a list of whole numbers, such as [2, 5]", WHOLE)
MODEL = Kind(
    "a name in quotes, an estimator or a function", lambda value: TEXT.fits(value) or is_model(value)
)
_VALUES = _list_of("a list of values", TEXT, NUMBER, TRUTH)
_SETTINGS = _list_of("a list of values and lists", TEXT, NUMBER, TRUTH, _VALUES)

BUILD = {
    "recipe": TEXT,
    "set": Kind(
        'a table such as {attention = "se"}', lambda v: TABLE.fits(v) and _SETTINGS.fits([0, *v.values()])
    ),
    "from": PATH,
    "classes": WHOLES,
    "features": _one_or_more('names such as "mav,wl"', TEXT),
    **dict.fromkeys(("window_ms", "step_ms", "context_ms", "highpass", "lowpass", "notch"), NUMBER),
    "order": WHOLE,
    "no_filter": TRUTH,
    **dict.fromkeys(("width", "epochs", "max_kb", "max_mmac", "max_drop", "steadiness"), NUMBER),
    "distill": TEXT,
    "qat": TEXT,
    "gate": TEXT,
}
PROTOCOL = {
    "rest": TRUTH,
    "test_reps": WHOLES,
    "folds": WHOLE,
    "train_percent": WHOLE,
    "test_percent": WHOLE,
    "train_visits": WHOLES,
    "test_visits": WHOLES,
}
READ = {
    "rate": NUMBER,
    "channels": TEXT,
    "label_column": Kind("a name or a number", lambda value: TEXT.fits(value) or WHOLE.fits(value)),
    "pattern": TEXT,
    "rest_label": WHOLE,
    "samples_per_row": WHOLE,
    "signal": TEXT,
}
STUDY = {
    "format_version": WHOLE,
    "title": TEXT,
    "about": TEXT,
    "data": _one_or_more("a path or a list of paths", PATH),
    "people": _one_or_more('text such as "1-5,7", or a list of names or numbers', TEXT, WHOLE),
    "models": _one_or_more("a list of names, tables, estimators or functions", MODEL, TABLE),
    "vary": Kind(
        "a table of lists, such as {window_ms = [100, 200]}",
        lambda value: TABLE.fits(value) and all(map(_VALUES.fits, value.values())),
    ),
    "protocols": _one_or_more("a list of names or of tables", TEXT, TABLE),
    "seeds": WHOLES,
    "metric": TEXT,
    **BUILD,
    **PROTOCOL,
    **READ,
}


def check(values: Mapping[str, Any], known: Mapping[str, Kind], place: str) -> None:
    """Refuse a key that is unknown, since a misspelt one would silently change the experiment."""
    for key, value in values.items():
        if key not in known:
            near = difflib.get_close_matches(str(key), known, 1)
            advice = f"did you mean {near[0]}?" if near else "docs/studies.md lists the keys"
            raise InputError(f"{place} has an unknown key {key!r:.40}; {advice}")
        if not known[key].fits(value):
            raise InputError(f"{key} in {place} must be {known[key].wanted}, not {value!r:.40}")


def pick(values: Mapping[str, Any], known: Mapping[str, Kind]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in known}


def parse_value(text: str) -> Any:
    """A value from the command line as TOML would read it, or else as text."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
    return value if _VALUES.fits([value]) else text
