"""Early stopping: a training ends when validation stops improving, or at a limit of CPU time."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..core.examples import Examples


@dataclass(eq=False)
class EarlyStopping:
    """For one call of `fit`, which scores `validation` after each epoch and keeps the best weights."""

    validation: Examples
    patience: int | None = None
    """Stop after so many epochs without a better score."""
    cpu_minutes: float | None = None
    curve: list[tuple[int, float, float, float]] = field(default_factory=list)
    """Filled by `fit`: steps done, CPU seconds, mean training loss, and balanced accuracy on validation."""
    reason: str = "epochs"
    """Set by `fit`: what ended the training. One of epochs, patience and cpu_minutes."""

    @property
    def best_step(self) -> int:
        """The first step that had the best score, or 0 before any score."""
        return max(self.curve, key=lambda point: point[3])[0] if self.curve else 0

    def figures(self) -> dict[str, Any]:
        names = ("steps", "cpu_s", "loss", "balanced_accuracy")
        curve = [dict(zip(names, point, strict=True)) for point in self.curve]
        return {"reason": self.reason, "best_step": self.best_step, "curve": curve}

    def share_of_time(self, cpu_s: float) -> float:
        return cpu_s / (60 * self.cpu_minutes) if self.cpu_minutes else 0.0

    def should_stop(self, epoch_steps: int) -> bool:
        """Judged at the last score, so that a training never ends on steps that were not scored."""
        if self.curve:
            done, cpu_s, *_ = self.curve[-1]
            if self.patience and done - self.best_step >= self.patience * epoch_steps:
                self.reason = "patience"
            elif self.share_of_time(cpu_s) >= 1:
                self.reason = "cpu_minutes"
        return self.reason != "epochs"
