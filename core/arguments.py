"""Checks what a caller passes against the annotations, so that a wrong type is an `InputError`.

It is as lenient as Python users expect: NumPy's numbers and whole floats become Python's, any iterable serves
as a sequence, and an object with all the methods of a class serves as one. A library would refuse those, and
would have to be installed on a Pi.
"""

from __future__ import annotations

import collections.abc as abc
import dataclasses
import inspect
import numbers
import os
import sys
import types
import typing
from functools import cache
from typing import Any, Literal

import numpy as np

from .errors import InputError

_NOUNS: dict[Any, str] = {
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "True or False",
    os.PathLike: "a path",
    abc.Callable: "a function",
    abc.Mapping: "a dict",
    tuple: "a tuple",
    abc.Sequence: "a list",
    abc.Iterable: "an iterable",
    np.ndarray: "an array",
}
_ARRAYS = "; give arrays as myoedge.Recording(emg, rate_hz, labels)"


class _Unfit(Exception):
    """Its argument is the value at fault."""


def checked(function: abc.Callable[..., Any], name: str, value: Any) -> Any:
    """`value` as the argument `name` of `function`."""
    return _checked(f"{name} of {function.__name__}()", _hint(function, name), value)


def check_fields(options: Any) -> None:
    """For the `__post_init__` of a frozen dataclass."""
    owner: Any = type(options)
    for field in dataclasses.fields(options):
        if (value := getattr(options, field.name)) is not field.default:
            object.__setattr__(options, field.name, _checked(field.name, _hint(owner, field.name), value))


def type_name(value: object) -> str:
    """What a message calls a value of the wrong type."""
    if value is None or isinstance(value, str | numbers.Number):
        return f"{value!r:.40}"
    return f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__


@cache
def _hint(owner: Any, name: str) -> Any:
    owner = next(
        (base for base in getattr(owner, "__mro__", ()) if name in inspect.get_annotations(base)), owner
    )
    alone = types.SimpleNamespace(__annotations__={name: inspect.get_annotations(owner).get(name, Any)})
    return typing.get_type_hints(alone, vars(sys.modules[owner.__module__]))[name]


def _checked(what: str, hint: Any, value: Any) -> Any:
    try:
        return _fit(hint, value)
    except _Unfit as unfit:
        wanted, culprit = _wanted(hint), unfit.args[0]
        found = type_name(value) + ("" if culprit is value else f" that holds {type_name(culprit)}")
        way_out = (
            _ARRAYS if "Recording" in wanted and (hasattr(value, "__array__") or type(value) is dict) else ""
        )
        raise InputError(f"{what} must be {wanted}, not {found}{way_out}") from None


def _choices(hint: Any) -> tuple[Any, ...]:
    return typing.get_args(hint) if typing.get_origin(hint) in (types.UnionType, typing.Union) else (hint,)


def _fit(hint: Any, value: Any) -> Any:
    if value is None and types.NoneType in _choices(hint):
        return None
    culprit = value
    for choice in _choices(hint):
        try:
            return _fit_one(typing.get_origin(choice) or choice, typing.get_args(choice), value)
        except _Unfit as unfit:
            culprit = culprit if unfit.args[0] is value else unfit.args[0]
    raise _Unfit(culprit)


def _fit_one(kind: Any, inner: tuple[Any, ...], value: Any) -> Any:
    if kind is Any:
        return value
    if kind is Literal:  # Its owner names the choices.
        kind = type(inner[0])
    if kind in (int, float, bool):
        return _number(kind, value)
    if kind is abc.Mapping and isinstance(value, abc.Mapping):
        return {_fit(inner[0], key): _fit(inner[1], item) for key, item in value.items()}
    if kind in (abc.Sequence, abc.Iterable, tuple):
        # A dict or a table would give only its keys.
        if isinstance(value, str | bytes | abc.Mapping) or getattr(value, "ndim", 1) != 1:
            raise _Unfit(value)
        if not isinstance(value, abc.Iterable):
            raise _Unfit(value)
        if kind is abc.Iterable and not isinstance(value, abc.Collection):
            return value  # It may never end.
        items = [_fit(inner[0], item) for item in value]
        return tuple(items) if kind is tuple or isinstance(value, tuple) else items
    if isinstance(value, kind) or _acts_as(kind, value):
        return value
    raise _Unfit(value)


def _number(kind: type, value: Any) -> Any:
    plain = value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value
    if kind is bool and (plain is None or isinstance(plain, int)):
        return bool(plain)
    if kind is float and isinstance(plain, numbers.Real):
        return plain
    if kind is int and (isinstance(plain, int) or (isinstance(plain, float) and plain.is_integer())):
        return int(plain)
    raise _Unfit(value)


def _acts_as(kind: type, value: Any) -> bool:
    """Only for classes of ours that are all methods, such as `Observer`. It may lack those in `_OPTIONAL`."""
    optional = getattr(kind, "_OPTIONAL", ())
    names = [name for name in dir(kind) if not name.startswith("_") and name not in optional]
    return (
        kind.__module__.startswith("myoedge.")
        and not dataclasses.is_dataclass(kind)
        and not isinstance(value, type)
        and all(hasattr(value, name) for name in names)
    )


def _wanted(hint: Any) -> str:
    choices = [choice for choice in _choices(hint) if choice is not types.NoneType]
    path = any(typing.get_origin(choice) is os.PathLike for choice in choices)
    nouns = list(dict.fromkeys(_noun(choice) for choice in choices if not (path and choice is str)))
    return " or ".join(filter(None, [", ".join(nouns[:-1]), nouns[-1]]))


def _noun(hint: Any) -> str:
    kind, inner = typing.get_origin(hint) or hint, typing.get_args(hint)
    if kind is Literal:
        return " or ".join(map(repr, inner))
    noun = _NOUNS.get(kind) or f"{'an' if kind.__name__[0] in 'AEIOU' else 'a'} {kind.__name__}"
    if kind is abc.Mapping:
        return (
            noun
            if inner[1] is Any
            else f"a dict (each key {_wanted(inner[0])}; each value {_wanted(inner[1])})"
        )
    return (
        f"{noun} (each item {_wanted(inner[0])})"
        if inner and kind not in (os.PathLike, abc.Callable)
        else noun
    )
