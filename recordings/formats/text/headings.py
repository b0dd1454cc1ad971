"""What a column's heading, or a line above the headings, says."""

from __future__ import annotations

import re
from typing import Literal

Role = Literal["time", "label", "repetition", "person", "file", "counter", "acc", "other", "emg", "unknown"]

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
_UNITS = {
    **{unit: unit for unit in SECONDS},
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("msec", "millis", "milliseconds"), "ms"),
    **dict.fromkeys(("μs", "usec", "micros", "microseconds"), "us"),
    **dict.fromkeys(("v", "volt", "volts"), "V"),
    **dict.fromkeys(("mv", "millivolts"), "mV"),
    **dict.fromkeys(("uv", "μv", "microvolts"), "uV"),
    **dict.fromkeys(("count", "counts", "adc", "lsb"), "counts"),
}
_SAID = "|".join(_UNITS)
_ROLES: tuple[tuple[Role, str], ...] = (
    ("time", rf"(elapsed ?)?(t|time ?(stamps?)?|date ?time|zeit|temps|tiempo|elapsed|ts)( ?({_SAID}))?"),
    ("time", r"(.* )?(time|timestamp)( .*)?|x s|seconds|secs?|ms|millis(econds)?|micros(econds)?"),
    ("label", r"(re)?stimulus|((gesture|class|movement) ?)?(labels?|class|gesture|movement)( ?(id|name))?"),
    ("label", r"target|pose|grip|grasp|motion"),
    ("repetition", r"((re)?repetitions?|reps?|trial)( ?(id|no|number))?"),
    ("person", r"(subject|participant|person)( ?id)?"),
    ("file", r"file"),
    ("counter", r"sub ?frame|(sample|packet|package|pkt|seq|sequence) ?(num|nr|number|cnt)|cnt"),
    ("counter", r"(sample|row|frame|packet)? ?(index|idx|id|no|number|count|counter)?|n|nseq|seq|unnamed 0"),
    ("acc", r"(.* )?acc(el|eleration|elerometer)?( ?[xyz0-9]+)?( .*)?"),
    ("other", r"(.* )?(gyro?(scope)?|mag|quat|imu|glove|battery|marker|trigger)( ?[wxyz0-9]+)?( .*)?"),
    (
        "other",
        r"[io][12]|other|(analog|digital) channel.*|not used|status|date|visit|session|exercise|notes?",
    ),
    ("emg", r".*(emg|exg).*|(ch|chan|channel|electrode|sensor) ?[0-9]+( .*)?"),
    ("acc", r"[xyz] ?axis|axis ?[xyz]|a ?[xyz]"),
    ("other", r"[fgmq] ?[wxyz] ?[0-9]*|roll|pitch|yaw"),
    (
        "other",
        r"(.* )?(force|moment|torque|angle|orientation|sync)( .*)?",
    ),
)
_NOT_EMG_UNITS = re.compile(r"n|n ?m?m|kgf?|m?g|mm|cm|(deg|rad)( s)?|degrees?|m s ?[2²]|mmhg|bpm")
_PERIOD = re.compile(
    r"(?:sampl\w{0,5}[ _-]?(?:interval|period)|^\W{0,3}(?:interval|delta[ _]?[tx]|dt))\b"
    r"[^0-9a-z]{0,6}([0-9]{1,9}(?:[.,][0-9]+)?(?:e-?[0-9]{1,2})?)[\s,;\"]{0,3}([a-zμ]+)"
)
_RATE = re.compile(
    r"(?:sampl\w{0,5}[ _-]?(?:rate|freq\w{0,8})|\bfs\b|\brate(?:_hz)?\b|^\W{0,3}frequency\b)"
    r"([^0-9]{0,12})([0-9]+(?:[.,][0-9]+)?(?:e[+-]?[0-9]{1,3})?)\s*(khz)?",
    re.IGNORECASE,
)


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading[:200].casefold()))


def heading_role(heading: str) -> Role:
    if not heading:
        return "unknown"
    spellings = _words(heading), _words(re.sub(r"[(\[].*", "", heading[:200])) or "?"
    found = (role for role, pattern in _ROLES if any(re.fullmatch(pattern, words) for words in spellings))
    return next(found, "unknown")


def unit_in(text: str) -> str:
    """The unit that ends a heading such as "ch1 (mV)" or "time_ms"; empty if there is none."""
    return _UNITS.get(re.sub(r"\b([muμ]) (?=v$)", r"\1", _words(text)).rpartition(" ")[2], "")


def measures_other(heading: str, unit: str) -> bool:
    """Whether a column is in a unit that no EMG has, such as newtons or degrees."""
    bracketed = re.search(r"[(\[]([^(\[]*)[)\]]$", heading[-200:])
    return any(_NOT_EMG_UNITS.fullmatch(_words(text)) for text in (unit, bracketed[1] if bracketed else ""))


def is_unit(cell: str) -> bool:
    words = _words(cell)
    return words in _UNITS or words in ("", "g", "a u", "au", "unit", "units") or cell[0] in "(["


def _emg_first(preamble: list[str]) -> list[str]:
    """Delsys describes each sensor on a line of its own, and only the EMG's lines count."""
    return sorted(preamble, key=lambda line: "emg" not in line.casefold())


def stated_rate(preamble: list[str]) -> float | None:
    for line in _emg_first(preamble):
        match = _RATE.search(line)
        if match and "baud" not in line.casefold():
            kilo = match[3] or "khz" in match[1].casefold()
            grouped = not kilo and re.fullmatch(r"[1-9][0-9]?[.,][0-9]{3}", match[2])
            return float(match[2].replace(",", ".")) * (1000 if kilo or grouped else 1)
    for line in preamble:
        match = _PERIOD.search(line.casefold())
        if match and (seconds := float(match[1].replace(",", ".")) * SECONDS.get(unit_in(match[2]), 0)):
            return float(f"{1 / seconds:.7g}")
    return None


def stated_unit(preamble: list[str]) -> str:
    matches = (re.search(r"\bunits?\s*[:=]+\s*(\w+)", line, re.IGNORECASE) for line in _emg_first(preamble))
    return next((unit_in(match[1]) for match in matches if match), "")
