"""A model that is given as a Python object. It becomes a Python file, which can travel to any worker."""

from __future__ import annotations

import inspect
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..train.estimator import is_estimator, unfitted
from ..train.spec import Spec

AS_FILE = "python_object.py:model"
_LONGEST_NAME = 60


def is_model(value: Any) -> bool:
    return is_estimator(value) or isinstance(value, Spec) or callable(value)


def name_of(model: Any) -> str:
    if isinstance(model, type) or not is_estimator(model):
        return str(getattr(getattr(model, "network", model), "__name__", type(model).__name__))
    if steps := getattr(model, "steps", None):
        return " + ".join(name_of(step) for _, step in steps if step not in (None, "passthrough"))
    text = " ".join(repr(model).split()).removesuffix("()")
    return text if len(text) <= _LONGEST_NAME and not text.startswith("<") else type(model).__name__


def as_source(model: Any) -> bytes:
    """The text of the file that `AS_FILE` names."""
    if hasattr(model, "train_step"):
        raise InputError(
            "each build needs a new Keras model; give a function of (shape, classes) that makes it"
        )
    try:
        import cloudpickle
    except ImportError:
        raise InputError(
            "a model that is a Python object needs cloudpickle; run: pip install cloudpickle"
        ) from None
    with ExitStack() as stack:
        # A worker cannot import the modules beside a notebook, and a change in them must start a new build.
        for module in _own_modules():
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            pickled = cloudpickle.dumps(unfitted(model) if is_estimator(model) else model)
        except Exception as error:
            raise InputError(
                f"{name_of(model)} cannot be sent to a worker: {error}; "
                "put it in a Python file, and name it as FILE.py:NAME"
            ) from None
    return f"import pickle\n\nmodel = pickle.loads({pickled!r})\n".encode()


def _own_modules() -> list[Any]:
    """The loaded Python files that are in no package, and are not installed."""
    installed = [Path(each).resolve() for each in (sys.prefix, sys.base_prefix)]
    found = []
    for name, module in list(sys.modules.items()):
        facts = vars(module) if inspect.ismodule(module) else {}
        if facts.get("__package__") != "" or facts.get("__name__") != name:
            continue
        file = Path(facts.get("__file__") or "").resolve()
        if file.suffix == ".py" and not any(map(file.is_relative_to, installed)):
            found += [] if {"site-packages", "dist-packages"} & set(file.parts) else [module]
    return found
