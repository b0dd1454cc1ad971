"""What fitting hands back to `build`, whichever kind of model it was."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Fitted:
    int8: bytes
    float32: bytes
    validated: np.ndarray
    """A mask of the windows that were validated on. All false if no repetition could be spared."""
    logits: np.ndarray
    """The outputs at those windows, from models that were not trained on their repetition."""
    figures: dict[str, Any]
    """`params`, `macs`, `activation_bytes`, and whatever else this kind of model has to tell."""
    unpruned: bytes | None = None
    """The float model before pruning, if it was pruned."""
