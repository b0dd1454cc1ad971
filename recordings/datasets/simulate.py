"""A simulated person: forearm muscles mixed over a ring of electrodes.

Each muscle is band-limited noise, scaled by how hard a gesture uses it. That varies from one repetition to
the next and wanders within one. The output is the counts of a signed 12-bit ADC, with mains and amplifier
noise. It exercises the software; accuracy on it says nothing about accuracy on a person.
"""

from __future__ import annotations

import numpy as np

from ...core.errors import InputError
from ...core.limits import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, check_range
from ...core.recording import Kind, Recording
from ..formats.arrays.ninapro_movements import EXERCISES
from ..labels.repetitions import spread_to_rest

_COMMON = ("open", "close", "pinch", "point", "flexion", "extension", "pronation", "supination")
GESTURES = (*_COMMON, *EXERCISES["C"], *EXERCISES["A"], *EXERCISES["B"][:5], *EXERCISES["B"][-3:], "key grip")
MUSCLES = 12
MAINS_HZ = 50
FULL_SCALE = 2047
CONTRACTION_COUNTS = 160  # RMS of a fully active muscle, right under an electrode.
REST_TONE = 0.025  # Of a full contraction.
CO_CONTRACTION = 0.45  # How much every gesture uses every muscle. More makes gestures harder to tell apart.
EFFORT_SPREAD = 0.2  # This and the next two are standard deviations of a natural logarithm.
MUSCLE_SPREAD = 0.14
WANDER_SPREAD = 0.24
WANDER_HZ = 3
ENVELOPE_S = 0.06
MAX_VALUES = 1 << 28
EVERYDAY = -1
"""In place of a gesture: moving about, which uses the muscles in ever-changing ways."""
_EVERYDAY_PATTERNS, _EVERYDAY_HZ, _EVERYDAY_EFFORT = 1009, 1.5, 0.5


class Subject:
    """One person, whose signal goes on from call to call however it is cut into calls.

    `seed` is the person. `visit` changes the noise and the repetitions, but not the muscles or electrodes.
    """

    def __init__(
        self,
        seed: int = 0,
        channels: int = 8,
        rate_hz: float = 1000,
        gestures: int = 6,
        *,
        visit: int = 0,
        kind: Kind = "raw",
    ) -> None:
        check_range("seed", seed, 0, 2**64)
        check_range("visit", visit, 0, 2**64)
        check_range("channels", channels, 1, MAX_CHANNELS)
        check_range("rate", rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
        check_range("gestures", gestures, 1, len(GESTURES))
        if kind not in ("raw", "envelope"):
            raise InputError(f"the signal must be raw or envelope, not {kind!r}")
        self.channels, self.rate_hz, self.gestures, self.kind = channels, float(rate_hz), gestures, kind
        self.names = dict(enumerate(("rest", *GESTURES[:gestures])))
        self.lag = 0
        """Samples from the last change of intent until the muscles were halfway there."""
        self.effort = 1.0
        """A factor on how hard gestures are made."""

        person = np.random.default_rng([seed, 2])
        self._patterns = _patterns(person)
        self._shapes = [_action_potential(hz, rate_hz) for hz in person.uniform(70, 120, MUSCLES)]
        self._mixing = _mixing(person, channels)
        self._offsets = person.normal(0, 6, channels)
        self._mains = person.uniform(0.5, 2, channels)

        self._firing, self._amplifier, self._habit, self._drift = (
            np.random.default_rng([seed, 1, visit, stream]) for stream in range(4)
        )
        chores = np.random.default_rng([seed, 3, visit])
        self._everyday = chores.random((_EVERYDAY_PATTERNS, MUSCLES)) ** 3
        self._everyday *= _EVERYDAY_EFFORT * chores.random((_EVERYDAY_PATTERNS, 1))
        self._now = 0
        self._gesture = 0
        self._from = self._to = self._patterns[0]
        self._ramp_start, self._ramp_length = 0.0, 1.0
        self._fired = self._firing.standard_normal((len(self._shapes[0]) - 1, MUSCLES))
        self._knots, self._first_knot = np.empty((0, MUSCLES)), 0
        self._rectified = np.zeros((max(2, round(ENVELOPE_S * rate_hz)), channels))

    def samples(self, n: int, gesture: int) -> np.ndarray:
        """The next `n` samples, float32 (n, channels), while the wearer intends `gesture`; 0 is rest."""
        check_range("gesture", gesture, EVERYDAY, self.gestures)
        check_range("samples", n, 0, MAX_VALUES // max(self.channels, MUSCLES))
        if n == 0:
            return np.empty((0, self.channels), np.float32)
        if gesture != self._gesture:
            self._intend(gesture)
        times = np.arange(self._now, self._now + n)
        self._now += n
        activity = self._activity(times)
        if gesture == EVERYDAY:
            activity = activity + self._moving_about(times)
        elif self.effort != 1:
            activity = REST_TONE + self.effort * (activity - REST_TONE)
        signal = (activity * self._wander(times) * self._fire(n)) @ self._mixing
        signal += np.sin(2 * np.pi * MAINS_HZ / self.rate_hz * times)[:, None] * self._mains
        signal += 2.5 * self._amplifier.standard_normal((n, self.channels))
        signal = self._envelope(signal) if self.kind == "envelope" else signal + self._offsets
        return np.clip(np.rint(signal), -FULL_SCALE - 1, FULL_SCALE).astype(np.float32)

    def _intend(self, gesture: int) -> None:
        habit = self._habit
        self._from = self._activity(np.array([self._now]))[0]
        effort = np.exp(EFFORT_SPREAD * habit.normal() + MUSCLE_SPREAD * habit.normal(size=MUSCLES))
        self._to = self._patterns[max(0, gesture)] * effort
        reaction = habit.uniform(0.12, 0.22) * self.rate_hz
        self._ramp_start, self._ramp_length = self._now + reaction, habit.uniform(0.1, 0.25) * self.rate_hz
        self._gesture, self.lag = gesture, round(reaction + self._ramp_length / 2)

    def _activity(self, times: np.ndarray) -> np.ndarray:
        done = np.clip((times - self._ramp_start) / self._ramp_length, 0, 1)[:, None]
        return self._from + (self._to - self._from) * (done * done * (3 - 2 * done))

    def _moving_about(self, times: np.ndarray) -> np.ndarray:
        knots, share = np.divmod(times[:, None] * (_EVERYDAY_HZ / self.rate_hz), 1)
        first, second = (self._everyday[(knots[:, 0].astype(int) + i) % _EVERYDAY_PATTERNS] for i in (0, 1))
        return first + (second - first) * share

    def _wander(self, times: np.ndarray) -> np.ndarray:
        """A gain for each muscle, along straight lines between random knots."""
        position = times * (WANDER_HZ / self.rate_hz)
        knot = position.astype(np.int64)
        share = (position - knot)[:, None]
        knot -= self._first_knot
        new = self._drift.standard_normal((max(0, knot[-1] + 2 - len(self._knots)), MUSCLES))
        knots = np.concatenate([self._knots, np.exp(WANDER_SPREAD * new)])
        self._knots, self._first_knot = knots[knot[-1] :], self._first_knot + int(knot[-1])
        return knots[knot] * (1 - share) + knots[knot + 1] * share

    def _fire(self, n: int) -> np.ndarray:
        fired = np.concatenate([self._fired, self._firing.standard_normal((n, MUSCLES))])
        self._fired = fired[n:]
        return np.stack([np.convolve(fired[:, m], shape, "valid") for m, shape in enumerate(self._shapes)], 1)

    def _envelope(self, signal: np.ndarray) -> np.ndarray:
        """Rectify, average and amplify, as a MyoWare does."""
        width = len(self._rectified)
        rectified = np.concatenate([self._rectified, np.abs(np.rint(signal))])
        self._rectified = rectified[-width:]
        sums = np.cumsum(rectified, axis=0)
        return 3 * (sums[width:] - sums[:-width]) / width


def _patterns(person: np.random.Generator) -> np.ndarray:
    """How hard rest and each gesture use each muscle. Of a few tries, the least like the others wins."""
    patterns = np.empty((0, MUSCLES))
    for _ in GESTURES:
        tried = CO_CONTRACTION + person.random((6, MUSCLES)) ** 3
        tried /= np.linalg.norm(tried, axis=1, keepdims=True)
        likeness = (tried @ patterns.T).max(axis=1, initial=0)
        patterns = np.vstack([patterns, tried[np.argmin(likeness)]])
    strength = person.uniform(0.6, 1.4, (len(GESTURES), 1))
    return REST_TONE + np.vstack([np.zeros(MUSCLES), patterns * strength])


def _action_potential(peak_hz: float, rate_hz: float) -> np.ndarray:
    """A biphasic pulse of unit energy, whose spectrum peaks at `peak_hz` if the rate allows."""
    half = max(2, round(0.008 * rate_hz))
    x = np.arange(-half, half + 1) * 2 * np.pi * min(peak_hz / rate_hz, peak_hz / 400)
    pulse = x * np.exp(-(np.abs(x) ** 1.5) / 1.5)
    return pulse / np.linalg.norm(pulse)


def _mixing(person: np.random.Generator, channels: int) -> np.ndarray:
    """Counts at each electrode for each muscle, falling with the distance round the forearm."""
    muscles = (np.arange(MUSCLES) + person.uniform(-0.3, 0.3, MUSCLES)) / MUSCLES
    reach = person.uniform(0.05, 0.09, (MUSCLES, 1))
    apart = np.abs((muscles[:, None] - np.arange(channels) / channels + 0.5) % 1 - 0.5)
    return CONTRACTION_COUNTS * person.uniform(0.7, 1.3, channels) / (1 + (apart / reach) ** 2)


def simulate(
    seed: int = 0,
    *,
    channels: int = 8,
    rate_hz: float = 1000,
    gestures: int = 6,
    repetitions: int = 6,
    hold_s: float = 3.0,
    rest_s: float = 2.0,
    kind: Kind = "raw",
    visit: int = 0,
) -> Recording:
    """A cued recording: each repetition goes through all the gestures, with rest before, between and after.

    Labels follow the muscles and not the cues, as Ninapro's `restimulus` does.
    """
    subject = Subject(seed, channels, rate_hz, gestures, visit=visit, kind=kind)
    check_range("repetitions", repetitions, 1, 1000)
    check_range("hold_s", hold_s, 0.1, 3600)
    check_range("rest_s", rest_s, 0.1, 3600)
    hold, rest = round(hold_s * rate_hz), round(rest_s * rate_hz)
    total = rest + repetitions * gestures * (hold + rest)
    if total * channels > MAX_VALUES:
        raise InputError(f"{total:,} samples of {channels} channels are too many to simulate; ask for fewer")
    emg = np.empty((total, channels), np.float32)
    labels, numbers = np.zeros(total, np.int32), np.zeros(total, np.int32)
    emg[:rest] = subject.samples(rest, 0)
    for index, cue in enumerate(range(rest, total, hold + rest)):
        repetition, gesture = index // gestures + 1, index % gestures + 1
        release = cue + hold
        emg[cue:release] = subject.samples(hold, gesture)
        start = cue + min(subject.lag, hold - 1)
        emg[release : release + rest] = subject.samples(rest, 0)
        moving = slice(start, release + min(subject.lag, rest - 1))
        labels[moving], numbers[moving] = gesture, repetition
    return Recording(
        emg,
        float(rate_hz),
        labels=labels,
        repetitions=spread_to_rest(numbers, labels != 0),
        kind=kind,
        files=("simulated",),
        names=subject.names,
        unit="counts",
        device="simulated",
        format="simulated",
        mains_hz=MAINS_HZ,
    )
