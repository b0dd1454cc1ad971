"""A user's classifier in scikit-learn's manner, for a study to compare with. It is never part of a bundle."""

from __future__ import annotations

import copy
import inspect
import os
import pkgutil
import runpy
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..core.errors import InputError, MyoedgeError
from ..core.examples import Examples
from ..core.quiet import quiet
from .environment import configure_tensorflow

Predict = Callable[[Examples], np.ndarray]
"""Gives the index of a class for each window."""


def is_estimator(value: Any) -> bool:
    """True of its class too. A Keras model has the same two methods, and is not one."""
    return hasattr(value, "fit") and hasattr(value, "predict") and not hasattr(value, "train_step")


def is_import_path(model: str) -> bool:
    """Such as sklearn.svm.SVC."""
    parts = model.replace(":", ".", 1).split(".")
    return len(parts) > 1 and "py" not in parts[1:] and all(part.isidentifier() for part in parts)


def unfitted(estimator: Any) -> Any:
    """A copy. One that has learned already may have seen the test repetitions."""
    try:
        from sklearn.base import clone
    except ImportError:
        return copy.deepcopy(estimator)
    return clone(estimator, safe=False)


def find_estimator(model: str, parameters: Mapping[str, Any]) -> Any:
    """The estimator at an import path or at FILE.py:NAME, or None if `model` is something else.

    In a file, NAME is an estimator, its class, or a function that makes one and needs no argument.
    """
    file, _, name = model.rpartition(":")
    if not (is_import_path(model) or file.endswith(".py")):
        return None
    configure_tensorflow()  # The user's code may load it.
    with _users_code(os.path.basename(model)), quiet():
        found: Any = _imported(model) if is_import_path(model) else runpy.run_path(file).get(name)
        if isinstance(found, type) and is_estimator(found):
            return found(**parameters)
        found = found() if _needs_no_argument(found) else found
        if not is_estimator(found):
            return None
        return unfitted(found).set_params(**parameters) if parameters else unfitted(found)


def fit_estimator(estimator: Any, examples: Examples, seed: int) -> tuple[Predict, list[str]]:
    """Fit it in place on the whole windows, each as one row. Also gives what it warned of."""
    name, examples = type(estimator).__name__, examples[examples.whole]
    with _users_code(name), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for key, value in getattr(estimator, "get_params", dict)().items():
            if key.rpartition("__")[2] == "random_state" and value is None:
                estimator.set_params(**{key: seed})
        # Neighbouring windows share samples, so a search should validate on whole repetitions.
        grouped = "Group" in type(getattr(estimator, "cv", None)).__name__
        estimator.fit(
            _rows(examples), examples.targets, **({"groups": examples.repetitions} if grouped else {})
        )

    def predict(windows: Examples) -> np.ndarray:
        with _users_code(name):
            guesses = np.ravel(estimator.predict(_rows(windows)))
        if len(guesses) != len(windows) or not np.isin(guesses, examples.targets).all():
            raise InputError(f"{name} did not predict one of the classes for each window; use a classifier")
        return guesses.astype(np.intp)

    return predict, list(dict.fromkeys(f"{name} warned: {_first_line(each.message)}" for each in caught))


def _imported(path: str) -> Any:
    try:
        found = pkgutil.resolve_name(path)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"cannot import {path}: {_first_line(error)}; check the name, and install its package"
        ) from None
    if not is_estimator(found):
        raise InputError(f"{path} has no fit and predict; name a classifier, such as sklearn.svm.SVC")
    return found


def _needs_no_argument(value: Any) -> bool:
    parameters = inspect.signature(value).parameters.values() if inspect.isfunction(value) else None
    return parameters is not None and all(each.default is not each.empty for each in parameters)


def _rows(examples: Examples) -> np.ndarray:
    return examples.floats().reshape(len(examples), -1)


def _first_line(message: object) -> str:
    return (str(message).strip().splitlines() or [""])[0][:300]


@contextmanager
def _users_code(name: str) -> Iterator[None]:
    try:
        yield
    except (MyoedgeError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{name} failed: {type(error).__name__}: {_first_line(error)}") from error
