"""Sends samples to a board's controller in its test mode, where nothing reaches the servos."""

from __future__ import annotations

import struct
from collections.abc import Callable
from operator import itemgetter

import numpy as np

from ...core.bundle import Bundle
from ...core.control.regression import targets_of
from ...core.errors import DeviceError, InputError
from ..codegen.export.reference import FIELDS, Answers, digest
from .client import Link
from .messages import DECISION, Mode, Request, pack_samples, unpack_intent

_TICKS = struct.Struct("<I")


def check_bundle(link: Link, bundle: Bundle) -> None:
    held, wanted = link.identity.digest, digest(bundle)
    if held != wanted:
        holds = f"another bundle, {held.hex()[:8]} and not {wanted.hex()[:8]}" if any(held) else "no bundle"
        raise InputError(f"the board on {link.path} holds {holds}; put this one on it with `myoedge flash`")


def board_answers(
    link: Link, bundle: Bundle, counts: np.ndarray, sent: Callable[[int], object] = int
) -> tuple[Answers, np.ndarray]:
    """A fresh controller's decisions, and the ticks that each took. `sent` hears of the progress."""
    front_end, outputs = bundle.front_end, bundle.decision.outputs
    ends = np.arange(front_end.window, len(counts) + 1, front_end.layout.step)
    decisions, logits = np.empty((len(ends), len(FIELDS)), np.int32), np.empty((len(ends), outputs), np.int8)
    ticks, (coded, offsets) = np.empty(len(ends), np.int64), pack_samples(counts)
    targets = np.empty((len(ends), (count := len(targets_of(bundle.decision))) and 1 + count), "<u2")
    offsets, done = np.r_[0, offsets], 0
    link.set_mode(Mode.TEST)
    for index, end in enumerate(ends.tolist()):
        while done < end:
            fitting = int(np.searchsorted(offsets, offsets[done] + link.identity.request_bytes, "right")) - 1
            start, done = done, min(end, max(fitting, done + 1))
            reply = link.ask(Request.SAMPLES, coded[offsets[start] : offsets[done]])
        if reply[:4] != _TICKS.pack(index + 1):
            raise DeviceError(f"the board on {link.path} did not decide when it should have; flash it again")
        with link.reading():
            decisions[index] = itemgetter(*FIELDS)(unpack_intent(reply))
            ticks[index] = _TICKS.unpack_from(reply, DECISION.size)[0]
            logits[index] = np.frombuffer(reply, np.int8, outputs, at := DECISION.size + _TICKS.size)
            targets[index] = np.frombuffer(reply, "<u2", targets.shape[1], at + outputs)
        sent(done)
    return Answers(ends, decisions, logits, targets), ticks


def network_ticks(link: Link) -> int:
    reply = link.ask(Request.TIME_NETWORK)
    with link.reading():
        return int(_TICKS.unpack(reply)[0])


def mismatches(got: Answers, expected: Answers) -> int:
    """How many decisions differ in any field, logit or target."""
    return int((np.hstack(got[1:]) != np.hstack(expected[1:])).any(axis=1).sum())
