"""Fits the signal guards, so that nothing in the training signal trips them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.control.electrodes import MAX_CHANNELS
from ..core.control.guards import MAX_BLOCK, EnvelopeGuard, Guards
from ..core.frontend.front_end import FrontEnd
from ..core.signal import COUNT_MAX, COUNT_MIN, Signal
from ..recordings.options import spell_numbers
from .electrodes import LEAST_CHANNELS, fit_electrodes, widest_electrodes

_BLOCK_MS, _TRIP_BLOCKS = 50, 4
_WAVE_NORM, _TONE_SHARE, _SWING = 128, 11 / 16, 4095
_LEAST_RATE_FOR_MAINS_HZ = 180
_NEVER = 2**31 - 1
_LEAST_DRIFT_BLOCKS = 20


def fit_guards(front_end: FrontEnd, stretches: Sequence[np.ndarray], mains_hz: float | None = None) -> Guards:
    """Learn what is normal from int32 counts of training repetitions.

    Both 50 and 60 Hz are watched. The training signal's own hum, at `mains_hz`, is taken as harmless.
    """
    signal = front_end.signal
    span = max(2, int(signal.rate_hz * _BLOCK_MS / 1000))
    stride = -(-span // MAX_BLOCK)
    block = span // stride
    thinned = [counts[::stride, : signal.channels] for counts in stretches]
    whole = [x[: len(x) // block * block] for x in thinned if len(x) >= _TRIP_BLOCKS * block]
    if not whole:
        return Guards()
    rate_hz = signal.rate_hz / stride
    waves = _waves(block, rate_hz) if rate_hz >= _LEAST_RATE_FOR_MAINS_HZ else np.zeros((block, 0))
    watched = [pair for pair, hz in enumerate((50, 60)) if waves.size and mains_hz in (None, hz)]
    measured = [_measure(counts, block, waves, watched) for counts in whole]
    level, step, power, tone = (np.concatenate(column) for column in zip(*measured, strict=True))
    # Hum is a fault once it is as strong as a firm contraction, and three times any hum in training.
    usual_hum = _lasting(tone, np.min).max(axis=0)
    hum = np.maximum(np.percentile(power, 90, axis=0), 9 * usual_hum)
    hum = np.maximum(hum, np.median(hum) / 16)
    shift = max(0, math.ceil(math.log2(max(1.0, 8 * math.sqrt(hum.max() / block) / _SWING))))
    columns = (_envelope_limits if signal.kind == "envelope" else _raw_limits)(whole, level, step)
    table = np.broadcast_arrays(*columns, np.maximum(hum / 4**shift, block))
    limits = np.clip(np.column_stack(table), -_NEVER, _NEVER).astype(np.int64).tolist()
    together = signal.kind == "envelope" and _rise_together(level, rest=columns[3])
    flat_waves = tuple(waves.astype(int).ravel().tolist())
    envelope = _envelope_guard(whole, block, level, step) if signal.kind == "envelope" else None
    electrodes = fit_electrodes(front_end, stretches, tones=usual_hum > 0)
    return Guards(stride, block, shift, tuple(map(tuple, limits)), flat_waves, together, envelope, electrodes)


def unseen_faults(guards: Guards, signal: Signal) -> list[str]:
    """Warnings about the faults that the guards cannot detect with this set-up."""
    if not guards.limits:
        return ["the training repetitions are too short to set up the signal guards; record longer ones"]
    unused = [
        channel for channel, limits in enumerate(guards.limits, 1) if limits[2] < 0 and limits[5] < _NEVER
    ]
    raw, drift = signal.kind == "raw", guards.envelope
    # With many envelopes, one that rises alone is seldom a gesture, and the controller can do without it.
    few = drift is not None and not guards.electrodes
    drift_s = (2 + math.ceil(drift.blocks / drift.slowing)) * _BLOCK_MS / 1000 if drift else 0.0
    warnings = {
        f"channel {spell_numbers(unused)} was flat in training, so no fault will be seen on it; "
        "connect it, or leave it out": unused,
        f"mains hum cannot be told from EMG below {_LEAST_RATE_FOR_MAINS_HZ} Hz; sample faster": (
            raw and not guards.waves
        ),
        "with this model and these channels, a noisy or lifting electrode is not seen; "
        f"myonet and lda see it, on up to {MAX_CHANNELS} channels": raw and not guards.electrodes,
        f"with fewer than {LEAST_CHANNELS} channels, only loud noise on an electrode can be told from a "
        "contraction; give the wearer a stop button": raw
        and guards.electrodes
        and signal.channels < LEAST_CHANNELS,
        "an envelope sensor that picks up mains, or runs into its rail at speed, looks like a contraction "
        "and may move the hand; fix the sensors firmly, and give the wearer a stop button": few,
        "these envelopes are so smooth that a sensor which drifts to its rail is seen only after "
        f"{drift_s:.1f} s, and may open the hand; raise let_go_ms in the hand map to that": few
        and drift_s > 0.35,
        "these envelopes rest near zero, so a sensor that loses power looks like rest; "
        "give the wearer a release button": few and max(low for low, *_ in guards.limits) <= 0,
    }
    return [warning for warning, applies in warnings.items() if applies]


def _waves(block: int, rate_hz: float) -> np.ndarray:
    """For each mains frequency, two orthogonal waves, which together match hum of any phase."""
    angles = (2 * np.pi * hz * np.arange(block) / rate_hz for hz in (50, 60))
    pairs = [np.linalg.qr(np.column_stack([np.cos(angle), np.sin(angle)]))[0] for angle in angles]
    return np.rint(_WAVE_NORM * np.hstack(pairs))


def _measure(counts: np.ndarray, block: int, waves: np.ndarray, watched: list[int]) -> tuple[np.ndarray, ...]:
    """Each block's mean, largest step, sum of squares, and that sum again if it is nearly all mains."""
    shape = (-1, block, counts.shape[1])
    steps = np.abs(np.diff(counts, axis=0, prepend=counts[:1])).reshape(shape).max(axis=1)
    blocks = counts.reshape(shape).astype(np.float32)
    level = blocks.mean(axis=1, dtype=np.float64)
    blocks -= level[:, None]
    power = np.square(blocks).sum(axis=1, dtype=np.float64)
    along = np.square(waves.T.astype(np.float32) / _WAVE_NORM @ blocks)
    pure = np.zeros(power.shape, bool)
    for pair in watched:
        pure |= along[:, 2 * pair : 2 * pair + 2].sum(axis=1) >= _TONE_SHARE * power
    return level, steps, power, power * pure


def _lasting(values: np.ndarray, reduce: Callable[..., np.ndarray]) -> np.ndarray:
    """`values` reduced over each run of blocks that is long enough to trip the guard."""
    return reduce(sliding_window_view(values, _TRIP_BLOCKS, axis=0), axis=-1)


def _rise_together(level: np.ndarray, rest: np.ndarray | float) -> bool:
    """Whether no envelope ever got half way to the highest level while all the others rested."""
    high = level.max(axis=1) >= (level.max() + level.min()) / 2
    alone = (level > rest).sum(axis=1) <= 1
    return not _lasting(high & alone, np.min).any() and level.shape[1] > 1


def _raw_limits(
    stretches: list[np.ndarray], level: np.ndarray, step: np.ndarray
) -> tuple[np.ndarray | float, ...]:
    """Raw EMG is never still, and swings about a level of its own."""
    lasting = _lasting(step, np.max)
    # A channel that was flat in training is unused, and the model has learnt to do without it.
    unused = (lasting == 0).mean(axis=0) > 0.02
    # The quietest channel sets the limit for all, since one that is noisy today may be quieter tomorrow.
    still = np.where(unused, -1, np.percentile(lasting, 2, axis=0).min(where=~unused, initial=_NEVER) // 8)
    centre = np.median(level, axis=0)
    swing = max(np.abs(counts - centre.astype(np.int32)).max() for counts in stretches)
    # Levels that differ between channels are electrode offsets, which change from day to day.
    if len(centre) > 1 and np.ptp(centre) < swing / 10:
        reach = max(swing / 2, 2 * _lasting(np.abs(level - centre), np.min).max())
        return centre - reach, centre + reach, still, COUNT_MIN - 1, _NEVER
    return 0.98 * COUNT_MIN, 0.98 * COUNT_MAX, still, COUNT_MIN - 1, _NEVER


def _envelope_limits(
    stretches: list[np.ndarray], level: np.ndarray, step: np.ndarray
) -> tuple[np.ndarray | float, ...]:
    """An envelope may be flat near its floor, where it rests, and near its top, where it clips."""
    floor = np.percentile(level, 5, axis=0)
    top = np.max([counts.max(axis=0) for counts in stretches], axis=0)
    clip = floor + 0.9 * (top - floor)
    lasting = _lasting(level, np.min)
    flat = (_lasting(step, np.max) == 0) & (lasting < clip)
    highest_flat = np.where(flat, lasting, floor).max(axis=0)
    rest = floor + np.maximum(1.5 * (highest_flat - floor), 0.05 * (top.max() - floor))
    reach = 4.0 * (top.max() - floor.min()) + 1
    # A sensor that rests well above zero reads zero only when it has no power.
    lowest = lasting.min()
    low = lowest / 8 if lowest > 0.005 * top.max() else floor - reach
    return low, floor + reach, 0, rest, np.maximum(clip, rest + 1)


def _envelope_guard(
    stretches: list[np.ndarray], block: int, level: np.ndarray, step: np.ndarray
) -> EnvelopeGuard:
    """Count as `guard_judge_envelope` does in the C, but from half the level, as a margin."""
    blocks = np.concatenate(stretches).reshape(-1, block, level.shape[1])
    pairs = np.concatenate([np.roll(blocks, 1, axis=0)[:, -1:], blocks], axis=1)
    dip = (np.maximum.accumulate(pairs, axis=1) - pairs).max(axis=1)
    top = float(blocks.max())
    high, rise, smooth = 0.8 * top, np.diff(level, axis=0, prepend=level[:1]), 64 * dip <= level
    counted = smooth & (level >= high / 2) & (step > 0)
    began_steeply = (
        np.roll(_since(8 * rise >= high, ~smooth & (8 * rise < high) | (rise <= 0)), 1, axis=0) > 0
    )
    slowing = counted & began_steeply & (rise > 0) & (8 * rise <= 7 * np.roll(rise, 1, axis=0))
    most = min(max(_LEAST_DRIFT_BLOCKS, 2 * int(_since(counted, ~smooth).max())), 2**15 - 1)
    rough = max(top / 8, 2 * _lasting(dip * (dip > level), np.min).max())
    return EnvelopeGuard(
        round(high), most, -(-most // max(2, int(_since(slowing, ~smooth).max()) + 1)), round(rough)
    )


def _since(counted: np.ndarray, reset: np.ndarray) -> np.ndarray:
    """For each block, how many have been `counted` since the last that was a `reset`."""
    total = np.cumsum(counted, axis=0)
    return total - np.maximum.accumulate(total * reset, axis=0)


def widest(old: Guards, new: Guards) -> Guards:
    """Widen the new limits to include the old ones of every channel.

    A short calibration does not show all that is normal.
    """
    if not (old.limits and new.limits):
        return old
    shift = max(old.shift, new.shift)
    before, now = np.array(old.limits), np.array(new.limits)
    low, _, still, _, clip, _ = np.minimum(before, now).T
    _, high, _, rest, _, _ = np.maximum(before, now).T
    hum = np.maximum(before[:, 5].max() >> 2 * (shift - old.shift), now[:, 5] >> 2 * (shift - new.shift))
    limits = np.column_stack([low, high, still, rest, np.maximum(clip, rest + 1), hum.clip(new.block)])
    envelope = (
        old.envelope
        and new.envelope
        and replace(
            old.envelope,
            high=max(old.envelope.high, new.envelope.high),
            rough=max(old.envelope.rough, new.envelope.rough),
        )
    )
    electrodes = widest_electrodes(old.electrodes, new.electrodes)
    return replace(
        new, shift=shift, limits=tuple(map(tuple, limits.tolist())), envelope=envelope, electrodes=electrodes
    )
