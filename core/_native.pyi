"""The C extension, built from binding/. Tables are bytes of int32, laid out as the structs in c/."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

MYO_REST_MS: int
MYO_STALL_MS: int

class Decision(NamedTuple):
    sample: int
    time_s: float
    raw: int | None
    confidence: float
    gesture: int
    speed: float
    state: str

class Filter:
    def __init__(self, channels: int, sections: bytes, /) -> None: ...
    def run(self, counts: np.ndarray, filtered: np.ndarray, /) -> None: ...

class Front:
    def __init__(
        self,
        channels: int,
        acc_channels: int,
        step: int,
        bins_per_step: int,
        window_bins: int,
        history_bins: int,
        shift: int,
        sections: bytes,
        terms: bytes,
        rows: bytes,
        scales: bytes,
        /,
    ) -> None: ...
    def reset(self) -> None: ...
    def run(self, counts: np.ndarray, inputs: np.ndarray, marks: np.ndarray, scaled: bool, /) -> int:
        """Write each decision's input, and in `marks` its end within `counts` and its effort. Count them."""

class Decider:
    def __init__(
        self,
        rest: int,
        rest_label: int,
        sharpness: int,
        rest_bias: int,
        vote: int,
        doubt: int,
        threshold: int,
        hold: int,
        classes: bytes,
        /,
    ) -> None: ...
    def run(self, logits: np.ndarray, efforts: np.ndarray, decisions: np.ndarray, /) -> None: ...

class Loop:
    def __init__(
        self,
        front: Front,
        decider: Decider,
        stride: int,
        block: int,
        shift: int,
        together: bool,
        limits: bytes,
        waves: bytes,
        rests: int,
        states: tuple[str, ...],
        invoke: Callable[[], None],
        input: np.ndarray,
        logits: np.ndarray,
        scaled: bool,
        rate_hz: float,
        /,
    ) -> None:
        """Only the arrays' addresses are kept, so `invoke` must keep their memory alive and in place."""
    def push(self, counts: np.ndarray, /) -> list[Decision]: ...
    def reset(self) -> None: ...
    def interrupt(self) -> None: ...
    def hold(self, state: int, /) -> None: ...
    def halted(self) -> Decision: ...
    def status(self) -> tuple[int, int, int, Exception | None]:
        """Samples consumed, the guard's verdict and its channel, and what the model last raised."""

class Grip:
    def __init__(
        self,
        n_cycled: int,
        rest_label: int,
        relax: bool,
        travel_ms: int,
        least: int,
        ramp_ms: int,
        switch_ms: int,
        back_off: int,
        settle_ms: int,
        actions: bytes,
        poses: bytes,
        opened: bytes,
        /,
    ) -> None: ...
    def intend(self, ok: bool, ran: bool, raw: int, gesture: int, speed: int, signal_ms: int, /) -> None: ...
    def halt(self) -> None: ...
    def release(self, on: bool, /) -> None: ...
    def step(
        self, elapsed_ms: int, silent: bool, position: np.ndarray, direction: np.ndarray, /
    ) -> tuple[int, int, int]:
        """Move `position` on and fill `direction`. Return the command, the grip and the rate."""
