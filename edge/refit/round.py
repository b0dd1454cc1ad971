"""A prompted round with no screen: the hand shows each gesture, and the wearer copies it.

Half closed means relax.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...core.bundle import Bundle
from ...core.control.controller import Decision
from ...core.control.grip import Action, GripSettings, Motion, Tie
from ...core.control.intent import UNIT, Intent
from .tape import Tape

HOLD_S, REST_S = 3.0, 3.0
"""Each is longer by the time that the hand takes to get there."""
_RELAXED, _CLOSED, _TURNED = 0.4, 0.9, 0.4
"""Shares of a joint's travel. The fingers stop short of each other, so that no motor strains."""
_FLUTTER, _FLUTTER_S, _REFUSAL_S = 0.15, 0.3, 2.0
_AJAR = 0.1
_TURNS = {
    Action.PRONATE: ("rotation", 1),
    Action.SUPINATE: ("rotation", -1),
    Action.WRIST_FLEX: ("flexion", 1),
    Action.WRIST_EXTEND: ("flexion", -1),
}
Pose = list[float]


def is_empty(grip: GripSettings, motion: Motion) -> bool:
    """Whether the hand is open. It has no touch sensors, so only then is it sure to hold nothing."""
    opened = grip.poses[motion.grip][0]
    return all(at <= most / UNIT + _AJAR for at, most in zip(motion.position, opened, strict=False))


@dataclass(frozen=True)
class Cue:
    label: int
    name: str
    start: int
    stop: int
    pose: Pose | None
    """None for a gesture that moves no joint, such as the lock's. The fingers then flutter."""


class Round:
    """It keeps time by the samples on its `tape`. After the last cue the hand waits for `finish`."""

    def __init__(self, bundle: Bundle, grip: GripSettings, motion: Motion) -> None:
        self._rate_hz, self._rest = bundle.signal.rate_hz, bundle.decision.rest_label
        self._grip, self._before, self._fingers = grip, motion.position, len(grip.opened)
        self._relaxed = self._between(0, _RELAXED)
        travel_ms = max(grip.travel_ms, grip.wrist_ms if grip.rotation or grip.flexion else 0)
        self._travel = bundle.signal.to_samples(travel_ms)
        self._lag = self._travel // 2
        hold, rest = (round(seconds * self._rate_hz) + self._lag for seconds in (HOLD_S, REST_S))
        gestures = [each for each in bundle.decision.classes if each.label != self._rest]
        self._cues = [
            Cue(each.label, each.name, start, start + hold, self._pose_of(each.label))
            for each, start in zip(gestures, range(rest, 1 << 62, hold + rest), strict=False)
        ]
        self.length = self._cues[-1].stop + rest
        self.tape, self.at = Tape(bundle.signal), 0
        self._opens_at: int | None = None
        ties = tuple(
            Tie(joint, joint, 0, 0, 256, 0, grip.travel_ms if joint < self._fingers else grip.wrist_ms)
            for joint in range(len(motion.position))
        )
        self.settings = replace(grip, ties=ties, actions=(), lock=grip.lock._replace(hold_ms=0))
        """The grip settings with which the hand follows `show`."""

    @property
    def cues(self) -> list[tuple[int, int, int]]:
        """Each gesture's label, start and stop. The wearer sees a pose when the hand is half way there."""
        return [(cue.label, cue.start + self._lag // 2, cue.stop + self._lag // 2) for cue in self._cues]

    @property
    def judged(self) -> bool:
        return self._opens_at is not None

    @property
    def over(self) -> bool:
        return self._opens_at is not None and self.at >= self._opens_at + self._travel

    def finish(self, kept: bool) -> None:
        """The hand opens. If the round is not `kept`, it flutters first."""
        self._opens_at = self.at + (0 if kept else round(_REFUSAL_S * self._rate_hz))

    def show(self, decision: Decision) -> tuple[Decision, str]:
        """What the hand is to follow in place of `decision`, and the same in words."""
        pose, words = self._now()
        if pose is None:
            swing = _FLUTTER if int(self.at / self._rate_hz / _FLUTTER_S) % 2 else -_FLUTTER
            pose = self._between(0, _RELAXED + swing)
        intent = Intent(gesture=self._rest, raw=self._rest, ran=1, n_targets=len(pose))
        intent.targets[: len(pose)] = [round(at * UNIT) for at in pose]
        return Decision((*decision[:7], bytes(intent))), words  # type: ignore[call-arg, arg-type]

    def _now(self) -> tuple[Pose | None, str]:
        if self._opens_at is not None:
            opened = [0.0] * self._fingers + self._before[self._fingers :]
            return (opened if self.at >= self._opens_at else None), "done"
        cue = next((each for each in self._cues if each.start <= self.at < each.stop), None)
        return (cue.pose, f"make {cue.name}") if cue else (self._relaxed, "relax")

    def _between(self, grip: int, share: float) -> Pose:
        fingers = [(a + share * (b - a)) / UNIT for a, b in zip(*self._grip.poses[grip], strict=True)]
        return fingers + [0.5] * (len(self._before) - self._fingers)

    def _pose_of(self, label: int) -> Pose | None:
        action, grip = next((each[1:] for each in self._grip.actions if each[0] == label), (None, 0))
        if action in _TURNS:
            (role, way), pose = _TURNS[action], list(self._relaxed)
            pose[getattr(self._grip, role)] += way * _TURNED
            return pose
        if action in (Action.CLOSE, Action.GRIP):
            return self._between(grip, _CLOSED)
        return self._between(0, 0) if action == Action.OPEN else None
