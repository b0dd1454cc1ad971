"""Runs the cues of one recording.

It is fed samples, keeps time by them, and says what the wearer should do.
"""

from __future__ import annotations

import os
from collections import Counter, deque
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ...core.recording import guess_kind
from ...firmware_bridge.sources.base import Block, Source
from ...recordings.labels.targets import cue_level
from ...recordings.store.tables import Cue
from ...recordings.store.writer import StoreWriter
from .options import RecordOptions
from .review import Take, review

Phase = Literal["rest", "hold", "everyday", "free", "paused", "asking", "done"]
TIMED = ("rest", "hold", "everyday", "free")
"""The phases that take samples."""
ACTIVITIES = (
    "walk about and swing your arms",
    "reach for things, lift them and put them down",
    "type or write",
    "use a phone",
    "move as you do when you dress or tidy up",
)
GENTLEST = 0.2
"""Where a rising effort starts, as a share of where it ends."""
_MOVING_ARM_S = 3.0
_LONGEST_BRIDGED_S = 0.1
"""After a longer loss of samples, the signal starts afresh."""
_MOST_AUTO_RETAKES = 2


@dataclass(frozen=True)
class Prompt:
    """What to show. `gesture` is being held or comes next; while asking, it is the doubtful one."""

    phase: Phase
    label: int
    gesture: str
    repetition: int
    left_s: float
    length_s: float
    done: int
    total: int
    note: str
    """Why it is paused or asking; or else what was wrong with the last repetition."""
    retakes: str = ""
    """The repetition that the order "retake" would replace, as "pinch 2". Empty if it would do nothing."""
    position: str = ""
    """Of the arm, for `gesture`, if positions are cued."""
    effort: float | None = None
    """While a gesture is held with a rising effort or a moving cue: how hard to make it now, up to 1."""
    activity: str = ""
    """What to do during the everyday part."""
    moving: bool = False
    """`effort` rises from 0 and falls again."""


class Recorder:
    """Feed it from one thread. Any thread may read `prompt`, and append to `orders`, as `record` tells.

    A screen that may fail gives two more orders: "seen" while it shows the cues, and "unseen" once it is
    known to have failed. That pauses, and asks again for every repetition that ended after the last "seen".
    """

    def __init__(
        self, source: Source, path: str | os.PathLike[str], options: RecordOptions, orders: deque[str]
    ) -> None:
        self._described, self._options = source.description, options
        cued = options.seconds is None
        self._names = {0: "rest", **options.names()} if cued else {}
        self._store = StoreWriter(
            path, options.header(source), self._names, overwrite=options.overwrite,
            lossless=not self._described.live,
        )  # fmt: skip
        self.orders = orders
        self._plan = deque(options.cues() if cued else ())
        self._total, self._lost = len(self._plan), 0
        self._takes: list[Take] = []
        self._tries: Counter[tuple[int, int, str]] = Counter()
        self._cue: Cue | None = None
        self._before = np.empty((0, self._described.channels), np.float32)
        self._doubts: list[Take] = []
        self._last: Cue | None = None  # The repetition just made, until the next begins or it is set aside.
        self._takes_seen = 0
        self._everyday_left = self._everyday = round(options.everyday_s * self._described.rate_hz)
        self._note, self._reviewed_all, self._awaits_signal = "", False, False
        self._begin("rest" if cued else "free")
        self.prompt = self._prompt()

    @property
    def need(self) -> int:
        """Samples until the prompt changes."""
        return self._left if self._phase in TIMED else 1 << 30

    def feed(self, block: Block | None) -> None:
        """Take samples, or None after a wait with none."""
        while self.orders and self._phase != "done":
            getattr(self, f"_{self.orders.popleft()}")()
        if block and self._awaits_signal:
            self._resume()
        at = 0
        while block and at < len(block.emg) and self._phase in TIMED:
            if at == 0:
                self._note_gap(block)
            rows = slice(at, at := min(at + self._left, len(block.emg)))
            add = self._store.add_everyday if self._phase == "everyday" else self._store.add
            add(block.emg[rows], None if block.acc is None else block.acc[rows])
            if self._phase == "everyday":
                self._everyday_left -= rows.stop - rows.start
            elif self._phase != "free":
                self._heard.append(block.emg[rows])
            self._left -= rows.stop - rows.start
            if not self._left:
                self._advance()
        self.prompt = self._prompt()

    def interrupt(self) -> None:
        """The device has gone, or fallen silent. The cues wait until samples come again."""
        if self._phase in TIMED:
            self._pause()
            self._note, self._awaits_signal = "waiting for the device", True
        self.prompt = self._prompt()

    def close(self) -> dict[str, Any]:
        """End it, finished or not, and give what `record --json` prints."""
        try:
            self._finish()
        finally:
            self.prompt = self._prompt()
            self._store.close()
        kept = [take.cue for take in self._takes if not take.cue.set_aside]
        return {
            "samples": self._store.samples,
            "dropped": self._lost,
            "seconds": self._store.samples / self._described.rate_hz,
            "channels": self._described.channels,
            "rate_hz": self._described.rate_hz,
            "everyday_seconds": (self._everyday - self._everyday_left) / self._described.rate_hz,
            "cues": len(kept),
            "planned": self._total,
            "retaken": len(self._takes) - len(kept),
            "flagged": [
                {"gesture": self._names[cue.label], "repetition": cue.repetition, "flag": cue.flag}
                | ({"position": cue.position} if cue.position else {})
                for cue in kept
                if cue.flag
            ],
        }

    def _begin(self, phase: Phase) -> None:
        options = self._options
        seconds = {"rest": options.rest_s, "hold": options.hold_s, "free": options.seconds}.get(phase) or 0
        if phase == "rest" and self._plan and self._plan[0][2] != (self._cue.position if self._cue else ""):
            seconds += _MOVING_ARM_S
        self._phase = phase
        self._left = self._length = max(1, round(seconds * self._described.rate_hz))
        if phase == "everyday":
            self._left, self._length, self._last = self._everyday_left, self._everyday, None
        self._heard: list[np.ndarray] = []
        self._lost_before = self._lost

    def _note_gap(self, block: Block) -> None:
        self._lost += block.lost
        if block.lost:
            self._store.gap("lost", block.lost)
        if block.starts_file or block.lost > _LONGEST_BRIDGED_S * self._described.rate_hz:
            self._store.gap("restart")

    def _advance(self) -> None:
        if self._phase == "hold":
            self._end_hold()
        elif self._phase == "rest" and not self._plan and not self._reviewed_all:
            self._review_all()
        if self._phase in ("free", "everyday"):
            self._begin("done")
        elif self._phase == "hold":
            self._begin("rest")
        elif self._doubts:  # Ask only now, so that the recording includes the muscles relaxing.
            self._store.gap("pause")
            self._begin("asking")
        elif self._plan:
            self._before, self._note = np.concatenate(self._heard), ""
            label, repetition, position = self._plan[0]
            self._cue, self._last = Cue(self._store.samples, None, label, repetition, position=position), None
            self._store.cue(self._cue)
            self._begin("hold")
        else:
            self._begin("everyday" if self._everyday_left else "done")

    def _end_hold(self) -> None:
        cue, given, during = self._cue, self._described, np.concatenate(self._heard)
        assert cue
        cue.stop, self._last = self._store.samples, cue
        self._plan.popleft()
        kind = given.kind or guess_kind(np.r_[self._before, during], given.rate_hz)
        lost = self._lost - self._lost_before
        self._takes.append(Take.of(cue, self._before, during, lost, given.rate_hz, kind, given.rails))
        self._judge(self._takes[-1])

    def _review_all(self) -> None:
        """Review every repetition again, since those of the first round had nothing to be compared with."""
        self._reviewed_all = True
        for take in self._takes:
            if take.cue.repetition == 1 and not (take.cue.flag or take.cue.set_aside):
                self._judge(take)

    def _judge(self, take: Take) -> None:
        cue = take.cue
        cue.flag = review(take, self._takes, self._names)
        self._store.cue(cue)
        if cue.flag:
            self._note = f"{self._names[cue.label]} {cue.repetition}: {cue.flag}"
            if self._options.retake == "ask":
                self._doubts.append(take)
            elif self._options.retake == "auto" and self._tries[cue.asked] < _MOST_AUTO_RETAKES:
                self._again(cue)

    def _again(self, cue: Cue) -> None:
        cue.set_aside, self._last = True, None
        self._store.cue(cue)
        self._tries[cue.asked] += 1
        self._plan.appendleft(cue.asked)

    def _drop_hold(self) -> None:
        """A hold that is cut short is set aside. It stays first in the plan."""
        if self._phase == "hold" and (cue := self._cue):
            if self._store.samples == cue.start:
                self._store.forget(cue)
            else:
                self._store.cue(replace(cue, stop=self._store.samples, flag="cut short", set_aside=True))

    def _pause(self) -> None:
        self._awaits_signal = False
        if self._phase in TIMED:
            self._drop_hold()
            self._store.gap("pause")
            self._phase, self._note = "paused", ""

    def _resume(self) -> None:
        if self._phase == "paused":
            self._note, self._awaits_signal = "", False
            if self._options.seconds is None:
                self._begin("rest")
            else:
                self._phase = "free"

    def _retake(self) -> None:
        """Retake the repetition that is being held, is in doubt or was just made.

        A second order does nothing more.
        """
        if self._phase == "hold":
            self._pause()
            self._resume()
        elif cue := self._doubts.pop(0).cue if self._doubts else self._last:
            self._again(cue)
            self._carry_on()

    def _seen(self) -> None:
        self._takes_seen = len(self._takes)

    def _unseen(self) -> None:
        self._pause()
        for take in reversed(self._takes[self._takes_seen :]):
            if not take.cue.set_aside:
                take.cue.flag = "its cue was not shown"
                self._again(take.cue)
        self._doubts = [take for take in self._doubts if not take.cue.set_aside]
        if self._phase == "asking" and not self._doubts:
            self._phase = "paused"
        self._note = "the screen was locked or out of reach"

    def _keep(self) -> None:
        if self._doubts:
            self._doubts.pop(0)
            self._carry_on()

    def _carry_on(self) -> None:
        self._note = ""
        if self._phase == "rest" or (self._phase == "asking" and not self._doubts):
            self._begin("rest" if self._plan or self._everyday_left or not self._reviewed_all else "done")

    def _finish(self) -> None:
        try:
            self._drop_hold()
        finally:
            self._begin("done")

    def _prompt(self) -> Prompt:
        label, repetition, position = self._plan[0] if self._plan else (0, 0, "")
        note, rate_hz = self._note, self._described.rate_hz
        if self._phase == "asking":
            cue = self._doubts[0].cue
            (label, repetition, position), note = cue.asked, cue.flag
        elapsed = 1 - self._left / self._length
        effort = None
        if self._phase == "hold" and self._options.rising:
            effort = GENTLEST + (1 - GENTLEST) * elapsed
        elif self._phase == "hold" and self._options.moving:
            effort = float(cue_level(elapsed))
        again = self._cue if self._phase == "hold" else self._doubts[0].cue if self._doubts else self._last
        return Prompt(
            self._phase, label, self._names[label] if label else "", repetition, self._left / rate_hz,
            self._length / rate_hz, self._total - len(self._plan), self._total, note,
            f"{self._names[again.label]} {again.repetition}" if again else "", position, effort,
            ACTIVITIES[int(elapsed * len(ACTIVITIES))] if self._phase == "everyday" else "",
            self._options.moving,
        )  # fmt: skip
