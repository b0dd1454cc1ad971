"""A recording in memory: samples in the file's own units, with labels and repetitions if it has them."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from .arguments import check_fields, type_name
from .display import cut, listed, table
from .errors import InputError
from .limits import MAX_CHANNELS

Kind = Literal["raw", "envelope"]


@dataclass(frozen=True, eq=False)
class Recording:
    """One person's EMG, from one file or from several laid end to end.

    `emg` is (samples, channels) and `acc`, the accelerometers, (samples, axes); both are finite float32.
    `labels` and `repetitions` are int32 of shape (samples,), and both are None in a file that can only be
    replayed. Every sample has a repetition: rest has that of the nearest movement.

    Make one from arrays of any numeric type, as `loadmat` or pandas gives them. Labels may be names, and
    repetitions may be left out. Each function prepares it as it would a file; `read` shows the result.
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
    """Set by whatever read or prepared it. Leave it empty."""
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

    def __post_init__(self) -> None:
        arrays: dict[str, np.ndarray] = {}
        for name in ("labels", "repetitions"):
            if (given := getattr(self, name)) is not None:
                arrays[name] = _vector(given, name)
        for name in ("emg", "acc", "targets"):
            if (given := getattr(self, name)) is not None or name == "emg":
                arrays[name] = _table(given, name)
        # A reader knows which way round its file is.
        if not self.format and not self.files:
            for name in ("emg", "acc", "targets"):
                if name in arrays and arrays[name].shape[1] > MAX_CHANNELS >= len(arrays[name]):
                    arrays[name] = np.ascontiguousarray(arrays[name].T)
        vars(self).update(arrays)
        check_fields(self)

    def __repr__(self) -> str:
        facts = [f"{self.channels} channels at {self.rate_hz:g} Hz", self._length(), cut(self.format, 60)]
        for noun, values in (("classes", self.labels), ("repetitions", self.repetitions)):
            facts += [] if values is None else [f"{len(self._present(values))} {noun}"]
        return f"<Recording: {', '.join(filter(None, facts))}{', no labels' * (self.labels is None)}>"

    def _repr_html_(self) -> str:
        labels = self._present(self.labels)
        rows = {
            "Signal": f"{self.channels} {self.kind or 'EMG'} channels at {self.rate_hz:g} Hz",
            "Length": f"{self._length()}, {self.samples:,} samples",
            "Unit": self.unit,
            "Classes": listed([n if isinstance(n, str) else f"{n}: {self.name(n)}" for n in labels])
            or "no labels",
            "Repetitions": listed(self._present(self.repetitions)),
            "Accelerometers": None if self.acc is None else f"{self.acc.shape[1]} axes",
            "Targets": listed(self.target_names),
            "Person": self.person,
            "Device": self.device,
            "Format": self.format,
            "Files": listed(list(dict.fromkeys(self.files))),
        }
        return table("Recording", rows.items(), self.warnings)

    def _length(self) -> str:
        return f"{self.samples / self.rate_hz:,.1f} s" if self.rate_hz else "no rate"

    def _present(self, values: np.ndarray | None) -> list[Any]:
        """Of the labels or the repetitions. The repetition that rest has before it is prepared is none."""
        if values is None:
            return []
        if values is self.repetitions and self.labels is not None and len(self.labels) == len(values):
            values = values[(self.labels != self.rest_label) | (values != 0)]
        return [int(n) if isinstance(n, float) and n.is_integer() else n for n in np.unique(values).tolist()]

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


def as_numbers(given: object, what: str) -> np.ndarray:
    """An array of real numbers, from anything that NumPy can make one of."""
    if type(given) is np.ndarray and given.ndim and given.dtype.kind in "fiu":
        return given
    try:
        values = np.asarray(given)
        values = values.astype(float) if values.dtype == object and values.ndim else values
    except (TypeError, ValueError):
        values = np.array(None)
    if values.dtype.kind not in "biuf" or not values.ndim:
        found = f"an array of {given.dtype}" if isinstance(given, np.ndarray) else type_name(given)
        raise InputError(f"{what} must be an array of real numbers, not {found}")
    return values


def _table(given: object, what: str) -> np.ndarray:
    values = as_numbers(given, what)
    if values.ndim > 2:
        raise InputError(f"{what} must have a row for each sample, not the shape {values.shape}")
    with np.errstate(over="ignore"):
        return (values[:, None] if values.ndim == 1 else values).astype(np.float32, copy=False)


def _vector(given: Any, what: str) -> np.ndarray:
    values = np.asarray(given, object) if isinstance(given, list | tuple) else np.asarray(given)
    named = what == "labels" and values.ndim and values.dtype.kind in "OSUT"
    if named and (values.dtype.kind != "O" or all(isinstance(each, str) for each in values.flat)):
        values = np.array(values.tolist(), str)
    else:
        values = as_numbers(given, what)
    if sum(length > 1 for length in values.shape) > 1:
        raise InputError(f"{what} must have one value for each sample, not the shape {values.shape}")
    return values if values.ndim == 1 else values.ravel()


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
