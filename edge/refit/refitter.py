"""Decides when a running controller is recalibrated, and from what. The control loop calls it."""

from __future__ import annotations

import os
import tempfile
from concurrent.futures import Future
from contextlib import ExitStack
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np

from ...core.bundle import Bundle
from ...core.control.controller import Controller, Decision
from ...core.control.intent import is_rest
from ...core.errors import MyoedgeError
from ..runtime.commands import Commands
from ..runtime.observer import FitNews
from .fits import Fit, Fits, check_refittable
from .round import Round, is_empty
from .tape import Tape
from .worker import Worker

if TYPE_CHECKING:
    from ..runtime.actuator import Actuator
    from ..runtime.loop import Loop

LEAST_S, ACTIVE_S, MOST_S = 60.0, 40.0, 300.0
"""It adapts from LEAST_S to MOST_S of signal, once ACTIVE_S of it is not rest. No sample is used twice."""
_SOUND = ("ok", "waiting")


class _Result(NamedTuple):
    fit: Fit
    controller: Controller | None
    text: str


class Refitter:
    """A context manager. With no `folder` the fits last for this run.

    The loop waits for a fit only if `patient`, so that a replay does not depend on the machine's speed.
    """

    def __init__(
        self,
        given: Bundle,
        commands: Commands,
        folder: str | os.PathLike[str] | None,
        *,
        adapt: bool,
        patient: bool,
    ) -> None:
        check_refittable(given)
        self._given, self._commands, self._folder = given, commands, folder
        self._adapt, self._patient = adapt, patient
        self._tape, self._active = Tape(given.signal, MOST_S), False
        self._round: Round | None = None
        self._order = commands.latest
        self._working: Future[_Result] | None = None
        self._saving: Future[None] | None = None
        self._offered: _Result | None = None
        self._round_failed = False

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            folder = self._folder or stack.enter_context(tempfile.TemporaryDirectory(prefix="myoedge-"))
            self._fits = Fits(folder, self._given)
            self.bundle = self._fits.open(self._fits.history[-1])
            """The fit to start with."""
            self._worker = Worker()
            stack.callback(self._worker.close)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def begin(self, loop: Loop, actuator: Actuator | None) -> None:
        self._loop, self._actuator = loop, actuator
        self._commands.fit_orders.clear()  # A press while the source was absent must not move the hand now.
        for warning in self._fits.warnings:
            loop.tell("warned", warning)
        kind = self._fits.history[-1].kind
        self._say("" if kind == "given" else f"Starting with the {kind} fit that was kept.")

    def sampled(self, counts: np.ndarray, decisions: list[Decision]) -> None:
        if self._round:
            self._round.tape.add(counts[: max(0, self._round.length - self._round.at)])
            self._round.at += len(counts)
        elif self._adapting and self._loop.state in _SOUND and not self._loop.ignored:
            if decisions:
                self._active = not is_rest(decisions[-1], self._given.decision.rest_label)
            self._tape.add(counts, self._active)
        else:
            self._tape.cut()

    def interrupted(self) -> None:
        self._tape.cut()
        self._abandon("the signal had a gap")

    def show(self, decision: Decision) -> tuple[Decision, str] | None:
        """During a round: what the hand follows in place of `decision`, and what the wearer should do."""
        if self._round and decision.state not in _SOUND:
            self._abandon("the hand was stopped")
        elif decision.ignored_channels:
            self._abandon("an electrode went bad")
        return self._round.show(decision) if self._round else None

    def turn(self) -> None:
        commands, rate_hz = self._commands, self._given.signal.rate_hz
        if self._round and (commands.latest != self._order or commands.locked):
            self._abandon("the hand was stopped, released or locked")
        if commands.fit_orders:
            {"recalibrate": self._begin_round, "revert": self._revert}[commands.fit_orders.popleft()]()
        if self._round and self._round.over:
            self._end_round()
        elif self._round:
            if self._round.tape.samples == self._round.length:
                self._start("prompted", self._round.tape, self._round.cues)
        elif self._tape.active >= ACTIVE_S * rate_hz and self._tape.samples >= LEAST_S * rate_hz:
            self._start("adapted", self._tape, [])
        self._collect()

    def swapped(self) -> None:
        """The controller that was offered has taken over."""
        assert self._offered
        (fit, _, text), self._offered = self._offered, None
        if new := fit not in self._fits.history:
            self._round_failed = self._commands.reverted = False
        self._fits.use(fit)
        self._saving = self._worker.submit(self._fits.save, self._fits.history)
        self._say(text, new)

    @property
    def _adapting(self) -> bool:
        return self._adapt and not (self._commands.reverted or self._working or self._offered)

    def _begin_round(self) -> None:
        actuator, commands = self._actuator, self._commands
        if self._round:
            self._abandon("it was asked for again")
        elif not actuator:
            self._say("No round was started: there is no hand to show the gestures.")
        elif commands.locked or self._loop.state not in _SOUND:
            why = "it is locked" if commands.locked else self._loop.reason
            self._say(f"No round was started, since the hand may not move: {why}.")
        elif ignored := " and ".join(map(str, self._loop.ignored)):
            self._say(f"No round was started: channel {ignored} is being ignored. Check its electrode first.")
        elif actuator.releasing or not is_empty(actuator.map.grip, actuator.motion):
            self._say("No round was started: the hand may be holding something. Open it fully first.")
        else:
            self._drop_work()
            self._round, self._order = Round(self._given, actuator.map.grip, actuator.motion), commands.latest
            actuator.use_grip(self._round.settings)
            self._say("Recalibrating. Copy the hand, and relax while it is half closed.")

    def _end_round(self) -> None:
        assert self._actuator
        self._round = None
        self._actuator.use_grip(None)
        self._loop.await_rest()

    def _abandon(self, why: str) -> None:
        if self._round:
            judged = self._round.judged
            self._end_round()
            if not judged:
                self._drop_work()
                self._say(f"The round was abandoned, and nothing has changed: {why}.")

    def _revert(self) -> None:
        self._abandon("the earlier fit was asked for")
        self._drop_work()
        self._commands.reverted = True
        paused = " Adapting is paused until a prompted round or a restart." * self._adapt
        if len(self._fits.history) == 1:
            self._say(f"There is no earlier fit.{paused}")
            return
        fit = self._fits.history[-2]
        text = f"Back to the {fit.kind} fit from before.{paused}"
        self._working = self._worker.submit(lambda: _Result(fit, Controller(self._fits.open(fit)), text))

    def _drop_work(self) -> None:
        self._worker.cancel()
        self._tape.take()
        self._loop.offer(None)
        self._working = self._offered = None

    def _start(
        self, kind: Literal["prompted", "adapted"], tape: Tape, cues: list[tuple[int, int, int]]
    ) -> None:
        fits, (counts, lengths) = self._fits, tape.take()
        fit, start, current = fits.new(kind), fits.prompted, fits.history[-1]

        def work() -> _Result:
            files = {"start": fits.file(start), "current": fits.file(current), "output": str(fits.path(fit))}
            answer = self._worker.fit(files | {"lengths": lengths, "cues": cues}, counts)
            if "changed" in answer:
                verb = "Recalibrated" if cues else "Adapted"
                return _Result(fit, Controller(fits.open(fit)), f"{verb}. {answer['changed']}")
            refusal = answer.get("refused", "")
            return _Result(fit, None, refusal and f"Not {'recalibrated' if cues else 'adapted'}: {refusal}")

        self._working = self._worker.submit(work)

    def _collect(self) -> None:
        if self._saving and self._saving.done():
            if error := self._saving.exception():
                self._loop.tell("warned", f"the fit in use will not outlast a restart: {error}")
            self._saving = None
        if not (self._working and (self._patient or self._working.done())):
            return
        try:
            result = self._working.result()
        except Exception as error:  # Control must go on, whatever became of the fit.
            why = str(error) if isinstance(error, MyoedgeError | OSError) else repr(error)
            result = _Result(self._fits.history[-1], None, f"The fit has not changed: {why}")
        self._working = None
        if self._round:
            self._round.finish(kept=bool(result.controller))
            self._round_failed = not result.controller
        if result.controller:
            self._offered = result
            self._loop.offer(result.controller)
        elif result.text:
            self._say(result.text)

    def _say(self, text: str, new: bool = False) -> None:
        history = self._fits.history
        self._loop.tell(
            "refitted", FitNews(history[-1].kind, len(history) - 1, self._round_failed, text, new)
        )
