"""Writes lines from a thread, so that a slow reader or a full disk never holds up the control loop."""

from __future__ import annotations

import io
import os
import select
import threading
from collections import deque
from typing import TextIO

BACKLOG = 2048
_BATCH = 256


class LineWriter:
    """Keeps the newest BACKLOG lines that are not yet written.

    It finishes a partly written line if it can.
    """

    def __init__(self, stream: TextIO) -> None:
        stream.flush()
        self._stream = stream
        try:
            # Bypass Python's buffer. A blocked thread would still hold its lock when the process exits.
            self._descriptor: int | None = stream.fileno()
        except (io.UnsupportedOperation, AttributeError):
            self._descriptor = None
        self.dropped = 0
        self.error: OSError | None = None
        """Why the last write failed, until one succeeds."""
        self._lines: deque[str] = deque(maxlen=BACKLOG)
        self._changed = threading.Condition()
        self._busy = self._closed = False
        threading.Thread(target=self._serve, name="output", daemon=True).start()

    def put(self, line: str) -> None:
        with self._changed:
            self.dropped += len(self._lines) == BACKLOG
            self._lines.append(line)
            self._changed.notify_all()

    def wait(self, most: int, timeout: float) -> bool:
        """Whether no more than `most` lines are left to write, within `timeout` seconds."""
        with self._changed:
            return self._changed.wait_for(lambda: len(self._lines) + self._busy <= most, timeout)

    def close(self) -> None:
        with self._changed:
            self.dropped += len(self._lines)
            self._lines.clear()
            self._closed = True
            self._changed.notify_all()

    def _serve(self) -> None:
        torn = b""
        while True:
            with self._changed:
                self._busy = False
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._lines or self._closed)
                if self._closed:
                    return
                lines = [self._lines.popleft() for _ in range(min(_BATCH, len(self._lines)))]
                self._busy = True
            torn = self._write(torn, "\n".join(lines) + "\n")

    def _write(self, torn: bytes, text: str) -> bytes:
        """Write `torn`, the rest of a partly written line, and then `text`.

        Return the rest of any line that is now partly written.
        """
        if self._descriptor is None:
            self._stream.write(text)
            return b""
        data, done = torn + text.encode(self._stream.encoding or "utf-8", "replace"), 0
        while done < len(data):
            try:
                done += os.write(self._descriptor, data[done:])
                self.error = None
            except BlockingIOError:
                select.select([], [self._descriptor], [], 1)
            except OSError as error:
                begun = data[done - 1] != ord("\n") if done else bool(torn)
                end = data.index(b"\n", done) + 1 if begun else done
                with self._changed:
                    self.dropped += data.count(b"\n", end)
                self.error = error
                return data[done:end]
        return b""
