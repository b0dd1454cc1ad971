"""`sim`: the simulated person, without end. Left alone it gives the samples that `simulate` does."""

from __future__ import annotations

from ....core.errors import InputError
from ....core.limits import MAX_RATE_HZ, MIN_RATE_HZ, check_range
from ....recordings.datasets.simulate import EVERYDAY, FULL_SCALE, GESTURES, Subject
from ...address import Address
from ..base import Block, Context, Description, Source
from ..common.pace import Pace


class SimSource(Source):
    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        if address.where:
            raise InputError(f"{address} takes only options, as in sim:seed=1, not {address.where!r}")
        rate_hz = address.number("rate", context.options.rate_hz or 1000.0, MIN_RATE_HZ, MAX_RATE_HZ)
        picked = self.picked or range(8)
        first_few = list(picked) == list(range(len(picked)))
        self.subject = subject = Subject(
            address.integer("seed", 0, 0, 2**63),
            len(picked) if first_few else max(8, max(picked) + 1),
            rate_hz,
            address.integer("gestures", 6, 1, len(GESTURES)),
            visit=address.integer("visit", 0, 0, 2**63),
            kind=self._kind or "raw",
        )
        self._hold = round(address.number("hold", 3.0, 0.1, 3600) * rate_hz)
        self._rest = round(address.number("rest", 2.0, 0.1, 3600) * rate_hz)
        self._turns = subject.gestures
        subject.gestures = len(GESTURES)  # It goes through the first few, but can be cued to make any.
        self._cued = address.integer("gesture", None, 0, subject.gestures)
        self._speed = address.number("speed", 1.0, 0.01, 100)
        self.intent = 0
        """The gesture that the wearer meant during the last block. The muscles follow within 0.5 s."""
        rails = (0 if subject.kind == "envelope" else -FULL_SCALE - 1, FULL_SCALE)
        self._describe(
            Description(subject.channels, rate_hz, subject.kind, "simulated", "counts", 0, rails, live=False)
        )

    def cue(self, gesture: int | None) -> None:
        """Make this gesture from now on, 0 being rest, or with None go through them all. From any thread."""
        if gesture is not None:
            check_range("the simulated person's gesture", gesture, EVERYDAY, self.subject.gestures)
        self._cued = gesture

    def _open(self) -> None:
        self._pace = Pace(self.subject.rate_hz * self._speed, self.context.fast)

    def _read(self, timeout: float, need: int) -> Block | None:
        turn, within = divmod(self.samples, self._rest + self._hold)
        resting = within < self._rest
        most = self._rest + (0 if resting else self._hold) - within
        if self._cued is not None:  # The next cue must not find its samples already made.
            most = max(1, need, 0 if self.context.fast else round(self.subject.rate_hz / 10))
        count = self._pace.take(timeout, need, most)
        if count == 0:
            return None
        cued = self._cued
        self.intent = cued if cued is not None else 0 if resting else turn % self._turns + 1
        return Block(self.subject.samples(count, self.intent))

    def _close(self) -> None:
        pass
