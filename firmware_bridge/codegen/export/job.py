"""What every format starts from, and what it gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ....core.bundle import Bundle

if TYPE_CHECKING:
    from ...hands.maps.gesture_map import HandMap

Files = dict[str, str | bytes]
"""Contents by relative path, with forward slashes."""


@dataclass
class Job:
    """A format adds its doubts to `warnings`, and what it measured to `figures`."""

    bundle: Bundle
    prefix: str = "myoedge"
    hand: HandMap | None = None
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, int] = field(default_factory=dict)
    adc_scale: float | None = None
    adc_zero: float = 0.0
    """For a format that samples an ADC: EMG = (code − zero) × scale."""
