"""What a user can ask of `console`."""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass

from ..core.errors import InputError
from ..core.limits import check_range


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every field has a flag of `myoedge console`, and docs/console.md explains them."""

    source: str = "sim"
    hand: str | None = None
    data: str = "myoedge-data"
    host: str = "127.0.0.1"
    port: int = 8080
    token_file: str | None = None
    names: tuple[str, ...] = ()
    """Host names by which the page may be asked for, besides this computer's own."""
    control: str | None = None
    bundle: str | None = None
    start: bool = False
    model: str | None = None
    force: bool = False
    usage: bool = False

    def __post_init__(self) -> None:
        check_range("--port", self.port, 0, 65535)
        if self.model not in (None, "lda", "myonet"):
            raise InputError(f"--model must be lda or myonet, which can be recalibrated, not {self.model!r}")

    @property
    def trained_model(self) -> str:
        return self.model or ("myonet" if importlib.util.find_spec("tensorflow") else "lda")
