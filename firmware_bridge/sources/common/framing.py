"""Find frames of a fixed size in a stream that has no checksum, only marks at both ends and a counter."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np


class Framer:
    """`whole(frame)` checks all but the head. `steps(a, b)` is how many frames b is on from a: 1 if next.

    The marks also occur in data. So a frame is taken at once only if it is the next by its counter; any
    other waits until a good frame follows directly. Repeats of a recent frame are dropped.
    """

    def __init__(
        self, size: int, head: bytes, whole: Callable[[bytes], bool], steps: Callable[[bytes, bytes], int]
    ) -> None:
        self._size, self._head, self._whole, self._steps = size, head, whole, steps
        self._rest = b""
        self._recent: deque[bytes] = deque(maxlen=8)

    def feed(self, data: bytes) -> list[tuple[int, bytes]]:
        """The frames that `data` completes, each after the number of frames missing before it."""
        data, size, recent = self._rest + data, self._size, self._recent
        frames, at = [], 0
        while len(data) - at >= size:
            frame, after = data[at : at + size], data[at + size : at + 2 * size]
            if not self._good(frame):
                found = data.find(self._head, at + 1)
                at = found if found >= 0 else len(data) - len(self._head) + 1
                continue
            if frame in recent:
                at += size
                continue
            steps = self._steps(recent[-1], frame) if recent else 0
            if steps != 1 or self._holds_next(frame):
                if len(after) < size:
                    break
                if after == frame:
                    at += size
                    continue
                if not (self._good(after) and self._steps(frame, after) > 0):
                    at += 1
                    continue
            frames.append((max(0, steps - 1), frame))
            recent.append(frame)
            at += size
        self._rest = data[at:]
        return frames

    def _good(self, frame: bytes) -> bool:
        return frame.startswith(self._head) and self._whole(frame)

    def _holds_next(self, frame: bytes) -> bool:
        """Whether the next frame seems to start inside this one, as it does when bytes were lost."""
        at = 0
        while (at := frame.find(self._head, at + 1)) > 0:
            if at + len(self._head) < len(frame) and self._steps(frame, frame[at:].ljust(len(frame))) == 1:
                return True
        return False


def as_table(frames: list[bytes]) -> np.ndarray:
    """uint8 of shape (frames, bytes)."""
    return np.frombuffer(b"".join(frames), np.uint8).reshape(len(frames), -1)


def int24(table: np.ndarray) -> np.ndarray:
    """Rows of big-endian, two's complement 24-bit values, as int32."""
    wide = np.zeros((len(table), table.shape[1] // 3, 4), np.uint8)
    wide[:, :, :3] = table.reshape(len(table), -1, 3)
    return wide.view(">i4")[:, :, 0] >> 8
