"""The library's messages, reworded for someone who has a phone and no terminal."""

from __future__ import annotations

import re

_REWORDED = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"^--reps\b", "the number of repetitions"),
        (r"^--(hold|rest|arm|notes|position|date)\b", r"the \1"),
        (r"^--everyday\b", "the everyday activity's seconds"),
        (r"^--position is of.*", "note one position of the arm, or have several cued, but not both"),
        (r", choose fewer targets, or use myonet in place of ridge", ""),
        (r", or build with more steadiness", ""),
        (r", or give a recording that shows that it still works", ""),
        (r"give `inspect` --set-aside flagged", "tap them under Repetitions, and train again"),
        (r"name fewer with --test-reps.*", "record more repetitions"),
        (r"choose other --test-reps, or leave it out with --classes", "record it again, or leave it out"),
        (r"check the labels and --rate, or leave it out with --classes", "record it again, or leave it out"),
        (r"(check|look at) (it|the recording) with `inspect`", "check the electrodes under Signal"),
        (r"If that is the real rest, [^.]*\. If not, record", "Record"),
        (r"record them with `record --for`", "record them again"),
        (r"only `build` can", "only training can"),
        (r"Fine-tune it with `build --from`, or build again", "Train again"),
        (r"`myoedge resume`", "you press Resume"),
        (r"`myoedge doctor` (names|lists)[^.;]*", "ask whoever set up this computer"),
        (r"\bbuild from this signal", "record and train with this armband"),
        (r"\bbuild( it)? again", "train again"),
        (r"(?<!\S)/\S*/([^/\s]+\.(db|myo|json))\b", r"\1"),
    )
]
_COMMAND = r"(?:(?<!\w)--[a-z]|`[^`]+`)"
_CLAUSES = [
    re.compile(pattern)
    for pattern in (
        rf" \([^()]*{_COMMAND}[^()]*\)",
        rf",? or (?:(?! or )[^.;])*{_COMMAND}[^.;]*",
        rf"; [^.;]*{_COMMAND}[^.;]*",
        rf"(?<=\.) [^.]*{_COMMAND}[^.]*\.?",
    )
]


def plain(message: str) -> str:
    """Replace advice that needs a terminal with advice for the page, or else leave it out."""
    for pattern, words in _REWORDED:
        message = pattern.sub(words, message)
    for clause in _CLAUSES:
        message = clause.sub("", message)
    return message
