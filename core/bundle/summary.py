"""A bundle in a line and in a table, for `repr` and for notebooks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..control.regression import RegressionSettings
from ..display import cut, listed, table
from .figures import Scores

if TYPE_CHECKING:
    from .manifest import Manifest


def one_line(manifest: Manifest) -> str:
    figures, (kind, names) = manifest.recorded(), _outputs(manifest)
    parts = [
        cut(manifest.model, 60),
        _signal(manifest),
        f"{len(names)} {kind}",
        _score(figures.int8),
        figures.verdict and f"verdict {figures.verdict}",
        not manifest.passed and "failed the int8 check",
    ]
    return ", ".join(filter(None, parts))  # type: ignore[arg-type]


def as_html(manifest: Manifest, model_bytes: int) -> str:
    figures, (kind, names), split = manifest.recorded(), _outputs(manifest), manifest.split
    front_end, unasked = manifest.front_end, figures.int8 and figures.int8.unasked_per_minute
    step, context = (1000 * n / front_end.signal.rate_hz for n in (front_end.layout.step, front_end.context))
    rows = {
        "Verdict": figures.verdict,
        "Model": manifest.model + (f", {model_bytes / 1000:,.1f} kB in int8" if model_bytes else ""),
        "Signal": _signal(manifest),
        "Timing": f"a decision every {step:.4g} ms, from the last {context:.4g} ms",
        kind.capitalize(): listed(names),
        "Trained on repetitions": listed(split.train_repetitions),
        "Tested on repetitions": listed(split.test_repetitions) or "none held out",
        "int8": _score(figures.int8) + ("" if manifest.passed else "; it failed the int8 check"),
        "Float": _score(figures.float),
        "Unasked movements": None if unasked is None else f"{unasked:.1f} a minute of rest",
    }
    return table("Bundle", rows.items(), [*figures.reasons, *figures.warnings])


def _signal(manifest: Manifest) -> str:
    signal = manifest.front_end.signal
    return f"{signal.channels} {signal.kind} channels at {signal.rate_hz:g} Hz"


def _outputs(manifest: Manifest) -> tuple[str, list[str]]:
    if isinstance(decision := manifest.decision, RegressionSettings):
        return "targets", [each.name for each in decision.targets]
    return "classes", [each.name for each in decision.classes]


def _score(scores: Scores | None) -> str:
    if scores and scores.r2 is not None:
        return f"R2 {scores.r2:.3f}"
    if scores and scores.balanced_accuracy is not None:
        return f"{scores.balanced_accuracy:.1f}% balanced accuracy"
    return ""
