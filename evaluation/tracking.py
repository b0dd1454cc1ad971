"""How well a regression follows its targets, in int8 and in float: for `build --targets` and `verify`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.bundle import Bundle
from ..core.control.controller import Controller
from ..core.control.regression import RegressionSettings
from ..core.errors import DeviceError, InputError
from ..core.progress import Progress, silent
from ..core.recording import Recording
from ..core.tflite.classifier import Classifier
from . import metrics

MOST_LAG_MS = 1000
_CHUNK_STEPS = 500


def r2(wanted: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Of each target that varies. The arrays are (decisions, targets)."""
    spread = wanted.var(axis=0, dtype=float)
    return np.asarray(
        1 - np.mean((given - wanted) ** 2, axis=0, dtype=float)[spread > 0] / spread[spread > 0]
    )


def decoded(settings: RegressionSettings, outputs: np.ndarray) -> np.ndarray:
    """What c/myo_regress.c would make of a float model's outputs, in the recording's units."""
    from scipy.signal import lfilter

    values = settings.column("mean") + settings.column("spread") * outputs
    values, share = values.clip(settings.column("low"), settings.column("high")), settings.follow
    return np.asarray(lfilter([share], [1, share - 1], values, axis=0, zi=(1 - share) * values[:1])[0])


@dataclass(frozen=True, eq=False)
class Tracking:
    """One entry or row for each decision in the scored samples. Targets are in the recording's units."""

    bundle: Bundle
    settings: RegressionSettings
    truth: metrics.Truth
    raw: np.ndarray
    gesture: np.ndarray
    wanted: np.ndarray
    targets: np.ndarray
    """NaN where the controller gave none."""
    float_targets: np.ndarray

    def doubts(self) -> list[str]:
        doubts, given = [], np.isfinite(self.targets[:, 0])
        if not given.all():
            doubts.append(
                f"a bad signal held back {metrics.percent(~given):.3g}% of the decisions, which are not "
                "scored; look at the recording with `inspect`"
            )
        if still := self.settings.column("name")[np.ptp(self.wanted[given], axis=0) == 0].tolist():
            doubts.append(
                f"the figures leave out {', '.join(still):.200}: none changes in the scored repetitions"
            )
        return doubts

    def figures(self) -> dict[str, Any]:
        given = np.isfinite(self.targets[:, 0])
        truth, wanted, in_int8 = self.truth[given], self.wanted[given], self.targets[given]
        in_float, step = self.float_targets[given], self.bundle.front_end.layout.step
        each: list[dict[str, Any]] = []
        for index, target in enumerate(self.settings.targets):
            own, span = wanted[:, index], target.high - target.low
            control_metrics = {
                "lag_ms": _lag_ms(own, in_int8[:, index], truth, step),
                "jitter": _jitter(in_int8[:, index] / span, truth),
            }
            scores = {
                "float": _fit(own, in_float[:, index], span),
                "int8": _fit(own, in_int8[:, index], span) | control_metrics,
            }
            each.append({"name": target.name, "low": target.low, "high": target.high, **scores})
        means = {
            kind: {key: _mean([one[kind][key] for one in each]) for key in each[0][kind]}
            for kind in ("float", "int8")
        }
        resting = (truth.labels == truth.rest_label) & truth.whole
        return {
            "windows": len(wanted),
            **means,
            "drop_points": 100 * ((means["float"]["r2"] or 0) - (means["int8"]["r2"] or 0)),
            "guarded": metrics.percent(~given),
            "rest_seen": metrics.percent(self.raw[given][resting] == self.settings.rest_label),
            "targets": each,
        }


def track(bundle: Bundle, recording: Recording, scored: np.ndarray, progress: Progress = silent) -> Tracking:
    """Stream each file through the controller from its start, as `run` does. `scored` masks samples."""
    settings = bundle.decision
    assert isinstance(settings, RegressionSettings)
    wanted = _in_order(recording, settings)
    inputs: list[np.ndarray] = []
    controller, twin = Controller(bundle, model_inputs=inputs), Classifier(bundle.model_float)
    chunk, nothing = _CHUNK_STEPS * bundle.front_end.layout.step, [np.nan] * settings.outputs
    rows, floats = [], []
    for part in recording.parts:
        controller.reset()
        front, outputs = bundle.front_end.stream(), []
        for start in range(part.start, part.stop, chunk):
            counts = bundle.signal.counts(recording, slice(start, min(start + chunk, part.stop)))
            inputs.clear()
            windows, decisions = front.push(counts).inputs, controller.push_counts(counts)
            rows += [
                (made.sample, made.gesture if made.raw is None else made.raw, *(made.targets or nothing))
                for made in decisions
            ]
            if controller.model_error:
                raise DeviceError(f"the model failed: {str(controller.model_error).splitlines()[0]}")
            # Where the model ran, a doubtful channel may have been replaced.
            ran = np.array([made.raw is not None for made in decisions], bool)
            windows[ran] = np.reshape(inputs, (-1, *windows.shape[1:]))
            outputs.append(twin.run(windows))
            progress("scoring", start / recording.samples)
        floats += [decoded(settings, np.concatenate(outputs))] if sum(map(len, outputs)) else []
    table = np.array(rows).reshape(-1, 2 + settings.outputs)
    kept = scored[table[:, 0].astype(np.int64) - 1]
    (ends, raw), targets = table[kept, :2].T.astype(np.int64), table[kept, 2:]
    given = np.isfinite(targets[:, 0])
    if not given.any() or not np.ptp(wanted[ends[given] - 1], axis=0).any():
        raise InputError(
            "there is nothing to score: the signal is bad, or no target changes, in those repetitions; "
            "look at the recording with `inspect`"
        )
    truth, rest = metrics.Timeline(recording).at(ends), np.full(len(ends), settings.rest_label)
    wanted = wanted[ends - 1].astype(float)
    return Tracking(bundle, settings, truth, raw, rest, wanted, targets, np.concatenate(floats)[kept])


def _in_order(recording: Recording, settings: RegressionSettings) -> np.ndarray:
    names = [name.casefold() for name in recording.target_names]
    lacking = [target.name for target in settings.targets if target.name.casefold() not in names]
    if recording.targets is None or lacking:
        raise InputError(
            f"the recording lacks the targets {', '.join(lacking):.200}; "
            f"the bundle was built with the targets {settings.source!r:.100}"
        )
    return recording.targets[:, [names.index(target.name.casefold()) for target in settings.targets]]


def _fit(wanted: np.ndarray, given: np.ndarray, span: float) -> dict[str, float | None]:
    rmse, varies = float(np.sqrt(np.mean((given - wanted) ** 2))), bool(np.ptp(wanted))
    return {
        "r2": float(r2(wanted[:, None], given[:, None])[0]) if varies else None,
        "correlation": _correlation(wanted, given) if varies else None,
        "rmse": rmse,
        "nrmse": 100 * rmse / span,
    }


def _correlation(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.corrcoef(a, b)[0, 1]) if len(a) > 1 and np.ptp(a) and np.ptp(b) else 0.0


def _lag_ms(wanted: np.ndarray, given: np.ndarray, truth: metrics.Truth, step: int) -> float | None:
    """The shift of the output, in whole steps, at which it is most like the target. Positive is late."""
    if not (np.ptp(wanted) and np.ptp(given)):
        return None
    step_ms = 1000 * step / truth.rate_hz

    def likeness(shift: int) -> float:
        _, then, now = np.intersect1d(truth.ends + shift * step, truth.ends, True, return_indices=True)
        return _correlation(wanted[then], given[now])

    most = int(MOST_LAG_MS / step_ms)
    return step_ms * max(range(-most, most + 1, max(1, most // 50)), key=likeness)


def _jitter(shares: np.ndarray, truth: metrics.Truth) -> float | None:
    """The RMS about its own mean in each stretch of settled rest, in percent of the range."""
    if not truth.settled.any():
        return None
    values, (_, stretch) = (
        shares[truth.settled],
        np.unique(truth.run_starts[truth.settled], return_inverse=True),
    )
    means = np.bincount(stretch, values) / np.bincount(stretch)
    return 100 * float(np.sqrt(np.mean((values - means[stretch]) ** 2)))


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None
