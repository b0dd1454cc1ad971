"""The running features of `myonet` and `lda`: a few sums for each channel, over spans of the recent past."""

from __future__ import annotations

from itertools import pairwise

from ..signal import Signal
from .layout import AMPLITUDE, WAVEFORM_LENGTH, Layout, Term, Timing
from .spec import FrontEndSpec

_NEIGHBOURS = (Term(sign=1, neighbour=1), Term(sign=-1, neighbour=1))
"""The sum and the difference of neighbouring electrodes, which tell how alike their signals are."""
_NEXT_NEIGHBOURS = (Term(sign=1, neighbour=2), Term(sign=-1, neighbour=2))
_SHORT_CONTEXT_MS = 300
"""Up to here there are so few spans that the model has room for the next neighbours too."""
_EDGES_MS = {
    "envelope": (0, 50, 100, 150, 200, 300, 400, 550, 750, 1000),
    "raw": (0, 100, 200, 400, 700, 1000),
}
_COARSE_EDGES_MS = (0, 200, 500, 1000)
_RIPPLE_MS = 200
"""An envelope's waveform length helps only near the present."""


def span_layout(signal: Signal, timing: Timing, *, ripple: bool = False) -> Layout:
    """Spans are short near the present and long further back.

    `ripple` adds an envelope's waveform length. A little noise swamps that, so the model must have met noise.
    """
    step = signal.to_samples(timing.step_ms)
    context = signal.to_samples(timing.context_ms)
    per_step = min(step, max(1, round(step / min(signal.to_samples(50), max(1, context // 4)))))
    # Bins that are too coarse for the context would waste some of it.
    while per_step < step and context * per_step % step > 0.1 * context * per_step:
        per_step += 1
    history = max(1, context * per_step // step)

    def bins(milliseconds: float) -> int:
        return min(history, round(milliseconds * signal.rate_hz / 1000 * per_step / step))

    def spans(edges_ms: tuple[int, ...]) -> list[tuple[int, int]]:
        return list(pairwise(sorted({bins(edge) for edge in edges_ms} | {history})))

    terms: tuple[Term, ...] = (AMPLITUDE,)
    rows = [(*span, 0) for span in spans(_EDGES_MS[signal.kind])]
    if signal.kind == "envelope" and ripple:
        terms += (WAVEFORM_LENGTH,)
        rows.append((0, max(1, bins(_RIPPLE_MS)), 1))
    elif signal.kind == "raw":
        terms += (WAVEFORM_LENGTH, *(_NEIGHBOURS if signal.channels > 1 else ()))
        rows += [(*span, term) for term in range(1, len(terms)) for span in spans(_COARSE_EDGES_MS)]
        if signal.channels > 4 and timing.context_ms <= _SHORT_CONTEXT_MS:
            rows += [(0, history, term) for term, _ in enumerate(_NEXT_NEIGHBOURS, len(terms))]
            terms += _NEXT_NEIGHBOURS
    return Layout(step, per_step, max(1, bins(timing.window_ms)), terms, tuple(rows))


RUNNING_FEATURES = FrontEndSpec(
    Timing(step_ms=50, window_ms=200, context_ms=1000), span_layout, envelope_floor=1.0
)
"""An envelope's weakest readings are mostly its sensor's own, so its floor is as high as its mean."""
