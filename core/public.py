"""What a function gains as `myoedge.NAME`: checked arguments, Python warnings and a result that shows well.

Code inside the package calls the bare functions.
"""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cache, wraps
from typing import Any

from .arguments import checked
from .display import Result
from .errors import MyoedgeWarning

_MAKE_BUNDLES = ("build", "calibrate")
"""A bundle that is only opened or tuned does not repeat the warnings of its build."""


@cache
def public(function: Callable[..., Any]) -> Callable[..., Any]:
    signature = inspect.signature(function)

    @wraps(function)
    def call(*args: Any, **keywords: Any) -> Any:
        try:
            given = signature.bind(*args, **keywords)
        except TypeError as error:
            raise TypeError(f"{function.__name__}(): {error}") from None
        for name, value in given.arguments.items():
            if signature.parameters[name].kind is not inspect.Parameter.VAR_KEYWORD:
                given.arguments[name] = checked(function, name, value)
        result = function(*given.args, **given.kwargs)
        if type(result) is dict:
            result = Result(result)
        told = result.manifest.figures if function.__name__ in _MAKE_BUNDLES else result
        warn(told.get("warnings", ()) if isinstance(told, Mapping) else getattr(told, "warnings", ()))
        return result

    call.__module__ = "myoedge"  # Where pickle must look for it.
    return call


def warn(texts: Iterable[str]) -> None:
    """Each is shown at the line that called the caller."""
    for text in dict.fromkeys(texts):
        warnings.warn(text, MyoedgeWarning, stacklevel=3)
