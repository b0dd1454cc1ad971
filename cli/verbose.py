"""`--verbose`: show what the drivers log."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager

DEVICE_COMMANDS = ("run", "record", "hand", "doctor", "console", "verify", "bench")


def add_verbose_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-v",
        "--verbose",
        action="count",
        default=0,
        help="log what the drivers do, on standard error; -vv also logs the bytes sent and received",
    )


@contextmanager
def showing_logs(verbose: int) -> Iterator[None]:
    """A thread writes the lines, so that a slow terminal loses some and never holds up the hand."""
    if not verbose:
        yield
        return
    import logging

    from ..edge.runtime.line_writer import LineWriter

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            lines.put(f"{record.relativeCreated / 1000:8.3f} {record.getMessage()}")

    lines, logger, handler = LineWriter(sys.stderr), logging.getLogger("myoedge"), Handler()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO if verbose == 1 else logging.DEBUG)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
        if lines.dropped:
            lines.put(f"{lines.dropped:,} lines of this log were lost, because it was read too slowly")
        lines.wait(0, 1)
        lines.close()
