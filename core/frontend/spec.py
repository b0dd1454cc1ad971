"""What a model wants of the front end, before any data has been seen."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..errors import InputError
from ..recording import Kind
from ..signal import Signal
from .filter_design import Filters, default_filters
from .layout import AMPLITUDE, VALUE, Layout, Timing, even_layout, sample_layout
from .transforms import Denoise, Transform

DOWNSAMPLED_HZ = 100
NOISE_FLOOR = 0.04
"""Of a term's mean. Below this a channel is only noise, which the logarithm must not magnify."""


@dataclass(frozen=True)
class FrontEndSpec:
    timing: Timing
    layout: Callable[[Signal, Timing], Layout]
    filters: Callable[[Kind, float, float | None], Filters] = default_filters
    """Takes the signal's kind, its rate, and the mains frequency if it shows."""
    accelerometers: bool = False
    """Whether they are inputs too, where the recording has them."""
    transform: Callable[[Signal, Layout], Transform] | None = None
    denoise: bool = False
    downsample: bool = False
    """Whether a row is the signal's mean over 10 ms, whatever `layout` says."""
    envelope_floor: float = NOISE_FLOOR

    def floor(self, kind: Kind) -> float:
        """What is added to each sum before its logarithm, as a share of its mean."""
        return self.envelope_floor if kind == "envelope" else NOISE_FLOOR

    def plan(self, signal: Signal, timing: Timing) -> tuple[Layout, Transform | None]:
        """The thresholds of a denoising are still to be fitted."""
        layout = self.layout(signal, timing)
        terms = {layout.terms[row[2]] for row in layout.rows}
        if (self.denoise or self.downsample) and terms not in ({AMPLITUDE}, {VALUE}):
            raise InputError(
                "denoise and downsample need a model that sees a window of the signal, not running features; "
                "choose another --model"
            )
        if self.downsample and round(signal.rate_hz / DOWNSAMPLED_HZ) > 1:
            layout = even_layout(signal, timing, row_ms=1000 / DOWNSAMPLED_HZ, linear=True)
        transform = self.transform(signal, layout) if self.transform else None
        if not self.denoise:
            return layout, transform
        spans = tuple((layout.samples(newest), layout.samples(oldest)) for newest, oldest, _ in layout.rows)
        linear = layout.terms[layout.rows[0][2]].linear
        denoise = Denoise((0,) * signal.channels, spans, linear, in_c=True)
        transform = replace(transform, denoise=denoise) if transform else Transform(denoise)
        return sample_layout(layout), transform

    def notes(self) -> list[str]:
        """Whether the options that were chosen can run live."""
        notes = {
            "Denoising works on each window alone, so it runs live on any target.": self.denoise,
            "Downsampling is a mean in the C front end, so it runs live on any target.": self.downsample,
        }
        return [note for note, chosen in notes.items() if chosen]
