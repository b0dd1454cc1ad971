"""Earlier paths of the modules that users' model files import. They go on working."""

from __future__ import annotations

from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_NOW = {name: name for name in ("filter_design", "layout", "spans", "transforms")} | {"design": "spec"}
_PATHS = {f"{__package__}.{old}": f"{__package__}.frontend.{new}" for old, new in _NOW.items()}


class MovedModules:
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self: Any, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _PATHS else None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty one."""

    def exec_module(self, module: ModuleType) -> None:
        names = vars(import_module(_PATHS[module.__name__]))
        vars(module).update(names | vars(module), Design=names.get("FrontEndSpec"))
