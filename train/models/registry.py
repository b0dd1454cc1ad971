"""Finds a Keras model's `Spec`: one of ours by name, or a user's as a function or FILE.py:FUNCTION."""

from __future__ import annotations

import importlib
import inspect
import runpy
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError, MyoedgeError
from ..backend import keras
from ..spec import Spec

MODULES = {
    "myonet": "myonet",
    "msacnn-rm": "msacnn_rm",
    "sigimg-gadf-mtf": "sigimg_gadf_mtf",
    "cwt-dcnn-sam": "cwt_dcnn_sam",
    "resnet-eca": "resnet_eca",
}
FOR_REGRESSION = {"myonet": "myonet.regression"}
"""The modules of models that take another form for continuous targets. The others only change their loss."""
_TRUTHS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


def find_spec(name: str | Callable[..., Any] | Spec, *, regression: bool = False) -> Spec:
    if isinstance(name, Spec):
        return name
    if not isinstance(name, str):
        return _spec_of(name, f"{getattr(name, '__name__', 'the function')}()", "the model's function")
    if name in MODULES:
        module = FOR_REGRESSION[name] if regression and name in FOR_REGRESSION else f"{MODULES[name]}.spec"
        spec: Spec = importlib.import_module(f"{__package__}.{module}").SPEC
        return spec
    file, _, attribute = name.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(
            f"there is no model {name!r}; choose lda, {', '.join(MODULES)}, direct, ridge, "
            "or your own as FILE.py:FUNCTION"
        )
    return _users_spec(Path(file), attribute)


def variants_of(function: Callable[..., Any]) -> dict[str, Any]:
    """The keyword-only arguments, with their defaults."""
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


def choose_variants(known: Mapping[str, Any], given: Mapping[str, Any], model: str) -> dict[str, Any]:
    """Check `given` against the `known` defaults, and turn text into their types."""
    chosen = {}
    for name, value in given.items():
        if name not in known:
            raise InputError(f"{model} has no variant {name!r}; it has {', '.join(known) or 'none'}")
        kind = type(known[name])
        try:
            if kind is bool:
                value = _TRUTHS[str(value).lower()]
            elif kind in (int, float, str):
                value = kind(value)
        except (KeyError, TypeError, ValueError):
            wanted = "true or false" if kind is bool else "a number"
            raise InputError(f"--set {name} takes {wanted}, not {value!r}") from None
        chosen[name] = value
    return chosen


def _users_spec(file: Path, attribute: str) -> Spec:
    if not file.is_file():
        raise InputError(f"the model's file {file} does not exist; check --model")
    make = _as_users_code(file, lambda: runpy.run_path(str(file))).get(attribute)
    if isinstance(make, Spec):
        return make
    if not callable(make):
        raise InputError(f"{file} has no function {attribute!r}; write {attribute}(shape, classes) there")
    return _spec_of(make, f"{attribute}() of {file}", str(file))


def _spec_of(make: Callable[..., Any], called: str, place: str) -> Spec:
    """A function gets the input and the training of slim MSACNN-RM, with no budget. A `Spec` sets its own."""
    takes_width = "width" in inspect.signature(make).parameters

    def network(shape: tuple[int, ...], classes: int, width: float) -> keras.Model:
        if width != 1 and not takes_width:
            raise InputError(f"--width needs an argument named width in {called}")
        model = _as_users_code(
            place, lambda: make(shape, classes, **({"width": width} if takes_width else {}))
        )
        if not isinstance(model, keras.Model):
            raise InputError(f"{called} must return a keras.Model, not {type(model).__name__}")
        return model

    slim = find_spec("msacnn-rm").default
    return Spec(network, replace(slim, width=1.0, max_kb=None, max_mmac=None, max_activation_kb=None))


def _as_users_code(place: Path | str, call: Callable[[], Any]) -> Any:
    try:
        return call()
    except MyoedgeError:
        raise
    except Exception as error:
        first_line = (str(error).strip().splitlines() or [""])[0]
        raise InputError(f"{place} failed: {type(error).__name__}: {first_line}") from error
