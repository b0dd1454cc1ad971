"""The payloads of the link's frames. The twin of ../firmware/app/fw_requests.c."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

REPLY, STREAM, REFUSAL = 0x80, 0xC0, 0xFF
REASONS = {
    2: "it does not know that request",
    3: "the request was malformed",
    4: "it is in another mode, so it may have restarted",
    5: "its ADC or its image cannot do that",
    6: "it has no servo output of that number; check the channels of the map",
    7: "one of its buttons is down, so its servos have gone limp",
}
DECISION = struct.Struct("<IiHBBiH")
"""How many have been made, then the latest's gesture, speed, state, flags, raw label and confidence."""
_FLAGS = ("ran", "unknown", "poor_fit")
"""From the lowest bit."""
LOCKED = 0x80
"""Added to the hand's command in the reply to an order."""
IGNORED = struct.Struct("<I")
"""A mask that ends the reply to an order, only while a channel is ignored."""
STREAM_HEADER = struct.Struct("<IB")
_IDENTITY = struct.Struct("<4B6I16s")
_STREAM_CODES = 49


class Request(IntEnum):
    HELLO = 1
    SET_MODE = 2
    SAMPLES = 3
    TIME_NETWORK = 4
    ORDER = 5
    SET_SERVOS = 6


class Mode(IntEnum):
    IDLE = 0
    CONTROL = 1
    STREAM = 2
    TEST = 3


class Order(IntEnum):
    REPORT = 0
    STOP = 1
    RESUME = 2
    RELEASE = 3
    LOCK = 4
    UNLOCK = 5


@dataclass(frozen=True)
class Identity:
    mode: int
    self_test_passed: int
    adc_channels: int
    adc_bits: int
    request_bytes: int
    ticks_per_second: int
    flash_bytes: int
    ram_bytes: int
    stack_bytes: int
    stack_used_bytes: int
    digest: bytes
    """Of its bundle, or zeros if it has none."""
    names: str
    """The board's and its kernels', with a space between."""

    @staticmethod
    def unpack(payload: bytes) -> Identity:
        names = "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in payload[_IDENTITY.size :])
        fields: list[Any] = [*_IDENTITY.unpack_from(payload), names]
        found = Identity(*fields)
        if not (
            0 < found.adc_channels <= _STREAM_CODES and 0 < found.adc_bits <= 16 and found.ticks_per_second
        ):
            raise ValueError("no board is like this")
        return found


def pack_mode(mode: Mode, channels: int, rate_hz: float) -> bytes:
    return struct.pack("<BBI", mode, channels, round(1000 * rate_hz))


def stream_bytes_per_second(channels: int, rate_hz: float) -> float:
    """A frame holds 5 ms of samples, or as many as fit in 99 bytes, and has 16 bytes besides."""
    per_frame = min(math.ceil(rate_hz / 200), _STREAM_CODES // channels)
    return rate_hz * (2 * channels + 16 / per_frame)


def pack_samples(counts: np.ndarray) -> tuple[bytes, np.ndarray]:
    """Each count's change from the sample before as a zigzag varint, and the offset of each sample's end."""
    changes: np.ndarray = np.diff(counts.astype(np.int32), axis=0, prepend=np.int32(0))
    numbers = (changes << 1 ^ changes >> 31)[..., None] >> np.array([0, 7, 14, 21], np.int32)
    present = numbers > 0
    present[..., 0] = True
    septets = (numbers & 0x7F | (numbers > 0x7F) << 7).astype(np.uint8)
    return septets[present].tobytes(), np.cumsum(present.sum(axis=(1, 2)))


def unpack_ignored(reply: bytes) -> tuple[int, ...]:
    """The channels, from 1, that the reply to an order names as ignored."""
    (mask,) = IGNORED.unpack_from(reply, DECISION.size + 1) if len(reply) > DECISION.size + 1 else (0,)
    return tuple(bit + 1 for bit in range(mask.bit_length()) if mask >> bit & 1)


def unpack_intent(payload: bytes) -> dict[str, int]:
    """A DECISION's fields, named as in `myo_intent`."""
    _, gesture, speed, state, flags, raw, confidence = DECISION.unpack_from(payload)
    fields = {"gesture": gesture, "speed": speed, "state": state, "raw": raw, "confidence": confidence}
    return fields | {name: flags >> bit & 1 for bit, name in enumerate(_FLAGS)}
