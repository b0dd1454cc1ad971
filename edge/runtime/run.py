"""`myoedge.run`: check a bundle, connect its source and its hand, and control until told to end."""

from __future__ import annotations

import math
import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...core._native import MYO_STALL_MS as STALL_MS
from ...core.bundle import Bundle, BundleLike, load
from ...core.control.controller import Controller
from ...core.control.regression import RegressionSettings
from ...core.errors import DeviceError, InputError
from ...core.limits import check_range
from ...core.recording import Recording
from ...evaluation.verdict import admit
from ...firmware_bridge.address import Address
from ...firmware_bridge.sources.base import Context, EndOfStream, Source
from ...firmware_bridge.sources.file.arrays import Arrays, ArraySource
from ...firmware_bridge.sources.registry import make_source
from ...recordings.options import ReadOptions
from .commands import Commands
from .intake import Intake
from .loop import Loop
from .observer import Observer

if TYPE_CHECKING:
    from .actuator import Actuator

_FAST_STALL_MS = 1000
_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")


def run(
    bundle: BundleLike,
    source: str | Source | Arrays,
    hand: str | None = None,
    *,
    read_options: ReadOptions | None = None,
    fast: bool = False,
    seconds: float | None = None,
    stall_ms: float | None = None,
    commands: Commands | None = None,
    observers: Iterable[Observer] = (),
    force: bool = False,
    adapt: bool = False,
    rounds: bool = False,
    fits: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Control until the source ends, `seconds` have passed, or `commands.end()` or a signal says so.

    `source` is a name such as "sim"; a source that is open already and is left open; a `Recording`; or an
    iterator of arrays of shape (samples, channels), which counts as a live device if the hand is real.

    However this returns or raises, the hand has been told to stop. The result counts samples and states; its
    `fault` says what was wrong with a device at the end, or is None. Only `force` lets an unusable bundle
    drive a real hand.

    With `adapt` it recalibrates from ordinary use, and with `rounds` at `commands.recalibrate()`. The folder
    `fits` keeps the results for the next run.
    """
    if seconds is not None and not 0 < seconds < 1e12:
        raise InputError(f"--seconds must be above 0, not {seconds:g}")
    if stall_ms is None:
        stall_ms = _FAST_STALL_MS if fast else STALL_MS
    check_range("--stall-ms", stall_ms, 20, 60_000)
    bundle, commands = load(bundle), commands or Commands()
    self_test(bundle)
    controller = Controller(bundle)
    actuator = None if hand is None else _actuator(hand, bundle, commands, fast)
    harmless = hand is None or Address(hand, "hand").kind == "sim"
    judged = admit(
        bundle, force=force or harmless, meanings=actuator.map.meanings if actuator else None, quiet=True
    )
    if isinstance(bundle.decision, RegressionSettings):
        # The table that it was built from has the targets beside the EMG.
        read_options = replace(
            read_options or ReadOptions(), targets=bundle.decision.source, targets_needed=False
        )
    opened: Source
    if isinstance(source, str):
        opened = make_source(source, read_options, fast=fast, wanted=bundle.signal)
    elif isinstance(source, (Recording, Iterable)) and not isinstance(source, Source):
        context = Context(read_options or ReadOptions(), fast or hand is None, bundle.signal)
        opened = ArraySource(source, context, live=not harmless)  # type: ignore[arg-type]
    else:
        opened = source
    if opened.known:
        accept_source(bundle, opened)
    with ExitStack() as stack:
        refitter = None
        if adapt or rounds or fits:
            from ..refit.refitter import Refitter

            refitter = stack.enter_context(Refitter(bundle, commands, fits, adapt=adapt, patient=fast))
            if refitter.bundle is not bundle:
                self_test(bundle := refitter.bundle)
                controller = Controller(bundle)
        if actuator:
            # The hand comes first: it is kept stopped while the source connects, and no samples queue up.
            actuator.open()
            stack.callback(actuator.close)
        if opened is not source:
            stack.enter_context(opened).open()
        intake = Intake(opened, stall_ms / 1000, fast, time.monotonic)
        stack.callback(intake.close)
        live = opened.description.live
        loop = Loop(
            controller, intake, actuator, commands, observers, strict=live and not fast, refitter=refitter
        )
        warnings = [
            *judged,
            *accept_source(bundle, opened),
            *opened.warnings,
            *_doubts(bundle, actuator, live and fast),
        ]
        for warning in warnings:
            loop.tell("warned", warning)
        stack.callback(loop.tell, "ended")
        stack.enter_context(_ending_on_signals(commands, hand is not None))
        if actuator:
            stack.callback(actuator.close)  # Before all else, since a source can take seconds to close.
        loop.tell("started", bundle, opened)
        if refitter:
            refitter.begin(loop, actuator)
        _turn_until(loop, commands, seconds, bundle.signal.rate_hz)
        faults = ("model_failed", "hand_fault", "stalled", *["bad_signal"] * live)
        fault = loop.reason if loop.state in faults else None
        if commands.ending:
            loop.sign_off()
    stats = opened.stats()
    return {
        "samples": loop.samples,
        "seconds": loop.samples / bundle.signal.rate_hz,
        "decisions": loop.states.total(),
        "states": dict(loop.states),
        "lost": stats.lost,
        "dropped": intake.dropped,
        "rate_hz": stats.rate_hz if live and not fast else None,
        "jitter_us": stats.jitter_us,
        "fault": fault,
        "warnings": warnings,
    }


def self_test(bundle: Bundle) -> None:
    if wrong := bundle.golden.mismatches(bundle.front_end, bundle.model_int8):
        raise DeviceError(
            f"the bundle fails its self-test here: {wrong} of {len(bundle.golden.inputs)} golden vectors "
            "come out wrong; copy it again or build it again, and if that fails, reinstall myoedge"
        )


def accept_source(bundle: Bundle, source: Source) -> list[str]:
    given = source.description
    return bundle.signal.accept(
        source.name,
        channels=given.channels,
        acc_channels=given.acc_channels,
        rate_hz=given.rate_hz,
        kind=given.kind,
        device=given.device,
        unit=given.unit,
    )


def _actuator(hand: str, bundle: Bundle, commands: Commands, fast: bool) -> Actuator:
    # Imported late, so that a run with no hand starts sooner.
    from ...firmware_bridge.hands.maps.gesture_map import join_map
    from ...firmware_bridge.hands.registry import make_hand
    from ...firmware_bridge.hands.sim.driver import SimHand
    from .actuator import Actuator

    driver, file = make_hand(hand)
    paced = not (fast and isinstance(driver, SimHand))
    return Actuator(driver, join_map(driver, file, bundle.decision), commands, paced=paced)


def _doubts(bundle: Bundle, actuator: Actuator | None, unchecked: bool) -> Iterator[str]:
    if not bundle.manifest.passed:
        yield "the bundle lost more accuracy in int8 than its build allowed"
    if actuator and not bundle.manifest.guards.limits:
        yield "the bundle has no signal guards, so a loose electrode will not stop the hand; build it again"
    if actuator:
        yield from actuator.map.warnings
    if actuator and unchecked:
        yield "--fast lets stale samples move the hand; never use it while someone wears one"


def _turn_until(loop: Loop, commands: Commands, seconds: float | None, rate_hz: float) -> None:
    """`seconds` counts signal time, or clock time while there is no signal."""
    last = None if seconds is None else math.ceil(seconds * rate_hz - 1e-6)
    deadline = time.monotonic() + seconds if seconds else math.inf
    with suppress(EndOfStream):
        while not commands.ending and (last is None or loop.samples < last):
            if loop.stall and time.monotonic() > deadline:
                return
            loop.turn(None if last is None else last - loop.samples)


@contextmanager
def _ending_on_signals(commands: Commands, has_hand: bool) -> Iterator[None]:
    """With a hand, Ctrl-Z also ends the controller: a suspended process cannot keep the hand stopped."""
    names = (
        (*_ENDINGS, *["SIGTSTP"] * has_hand) if threading.current_thread() is threading.main_thread() else ()
    )
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {
        number: signal.signal(number, lambda *_: commands.end())
        for number in numbers
        if signal.getsignal(number) not in (signal.SIG_IGN, None)  # As under nohup.
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
