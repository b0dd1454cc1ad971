"""What a user can say about files that do not describe themselves."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ..core.arguments import check_fields
from ..core.errors import InputError
from ..core.limits import MAX_RATE_HZ, MIN_RATE_HZ, check_range
from ..core.recording import Kind


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read DATA. Every field but `accelerometers` and `targets_needed` has a flag."""

    rate_hz: float | None = None
    channels: str | None = None
    """Text such as "1-8" or "1,3,5-7", numbered from 1."""
    label_column: str | int | None = None
    """A column's name, or its number from 1."""
    pattern: str | None = None
    """File names that carry a label or a repetition, such as "g_{repetition}_{label}.txt"."""
    rest_label: int = 0
    kind: Kind | None = None
    mix_people: bool = False
    labels: Literal["cue", "onset"] | None = None
    """As the file has them, or moved to the muscles' onsets. None moves those of myoedge's own recordings."""
    accelerometers: bool = True
    """False leaves them out. In Ninapro's DB2 they are three quarters of the memory."""

    targets: str | None = None
    """What a regression follows: "fingers", "cue", a variable as in "glove:2,3,5", or columns of a table."""
    targets_needed: bool = True
    """False only keeps a table's target columns out of the EMG, if it has them."""
    samples_per_row: int | None = None
    """How many samples stand side by side in a row of a table. None finds it from the data."""

    def __post_init__(self) -> None:
        check_fields(self)
        if self.samples_per_row is not None:
            check_range("--samples-per-row", self.samples_per_row, 1, 2048)
        if self.rate_hz is not None:
            check_range("--rate", self.rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
        if self.targets is not None and not 0 < len(self.targets.strip()) <= 2000:
            raise InputError("--targets must name a variable or columns, such as glove:2,3,5, fingers or cue")
        if self.labels not in (None, "cue", "onset"):
            raise InputError(f"--labels must be cue or onset, not {self.labels!r}")
        if self.kind not in (None, "raw", "envelope"):
            raise InputError(f"--signal must be raw or envelope, not {self.kind!r}")


def parse_channels(text: str, count: int, file: str) -> list[int]:
    """Turn "1,3,5-7" into indices from 0, for a file with `count` channels."""
    picked: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", item)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last:
            raise InputError(f"--channels takes numbers from 1, such as 1-8 or 1,3,5-7, not {text!r}")
        if last > count:
            raise InputError(f"--channels asks for channel {last}, but {file} has only {count}")
        picked += range(first - 1, last)
    if len(set(picked)) < len(picked):
        raise InputError(f"--channels {text} names a channel twice")
    return picked


def spell_numbers(numbers: Iterable[int]) -> str:
    """Write numbers as `--channels` takes them: 1,3,5-7."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs)
