"""The control loop: samples to the controller, its decisions to the hand and the observers."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from ...core.bundle import BundleLike, load
from ...core.control.controller import Controller, Decision, signal_fault_of
from ...core.errors import InputError, MyoedgeError
from ...firmware_bridge.sources.base import Block
from .commands import Commands
from .handover import Handover
from .intake import Intake, Stall
from .observer import Observer, Report

if TYPE_CHECKING:
    from ..refit.refitter import Refitter
    from .actuator import Actuator

_REPEAT_S = 0.5  # A stall is reported this often, so that a reader can tell it from a dead process.
_GRACE_S = 0.01  # The hand's thread waits this much longer, so that the loop notices a stall first.
_FITS = {
    "poor": "the electrodes seem to have moved, so only sure gestures now move the hand; recalibrate",
    "good": "the signal fits the bundle again",
}
_REASONS = {"ok": None, "waiting": "waiting for rest", "stopped": "stopped by a person"}


class Loop:
    """With `strict`, a loop that was too slow for the hand's deadline counts as stalled."""

    def __init__(
        self,
        controller: Controller,
        intake: Intake,
        actuator: Actuator | None,
        commands: Commands,
        observers: Iterable[Observer],
        *,
        strict: bool = True,
        clock: Callable[[], float] = time.monotonic,
        refitter: Refitter | None = None,
    ) -> None:
        self._controller, self._intake = controller, intake
        self._actuator, self._commands = actuator, commands
        self._observers, self._strict, self._clock = list(observers), strict, clock
        self._signal, front_end = controller.bundle.signal, controller.bundle.front_end
        self._window, self._step = front_end.window, front_end.layout.step
        self._step_ms = math.ceil(1000 * self._step / self._signal.rate_hz)
        self._live = intake.source.description.live
        self.samples, self._due_at = 0, self._window
        self.states: Counter[str] = Counter()
        """How many lines have had each state."""
        self.state, self.reason = "ok", ""
        self.stall = ""
        """Why no samples are being taken, or nothing."""
        self._refitter = refitter
        self._handover: Handover | None = None
        self.ignored: tuple[int, ...] = ()
        self._fit = "good"
        self._held, self._why_held, self._reported_at = "ok", "", 0.0

    def turn(self, most: int | None = None) -> None:
        """Wait up to 30 ms for samples, and act on `most` of them at most. Raises `EndOfStream`."""
        try:
            block = self._intake.read(max(1, self._due_at - self.samples))
            if self._actuator and self._actuator.timed_out:
                self._actuator.timed_out = False
                if self._strict:
                    raise Stall("the controller fell behind its samples")
        except Stall as stall:
            self._stalled(str(stall))
        else:
            self._update_hold()
            if self._commands.retuned:
                self._retune(self._commands.retuned.pop())
            if block:
                self._take(block, most)
        if self._refitter:
            self._refitter.turn()
        self.tell("ticked", self.state)

    def offer(self, controller: Controller | None) -> None:
        """Let another fit of the same bundle take over at the next rest. None withdraws it."""
        self._handover = Handover(controller, self._due_at - self.samples) if controller else None

    def await_rest(self) -> None:
        if self._held == "ok":
            self._controller.hold("ok")

    def sign_off(self) -> None:
        """Say that the hand has been stopped because the run was told to end."""
        report = self._act(self._controller.halted("stopped"))
        self.tell("decided", report._replace(reason="the controller was told to end"))

    def tell(self, event: str, *arguments: object) -> None:
        for observer in self._observers:
            try:
                getattr(observer, event)(*arguments)
            except Exception as error:
                self._observers = [other for other in self._observers if other is not observer]
                self.tell(
                    "warned", f"{type(observer).__name__} failed, and control goes on without it: {error}"
                )

    def _retune(self, given: BundleLike) -> None:
        """Whatever goes wrong, control goes on with the tuning that it had."""
        actuator = self._actuator
        try:
            if self._refitter:
                raise InputError("the next fit would undo it; start again with the tuned bundle")
            bundle = load(given)
            hand_map = actuator and actuator.map.retuned(bundle.decision, locked=bool(self._commands.locked))
            self._controller.retune(bundle)
        except Exception as error:
            why = str(error) if isinstance(error, MyoedgeError) else repr(error)
            self.tell("warned", f"the new tuning was not taken: {why}")
            return
        if actuator and hand_map:
            known, actuator.map = actuator.map.warnings, hand_map
            for warning in (each for each in hand_map.warnings if each not in known):
                self.tell("warned", warning)

    def _stalled(self, why: str) -> None:
        first, self.stall = not self.stall, why
        if self._actuator:
            self._actuator.deadline, self._actuator.timed_out = 0.0, False
        if first:
            self._controller.interrupt()
        if not self._update_hold() and (first or self._clock() - self._reported_at >= _REPEAT_S):
            self._halt()
        if first:
            self._history_cleared()

    def _update_hold(self) -> bool:
        """Hold the controller for any stop or fault that the samples do not show.

        Return whether that made a report.
        """
        if self._commands.stopped:
            held, why = "stopped", ""
        elif why := self._actuator.fault if self._actuator else "":
            held = "hand_fault"
        else:
            held = "bad_signal" if (why := self._intake.signal_fault) else "ok"
        before, self._held, self._why_held = self._held, held, why
        if held == before:
            return False
        self._controller.hold(held)
        if held != "ok":
            self._halt(None if self.stall else held)
        if before == "bad_signal":
            self._controller.interrupt()
            self._history_cleared()
        return held != "ok"

    def _take(self, block: Block, most: int | None) -> None:
        if most is not None and len(block.emg) > most:
            block = replace(block, emg=block.emg[:most], acc=None if block.acc is None else block.acc[:most])
        if block.starts_file:
            self._controller.reset()
            self._history_cleared()
            if self._held != "ok":
                self._controller.hold(self._held)
        if self._actuator:
            self._actuator.deadline = self._intake.fresh_at + self._intake.stall_s + _GRACE_S
        self.stall = ""
        counts = self._signal.to_counts(block.emg, block.acc)
        decisions = self._controller.push_counts(counts)
        self.samples += len(counts)
        reports = [self._act(decision) for decision in decisions]
        if reports and self._actuator and self._live:
            self._actuator.wait_until_sent()
        self.tell("sampled", block, counts)
        for report in reports:
            self.tell("decided", report)
        if decisions:
            self._due_at = decisions[-1].sample + self._step
        if self._refitter:
            self._refitter.sampled(counts, decisions)
            if self._handover and self._handover.follow(counts, decisions, self._controller):
                self._handover.controller.succeed(self._controller)
                self._controller, self._handover = self._handover.controller, None
                self._refitter.swapped()
        if self.state == "ok" and self._live and self._controller.signal_fault:
            # Steps can be longer than the guard's blocks, and the hand must not wait for the next.
            self._controller.hold("ok")
            self._halt("bad_signal")

    def _history_cleared(self) -> None:
        self._due_at = self.samples + self._window
        if self._handover:
            self._handover.interrupt()
        if self._refitter:
            self._refitter.interrupted()
        self.tell("interrupted")

    def _halt(self, state: str | None = None) -> None:
        self._reported_at = self._clock()
        self.tell("decided", self._act(self._controller.halted(state)))

    def _act(self, decision: Decision) -> Report:
        followed, cue = (self._refitter and self._refitter.show(decision)) or (decision, "")
        motion = self._actuator.follow(followed, self._step_ms) if self._actuator else None
        if cue:
            rest = self._controller.bundle.decision.rest_label
            decision = Decision((*decision[:4], rest, 0.0, "waiting"))  # type: ignore[call-arg, arg-type]
        state = self.state = decision.state
        self.states[state] += 1
        reason = _REASONS[state] if state in _REASONS else self._explain(decision)
        reason = f"recalibrating: {cue}" if cue else reason
        self.reason = reason or ""
        self._note_ignored(decision)
        self._note_fit(decision)
        hand = self._actuator.describe(motion) if self._actuator and motion else {}
        return Report(
            *decision,
            reason,
            **hand,
            ignored_channels=self.ignored,
            unknown=bool(decision.unknown),
            fit=self._fit,
            targets=decision.targets,
        )

    def _note_fit(self, decision: Decision) -> None:
        if decision.fit and decision.fit != self._fit:
            self._fit = decision.fit
            self.tell("warned", _FITS[decision.fit])

    def _note_ignored(self, decision: Decision) -> None:
        before, now = self.ignored, decision.ignored_channels
        if now is None or now == before:
            return
        self.ignored = now
        if lost := " and ".join(str(channel) for channel in now if channel not in before):
            why = signal_fault_of(decision)
            self.tell("warned", f"{why}; after a rest, control goes on without channel {lost}")
        for channel in sorted(set(before) - set(now)):
            self.tell("warned", f"channel {channel} is in use again")

    def _explain(self, decision: Decision) -> str:
        state = decision.state
        if state == self._held:
            return self._why_held
        if state == "model_failed":
            return f"the model failed: {self._controller.model_error}".splitlines()[0]
        if state == "stalled":
            return self.stall
        return signal_fault_of(decision) or self._controller.signal_fault
