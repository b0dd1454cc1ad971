"""Dataclasses to and from JSON values, checked against their annotations.

A field that a file lacks takes its default, so a format can gain fields and still open old files. In a union,
each dataclass has a class variable `TAG`, which is stored as "kind". docs/development.md says why this is not
a library.
"""

from __future__ import annotations

import dataclasses
import math
import types
import typing
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Literal, TypeVar

T = TypeVar("T")
_MOST_DEPTH = 16
_hints = cache(typing.get_type_hints)


class UnknownPart(ValueError):
    """A key or a kind that a later release may have written. The message is its path."""


def to_json(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        tag = {"kind": value.TAG} if hasattr(value, "TAG") else {}
        return tag | {field.name: to_json(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_json(item) for item in value]
    return value


def from_json(kind: type[T], value: Any, path: str, *, strict: bool = False) -> T:
    """Raise ValueError, naming the place under `path`, for a value that does not fit `kind`.

    A key with no field is passed over, or if `strict`, raises `UnknownPart` unless it is null.
    """
    return _read(kind, value, path, strict)


def _read(kind: Any, value: Any, path: str, strict: bool) -> Any:
    if kind is str:
        if type(value) is str:  # JSON can spell half a surrogate pair, which nothing can print or store.
            return value if value.isascii() else value.encode(errors="replace").decode()
    elif kind is int or kind is bool:
        if type(value) is kind and (not isinstance(value, int) or -(2**31) <= value < 2**31):
            return value
    elif kind is float:
        if type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value):
            return float(value)
    elif kind is Any:
        if _is_plain(value, _MOST_DEPTH):
            return value
    elif dataclasses.is_dataclass(kind):
        if isinstance(value, dict):
            return _read_fields(_member([kind], value, path), value, path, strict)
    else:
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if origin is Literal and value in arguments:
            return value
        if origin in (types.UnionType, typing.Union):
            absent = value is None and types.NoneType in arguments
            return None if absent else _read(_member(arguments, value, path), value, path, strict)
        if origin is dict and isinstance(value, dict):
            return {key: _read(arguments[1], item, f"{path}.{key}", strict) for key, item in value.items()}
        if origin is tuple and isinstance(value, list):
            kinds = arguments[:1] * len(value) if arguments[-1] is ... else arguments
            if len(kinds) == len(value):
                return tuple(_read(k, item, path, strict) for k, item in zip(kinds, value, strict=True))
    raise ValueError(f"{path} cannot be {value!r:.40}")


def _member(union: Sequence[Any], value: Any, path: str) -> Any:
    if not (hasattr(union[0], "TAG") and isinstance(value, dict)):
        return union[0]
    tag = _read(str, value.get("kind"), f"{path}.kind", False)
    if found := [each for each in union if getattr(each, "TAG", None) == tag]:
        return found[0]
    raise UnknownPart(f"{path} of the kind {tag!r:.40}")


def _is_plain(value: Any, depth: int) -> bool:
    """Whether it can be written again, as JSON that a browser takes."""
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return depth > 0 and all(_is_plain(item, depth - 1) for item in items)
    return not isinstance(value, float) or math.isfinite(value)


def _read_fields(kind: Any, value: dict[str, Any], path: str, strict: bool) -> Any:
    found, fields = {}, {field.name: field for field in dataclasses.fields(kind)}
    known = {*fields, "kind"} if hasattr(kind, "TAG") else fields
    if strict and (unknown := [key for key in value if key not in known and value[key] is not None]):
        raise UnknownPart(f"{path}.{ascii(unknown[0])[1:-1]:.40}")
    for name, field in fields.items():
        if name in value:
            found[name] = _read(_hints(kind)[name], value[name], f"{path}.{name}", strict)
        elif field.default is field.default_factory is dataclasses.MISSING:
            raise ValueError(f"{path}.{name} is missing")
    return kind(**found)
