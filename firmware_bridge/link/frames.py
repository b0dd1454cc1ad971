"""Frames: a header, a payload and a CRC-32, in COBS between zero bytes. The twin of fw_frames.c."""

from __future__ import annotations

import struct
import zlib
from typing import NamedTuple

VERSION = 1
_HEADER = struct.Struct("<BBH")
_LONGEST = 4096
_RUN = 254


class Frame(NamedTuple):
    kind: int
    number: int
    payload: bytes = b""
    version: int = VERSION

    def encode(self) -> bytes:
        body = _HEADER.pack(self.version, self.kind, self.number) + self.payload
        coded = bytearray(1)
        for run in (body + zlib.crc32(body).to_bytes(4, "little")).split(b"\0"):
            for start in range(0, len(run) + 1, _RUN):
                piece = run[start : start + _RUN]
                coded += bytes([len(piece) + 1]) + piece
        return bytes(coded) + b"\0"


class Parser:
    """Takes bytes as they come. `spoiled` counts what lay between zeros and was no frame."""

    def __init__(self) -> None:
        self._tail, self.spoiled = b"", 0

    def feed(self, data: bytes) -> list[Frame]:
        *pieces, tail = (self._tail + data).split(b"\0")
        self._tail = tail[-_LONGEST:]
        decoded = [_decode(piece) for piece in pieces if piece]
        self.spoiled += decoded.count(None)
        return [frame for frame in decoded if frame]


def _decode(coded: bytes) -> Frame | None:
    body, at = bytearray(), 0
    while at < len(coded):
        code = coded[at]
        body += coded[at + 1 : at + code]
        at += code
        if code <= _RUN and at < len(coded):
            body.append(0)
    if at > len(coded) or len(body) < _HEADER.size + 4:
        return None
    if zlib.crc32(body[:-4]) != int.from_bytes(body[-4:], "little"):
        return None
    version, kind, number = _HEADER.unpack_from(body)
    return Frame(kind, number, bytes(body[_HEADER.size : -4]), version)
