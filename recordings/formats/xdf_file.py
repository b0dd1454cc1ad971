"""XDF, which LabRecorder writes from Lab Streaming Layer streams (github.com/sccn/xdf)."""

from __future__ import annotations

import logging
import re
from contextlib import suppress
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import numpy as np

from ...core.errors import InputError
from ..labels.gesture_names import REST_NAMES, name_key, number_names
from ..options import ReadOptions
from ..part import Part
from .arrays.variables import damage_named
from .signals import Signal, library, read_signals

Stream = dict[str, Any]


def read_xdf(path: Path, options: ReadOptions) -> Part:
    pyxdf = library("pyxdf", "xdf", path)
    warnings: list[str] = []
    with damage_named(path), catch_warnings(action="ignore"):
        streams = [stream for stream in _load(pyxdf, path, warnings) if len(stream["time_stamps"])]
        worded = [stream for stream in streams if _said(stream["info"], "channel_format") == "string"]
        sampled = [stream for stream in streams if _said(stream["info"], "channel_format") != "string"]
        if not sampled:
            raise InputError(f"{path.name} holds no stream of samples")
        chosen = max(sampled, key=lambda stream: (_says_emg(stream), stream["time_series"].size))
        if others := [repr(_said(stream["info"], "name")) for stream in sampled if stream is not chosen]:
            name = _said(chosen["info"], "name")
            warnings.append(f"read the stream {name!r} of {path.name}, and left out {', '.join(others[:5])}")
        signals = _signals(chosen)
        markers = sorted(
            (float(time), texts[0])
            for stream in worded
            for time, texts in zip(stream["time_stamps"], stream["time_series"], strict=True)
        )
    cues = any(name_key(text) in REST_NAMES for _, text in markers)
    if markers and not cues:
        warnings.append(f"no marker of {path.name} says rest, so they were not read as labels")
    part = read_signals(path, "XDF", signals, options, warnings)
    if not cues or part.recording.labels is not None:
        return part
    rest = options.rest_label
    numbers = number_names((text for _, text in markers), rest)
    latest = np.searchsorted([time for time, _ in markers], chosen["time_stamps"], "right")
    labels = np.array([rest, *(numbers[text] for _, text in markers)], np.int32)[latest]
    names = {number: text for text, number in numbers.items()}
    return replace(part, recording=replace(part.recording, labels=labels, names=names), named_labels=True)


def _load(pyxdf: Any, path: Path, warnings: list[str]) -> list[Stream]:
    """The library passes over damage, and only logs it."""
    log, faults = logging.getLogger("pyxdf"), BufferingHandler(1 << 30)
    faults.setLevel(logging.ERROR)
    log.addHandler(faults)
    try:
        with path.open("rb") as file:
            streams: list[Stream] = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
    finally:
        log.removeHandler(faults)
    if faults.buffer:
        warnings.append(f"{path.name} is damaged or cut short, and some of its samples were lost")
    return streams


def _said(element: dict[str, list[str | None]], key: str) -> str:
    return ((element.get(key) or [""])[0] or "").strip()


def _says_emg(stream: Stream) -> bool:
    return any(re.search("emg|exg", _said(stream["info"], key), re.IGNORECASE) for key in ("type", "name"))


def _signals(stream: Stream) -> list[Signal]:
    rate_hz, samples = float(_said(stream["info"], "nominal_srate") or 0), stream["time_series"]
    channels: list[Any] = []
    with suppress(LookupError, TypeError):  # A stream need not describe its channels.
        channels = stream["info"]["desc"][0]["channels"][0]["channel"]
    described = zip(channels + [None] * samples.shape[1], samples.T, strict=False)
    return [
        Signal("time", "s", rate_hz, stream["time_stamps"]),
        *(
            Signal(_said(c or {}, "label"), _said(c or {}, "unit"), rate_hz, values)
            for c, values in described
        ),
    ]
