"""The C extension, built from binding/. Settings come from `structs.Struct.pack`."""

from collections.abc import Callable
from ctypes import Structure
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
    @property
    def intent(self) -> bytes | None:
        """The whole `myo_intent`. None in a decision that Python made."""
    @property
    def ignored_channels(self) -> tuple[int, ...] | None:
        """Those that the controller is doing without, from 1. None in a decision that Python made."""
    @property
    def unknown(self) -> bool | None:
        """Whether the activity is neither rest nor a gesture. None in a decision that Python made."""
    @property
    def fit(self) -> str | None:
        """'poor' if the electrodes seem to have moved; else 'good'. None in a decision that Python made."""
    @property
    def targets(self) -> list[float] | None:
        """A regression's values in the recording's units. None while the hand must not follow them."""

class Filter:
    def __init__(self, settings: Structure, /) -> None: ...
    def run(self, counts: np.ndarray, filtered: np.ndarray, /) -> None: ...

class Front:
    def __init__(self, settings: Structure, /) -> None: ...
    def reset(self) -> None: ...
    def run(self, counts: np.ndarray, inputs: np.ndarray, marks: np.ndarray, scaled: bool, /) -> int:
        """Write each decision's input, and in `marks` its end within `counts` and its effort. Count them."""

def transform(settings: Structure, values: np.ndarray, results: np.ndarray, scaled: bool, /) -> None:
    """Write each window's picture: int8 if `scaled`, else int32."""

class Decoder:
    def __init__(self, name: str, settings: Structure, outputs: int, /) -> None: ...
    def run(self, outputs: np.ndarray, efforts: np.ndarray, intents: np.ndarray, /) -> None:
        """Decode a network's outputs. `intents` come as rest, with a row of int32 for each."""
    def follow(self, front: Front, counts: np.ndarray, intents: np.ndarray, /) -> int:
        """The same with no network: decode `counts` until `intents` is full. Count the decisions."""

class Loop:
    def __init__(
        self,
        guard: Structure,
        electrodes: Structure,
        front: Front,
        decoder: Decoder,
        supervisor: Structure,
        states: tuple[str, ...],
        rate_hz: float,
        invoke: Callable[[], None] | None,
        input: np.ndarray | None,
        scaled: bool,
        logits: np.ndarray | None,
        /,
    ) -> None:
        """Only the arrays' addresses are kept, so `invoke` must keep their memory alive and in place."""
    def push(self, counts: np.ndarray, /) -> list[Decision]: ...
    def reset(self) -> None: ...
    def interrupt(self) -> None: ...
    def hold(self, state: int, /) -> None: ...
    def set_range(self, target: int, low: float, high: float, /) -> None:
        """The ends of a regression's target, in the recording's units."""
    def retune(self, decoder: Decoder, /) -> None: ...
    def ignore_as(self, other: Loop, /) -> None: ...
    def succeed(self, other: Loop, /) -> None: ...
    def halted(self) -> Decision: ...
    def status(self) -> tuple[int, int, int, Exception | None]:
        """Samples consumed, the guard's verdict and its channel, and what the model last raised."""

class Grip:
    def __init__(self, settings: Structure, /) -> None: ...
    def intend(self, intent: bytes, signal_ms: int, /) -> None: ...
    def halt(self) -> None: ...
    def release(self, on: bool, /) -> None: ...
    def lock(self, on: bool, /) -> None: ...
    def step(
        self, elapsed_ms: int, silent: bool, position: np.ndarray, direction: np.ndarray, /
    ) -> tuple[int, int, int, bool, int]:
        """Move `position` on and fill `direction`. Give the command, grip, rate, lock and selection."""
