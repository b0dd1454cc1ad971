"""Which encoding a user's text file is in."""

from __future__ import annotations

# Left to choose among all encodings, the library takes a table with one "µ" or "é" for Big5 or Mac Roman.
# Latin-1 has the five bytes that Windows-1252 lacks, which a torn line may hold.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252", "latin_1"]


def encoding_of(content: bytes) -> str | None:
    """A codec that also drops a byte-order mark, or None if `content` is not text."""
    from charset_normalizer import from_bytes  # A controller that reads no text starts without it.

    best = from_bytes(content, cp_isolation=_ENCODINGS, preemptive_behaviour=False).best()
    return None if best is None else best.encoding.replace("utf_8", "utf_8_sig")
