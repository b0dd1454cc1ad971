"""What `build --targets` asks of the other options."""

from __future__ import annotations

from ..core.bundle import Bundle
from ..core.errors import InputError
from ..train.options import BuildOptions


def check_task(model: str, options: BuildOptions, start: Bundle | None) -> None:
    """Refuse a model or an option that is for the other task."""
    if model == "direct":
        raise InputError(
            "direct control learns no network, so it has no windows, study or fine-tuning; build it alone"
        )
    if options.targets is None and model == "ridge":
        raise InputError(
            "ridge is a regression; say what it should follow with --targets, or use --model lda"
        )
    if options.targets is not None:
        options.refuse(("classes", "everyday", "gate"), "to a regression")
        if model == "lda":
            raise InputError("lda is a classifier; with --targets, use --model ridge")
    if start and (start.decision.TAG == "regress") != (options.targets is not None):
        raise InputError("--from needs a regression's bundle with --targets, and a classifier's without")
