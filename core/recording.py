"""A recording in memory: samples in the file's own units, with labels and repetitions if it has them."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

Kind = Literal["raw", "envelope"]


@dataclass(frozen=True, eq=False)
class Recording:
    """One person's EMG, from one file or from several laid end to end.

    `emg` is (samples, channels) and `acc`, the accelerometers, (samples, axes); both are finite float32.
    `labels` and `repetitions` are int32 of shape (samples,), and both are None in a file that can only be
    replayed. Every sample has a repetition: rest has that of the nearest movement.
    """

    emg: np.ndarray
    rate_hz: float
    labels: np.ndarray | None = None
    repetitions: np.ndarray | None = None
    acc: np.ndarray | None = None
    kind: Kind | None = None
    """What the format or the user says the signal is. None leaves it to `guess_kind`."""
    starts: tuple[int, ...] = (0,)
    """The first sample of each file. No window spans one."""
    files: tuple[str, ...] = ()
    """The name of each file, without its folder."""
    names: Mapping[int, str] = field(default_factory=dict)
    rest_label: int = 0
    unit: str = ""
    device: str = ""
    format: str = ""
    mains_hz: float | None = None
    """The mains frequency where the recording was made, if the format tells."""
    test_repetitions: tuple[int, ...] | None = None
    """The data set's customary test repetitions, if it has any."""
    warnings: tuple[str, ...] = ()
    person: str = ""
    """The participant code, in a recording that myoedge made."""
    positions: tuple[str, ...] = ()
    """The arm's position from each of `starts` on, as far as any is known."""
    everyday: Recording | None = None
    """Activity in which no gesture was meant, if some was recorded too. It has no labels."""

    targets: np.ndarray | None = None
    """What a regression should follow, if that was asked for: finite float32 of shape (samples, targets)."""
    target_names: tuple[str, ...] = ()
    target_source: str = ""
    """The `ReadOptions.targets` that gave them."""

    @property
    def samples(self) -> int:
        return self.emg.shape[0]

    @property
    def channels(self) -> int:
        return self.emg.shape[1]

    @property
    def parts(self) -> list[slice]:
        """The samples of each file."""
        return [slice(start, stop) for start, stop in pairwise((*self.starts, self.samples))]

    def name(self, label: int) -> str:
        return self.names.get(label, "rest" if label == self.rest_label else f"gesture {label}")

    def hashes(self) -> list[str]:
        """A digest of each file's EMG, by which a bundle knows the data that it was built from."""
        digests = []
        for part in self.parts:
            digest, emg = hashlib.sha256(), self.emg[part]
            for start in range(0, len(emg), 1 << 16):
                # Adding 0 turns -0 into 0, as a copy in text would have it.
                digest.update(np.ascontiguousarray(emg[start : start + (1 << 16)] + 0, "<f4").data)
            digests.append(digest.hexdigest())
        return digests


def guess_kind(emg: np.ndarray, rate_hz: float) -> Kind:
    """Tell an envelope from raw EMG, which may ride on an ADC's mid-scale offset.

    Raw EMG swings about its mean within milliseconds, so averaging over 100 ms removes nearly all of its
    variance. An envelope keeps most of it, and does not go far below zero.
    """
    width = max(2, round(0.1 * rate_hz))
    blocks = len(emg) // width
    if blocks < 4:
        return "raw"
    picked = emg[: blocks * width].reshape(blocks, width, -1)[:: max(1, blocks // 2000)].astype(np.float64)
    slow, total = picked.mean(axis=1).var(axis=0), picked.var(axis=(0, 1))
    live = total > 0
    if not live.any() or picked.min() < -0.1 * picked.max():
        return "raw"
    return "envelope" if np.median(slow[live] / total[live]) > 0.4 else "raw"
