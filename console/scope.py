"""The last few seconds of signal, and what the page draws of them."""

from __future__ import annotations

import time
from collections import deque
from typing import Any

import numpy as np

from ..edge.doctor.signal import ADVICE, judge
from ..evaluation.metrics import WINDOW_S, amplitude
from ..firmware_bridge.sources.base import Block, Description

SECONDS = 4
COLUMNS = 160
MOST_TRACES = 16
_JUDGED_S, _JUDGE_EVERY_S, _LEVEL_S = 2, 0.5, 0.15
_STALE_S = 1.0
_PATTERN_S = 2 * WINDOW_S  # Steady enough to follow by eye.
_FADE = 0.995
"""The scale shrinks this much at each picture, so that one jolt does not flatten the traces for good."""
_WORDS = {
    "lead off": "Off the skin",
    "at a rail": "No contact",
    "flat": "No signal",
    "clipping": "Too strong",
    "mains": "Mains hum",
    "still": "Quiet",
    "ok": "Good",
}


class Scope:
    """`add` only keeps a reference, so the control loop can afford it. The server's thread does the rest."""

    def __init__(self) -> None:
        self._blocks: deque[Block] = deque()
        self._kept = self._total = 0
        self._reach = self._top = 0.0
        self._contacts: list[dict[str, Any]] = []
        self._judged_at = self._added_at = -np.inf

    @property
    def stale(self) -> bool:
        return time.monotonic() - self._added_at > _STALE_S

    def add(self, block: Block, rate_hz: float) -> None:
        self._added_at = time.monotonic()
        self._blocks.append(block)
        self._kept += len(block.emg)
        self._total += len(block.emg)
        while self._kept - len(self._blocks[0].emg) > (SECONDS + 1) * rate_hz:
            self._kept -= len(self._blocks.popleft().emg)

    def latest(self, samples: int) -> np.ndarray:
        blocks = [block.emg for block in list(self._blocks)]
        return np.concatenate(blocks)[-samples:] if blocks else np.empty((0, 0), np.float32)

    def contacts(self, described: Description) -> list[dict[str, Any]]:
        """Plain words on each electrode; none until there is a second of signal."""
        if time.monotonic() - self._judged_at > _JUDGE_EVERY_S and self._kept >= described.rate_hz:
            emg, lead_off = self.latest(round(_JUDGED_S * described.rate_hz)), self._blocks[-1].lead_off
            states = [each["state"] for each in judge(emg.astype(np.float64), described, lead_off)[0]]
            self._judged_at = time.monotonic()
            self._contacts = [
                {"good": state not in ADVICE, "word": _WORDS[state], "advice": ADVICE.get(state, "")}
                for state in states
            ]
        return self._contacts

    def picture(self, described: Description) -> dict[str, Any] | None:
        """Each column's lowest and highest value from -100 to 100, and each channel's level from 0 to 100.

        `activity` is each channel's amplitude, as a bundle's figures give it for each gesture.
        """
        blocks, total = list(self._blocks), self._total
        width = max(1, round(SECONDS * described.rate_hz / COLUMNS))
        if sum(len(block.emg) for block in blocks) < 2 * width:
            return None
        emg = np.concatenate([block.emg for block in blocks]).astype(np.float64)
        activity = amplitude(
            emg[None, -max(2, round(_PATTERN_S * described.rate_hz)) :], described.kind or "raw"
        )
        emg -= emg.min(axis=0) if described.kind == "envelope" else emg.mean(axis=0)
        levels = np.abs(emg[-max(1, round(_LEVEL_S * described.rate_hz)) :]).mean(axis=0)
        # Columns keep their samples from one picture to the next, or the traces would shimmer.
        emg = emg[: len(emg) - total % width, :MOST_TRACES]
        columns = emg[-min(COLUMNS, len(emg) // width) * width :].reshape(-1, width, emg.shape[1])
        ends = np.stack([columns.min(axis=1).T, columns.max(axis=1).T], axis=1)
        self._reach = max(_FADE * self._reach, float(np.quantile(np.abs(ends), 0.995)), 1e-30)
        self._top = max(_FADE * self._top, float(levels.max()), self._reach / 5)
        return {
            "columns": COLUMNS,
            "traces": np.rint(100 * ends / self._reach).clip(-100, 100).astype(int).tolist(),
            "activity": [float(f"{level:.3g}") for level in activity[0]],
            "levels": np.rint(100 * levels / self._top).astype(int).tolist(),
        }
