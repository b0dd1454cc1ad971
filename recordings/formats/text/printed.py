"""One line as a board prints it and a serial monitor shows it. Files and the `lines:` source share this."""

from __future__ import annotations

import re

_DATE = r"(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}[ T])?"
_TIME = r"([0-9]{1,2}:[0-9]{2}:[0-9]{2})(?:[.:,]([0-9]{1,9}))?"
# In brackets from minicom and Tera Term; before an arrow from the Arduino IDE and PlatformIO.
_STAMP = re.compile(rf"\s*(?:\[{_DATE}{_TIME}\]|{_DATE}{_TIME} ?-?>)")
_NAME = re.compile(r">?([A-Za-z_][^,;|\t:=]{0,40})[:=]")
_VOLTS = re.compile(r"(?<=[0-9]) ?[mu]?V\b")
_NUMBERS = re.compile(r"[-+0-9.eE ]+")
_PRINTABLE = re.compile(r"[\t -~]*")
_SEPARATORS = str.maketrans(",;|\t", "    ")


def unstamped(line: str) -> tuple[str, str]:
    """The time of day that a monitor put before the line, or ""; and the rest."""
    match = _STAMP.match(line)
    if not match:
        return "", line
    return f"{match[1] or match[3]}.{match[2] or match[4] or 0}", line[match.end() :]


def names_and_values(line: str) -> tuple[tuple[str, ...], list[float]]:
    """Of "1,2" or "a:1 b:2". A line that holds anything else has no values."""
    names: tuple[str, ...] = ()
    if ":" in line or "=" in line:
        line = _VOLTS.sub("", line) if "V" in line else line
        names, line = tuple(_NAME.findall(line)), _NAME.sub(" ", line)
    line = line.translate(_SEPARATORS)
    try:
        values = list(map(float, line.split())) if _NUMBERS.fullmatch(line) else []
    except ValueError:
        values = []
    return names, values if values and max(map(abs, values)) <= 1e30 else []


def is_message(line: str, names: tuple[str, ...]) -> bool:
    """Whether a line that is no sample was meant so, and is not a damaged one. `names` are the samples'."""
    usual = " ".join(names) + " nan inf ovf mV uV"  # Arduino prints a bad float as nan, inf or ovf.
    words = re.findall(r"[A-Za-z]{2,}", line)
    return bool(_PRINTABLE.fullmatch(line)) and any(word not in usual for word in words)
