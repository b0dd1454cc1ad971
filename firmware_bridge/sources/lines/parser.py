"""Turn the text that an Arduino prints into rows of numbers."""

from __future__ import annotations

from ....recordings.formats.text.printed import is_message, names_and_values, unstamped

_MAX_LINE = 8192
_AGREEING = 5
_SEPARATORS = bytes.maketrans(b",;\t", b"   ")
_PLAIN = b"-+0123456789. ,;\t\n"
_ZEROS, _TOO_LONG = bytes.maketrans(b"123456789", b"0" * 9), b"0" * 30

_Form = tuple[int, tuple[str, ...]]  # How many numbers a line has, and their names.


class LineParser:
    """The first five lines in a row that have one form set it. What has another is a message, or damage."""

    def __init__(self, columns: int | None = None) -> None:
        self.form: _Form | None = None
        self.example = b""
        """The latest line that was not a sample."""
        self._columns = columns
        self._rest = b""
        self._torn = True  # The port may have opened within a line, and what is left of it still parses.
        self._trial: _Form | None = None
        self._held: list[list[float]] = []

    def feed(self, data: bytes) -> tuple[list[list[float]], int]:
        """The rows that `data` completes, and how many lines looked like samples but were damaged."""
        *lines, self._rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        if self._torn and lines:
            self._torn, lines = False, lines[1:]
        if len(self._rest) > _MAX_LINE:
            self.example, self._rest, self._torn = self._rest, b"", True
        if rows := self._plain(lines):
            return rows, 0
        damaged = 0
        for line in filter(bytes.strip, lines):
            text = unstamped(line.decode("latin-1"))[1]
            names, row = names_and_values(text) if len(line) <= _MAX_LINE else ((), [])
            form = len(row), names
            if row and form == self.form:
                rows.append(row)
                continue
            self.example = line
            if self.form is not None:
                damaged += not is_message(text, self.form[1])
            elif row and self._columns in (None, len(row)):
                self._held = [*self._held, row] if form == self._trial else [row]
                self._trial = form
                if len(self._held) == _AGREEING:
                    self.form, rows = form, self._held
        return rows, damaged

    def _plain(self, lines: list[bytes]) -> list[list[float]]:
        """All the rows, if every line is a sample in plain decimals, which is quick to tell. Else none."""
        if not self.form or self.form[1] or (text := b"\n".join(lines)).translate(None, _PLAIN):
            return []
        try:
            rows = [[*map(float, line.split())] for line in text.translate(_SEPARATORS).split(b"\n") if line]
        except ValueError:
            return []
        return (
            rows if set(map(len, rows)) == {self.form[0]} and _TOO_LONG not in text.translate(_ZEROS) else []
        )
