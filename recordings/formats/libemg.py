"""The folders of LibEMG's screen-guided training (Eddy et al. 2023, doi:10.1109/ACCESS.2023.3304544).

A file's name holds its class and repetition, as in R_0_C_2.csv or C_2_R_0_emg.csv. A JSON file beside it
names the classes, which are numbered in the order of their pictures: rest is seldom 0.
"""

from __future__ import annotations

import json
import re
from dataclasses import replace
from pathlib import Path

from ...core.errors import InputError
from ..labels.gesture_names import REST_NAMES, name_key
from ..part import Part

DESCRIPTIONS = ("metadata.json", "collection_details.json")
MAX_BYTES = 16 << 20
_NUMBER = "[0-9]{1,6}"
_FILE = re.compile(
    rf"(?=(?:R_{_NUMBER}_)?C_(?P<label>{_NUMBER}))(?=(?:C_{_NUMBER}_)?R_(?P<repetition>{_NUMBER}))"
    rf"[RC]_{_NUMBER}_[RC]_{_NUMBER}(?:_(?P<sensor>[a-z]+))?\.(?:csv|txt)",
    re.IGNORECASE,
)


def is_other_sensor(path: Path) -> bool:
    """Such as C_2_R_0_imu.csv."""
    match = _FILE.fullmatch(path.name)
    return bool(match and (match["sensor"] or "emg").lower() != "emg")


class Classes:
    """Reads each folder's description once."""

    def __init__(self) -> None:
        self._names: dict[Path, dict[int, str]] = {}

    def describe(self, part: Part, fields: dict[str, str]) -> tuple[Part, dict[str, str]]:
        """The part with its names and its rest, and `fields` with what its file's name says."""
        match, folder = _FILE.fullmatch(part.path.name), part.path.absolute().parent
        if not match or part.recording.labels is not None:
            return part, fields
        if folder not in self._names:
            self._names[folder] = _class_names(folder)
        names, label = self._names[folder], match["label"]
        if not names or fields.get("label", label) != label:
            return part, fields
        if int(label) not in names:
            raise InputError(f"the JSON file beside {part.path.name} names no class {label}; add it there")
        rest = next((number for number, name in names.items() if name_key(name) in REST_NAMES), None)
        rest = part.recording.rest_label or (max(names) + 1 if rest is None else rest)
        recording = replace(part.recording, names=names, rest_label=rest, format="LibEMG")
        return replace(part, recording=recording), {
            "label": label,
            "repetition": match["repetition"],
        } | fields


def _class_names(folder: Path) -> dict[int, str]:
    path = next((folder / name for name in DESCRIPTIONS if (folder / name).is_file()), None)
    if path is None:
        return {}
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 20} MB, too large to be LibEMG's; move it away")
    try:
        said = json.loads(path.read_bytes())
        files = [entry for entry in said.values() if isinstance(entry, dict) and "class_idx" in entry]
        pairs = said.get("class_map", {}).items() or [(f["class_idx"], f["class_name"]) for f in files]
        names = {int(number): name.encode(errors="replace").decode() for number, name in pairs}
        if not all(0 <= number < 10**6 for number in names):
            raise ValueError("a class's number is out of range")
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error!s:.80}); repair it, or move it away") from None
    return names
