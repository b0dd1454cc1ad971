"""The features that `--features` chooses among: a model's own, and the field's usual five.

MAV, WL, ZC and SSC are those of Hudgins, Parker and Scott, 10.1109/10.204774, with thresholds of 0.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..errors import InputError
from ..signal import Signal
from .layout import AMPLITUDE, WAVEFORM_LENGTH, Layout, Term, Timing
from .spans import span_layout
from .spec import FrontEndSpec

DEFAULT = "default"
FEATURES = {
    "mav": AMPLITUDE,
    "rms": Term(measure="rms"),
    "wl": WAVEFORM_LENGTH,
    "zc": Term(measure="zc"),
    "ssc": Term(measure="ssc"),
}
"""Rows come in this order, because `calibrate` takes the first for the amplitude."""
_ONE_WINDOW = Timing(step_ms=50, window_ms=200, context_ms=200)


def feature_names(given: str | Sequence[str] | None) -> tuple[str, ...] | None:
    """Names in a list or between commas or plus signs, in the order of their rows. None for the default."""
    if given is None:
        return None
    known = (DEFAULT, *FEATURES)
    items = re.split("[,+]", given) if isinstance(given, str) else given
    if not isinstance(items, Sequence) or not items:
        items = [repr(given)]
    names = [str(item).strip().lower() for item in items]
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"--features has no feature {unknown[0]!r:.40}; choose among {', '.join(known)}, "
            "as in --features mav,wl,zc,ssc"
        )
    chosen = tuple(name for name in known if name in names)
    return None if chosen == (DEFAULT,) else chosen


def with_features(design: FrontEndSpec, names: Sequence[str]) -> FrontEndSpec:
    """`design` with these features. Each has a row for the latest window, and for any before it."""

    def layout(signal: Signal, timing: Timing) -> Layout:
        base = design.layout(signal, timing) if DEFAULT in names else _for_guards(signal, timing)
        history = base.history_bins
        spans = list(pairwise((*range(0, history, base.window_bins), history)))
        wanted = [FEATURES[name] for name in names if name != DEFAULT]
        terms = tuple(dict.fromkeys((*base.terms, *wanted)))
        rows = [(*span, terms.index(term)) for term in wanted for span in spans]
        own = base.rows if DEFAULT in names else ()
        return replace(base, terms=terms, rows=tuple(dict.fromkeys((*own, *rows))))

    return replace(design, layout=layout, timing=design.timing if DEFAULT in names else _ONE_WINDOW)


def _for_guards(signal: Signal, timing: Timing) -> Layout:
    """The terms that the electrode guards read are summed whatever the model sees."""
    layout = span_layout(signal, timing)
    terms = tuple(term for term in layout.terms if term.neighbour < 2)
    return replace(layout, terms=terms, rows=((0, layout.history_bins, 0),))
