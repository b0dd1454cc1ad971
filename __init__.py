"""From a surface EMG recording to a verified int8 prosthetic hand controller. See docs/api.md.

__init__.pyi lists the public names. Each is imported when it is first used, so the control loop never pays
for SciPy or TensorFlow. core/public.py wraps each function.
"""

import ast as _ast
from importlib import import_module as _import_module
from types import FunctionType as _FunctionType

with open(f"{__path__[0]}/__init__.pyi", "rb") as _stub:
    _HOMES = {alias.name: node.module for node in _ast.parse(_stub.read()).body for alias in node.names}
__all__ = sorted(name for name in _HOMES if not name.startswith("_"))


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    found = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    if isinstance(found, _FunctionType):
        return _import_module(f"{__name__}.core.public").public(found)
    return found


def __dir__() -> list[str]:
    return list(_HOMES)
