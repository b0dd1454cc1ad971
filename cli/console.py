"""Serve a web page for field work: check the signal, record, train, try and recalibrate.

To reach it from a phone, give --host 0.0.0.0 and scan the QR code.
"""

from __future__ import annotations

import argparse
import dataclasses
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.errors import InputError
from .orders import add_control_option

EXAMPLE = "myoedge console --source myo:/dev/ttyACM0 --host 0.0.0.0"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--source", help="the EMG source, such as myo:/dev/ttyACM0 (default: sim, a simulated person)")
    add("--hand", help="the hand, such as ability:/dev/ttyUSB1 (default: only the hand drawn on the page)")
    add("--data", metavar="FOLDER", help="where to keep recordings and bundles (default: myoedge-data)")
    add("--bundle", metavar="X.myo", help="a bundle to begin with; it is copied into the data folder")
    add("--start", action="store_true", help="start the controller at once, with the wearer's kept bundle")
    add(
        "--model",
        choices=("lda", "myonet"),
        help="the model to train (default: myonet, or lda without TensorFlow)",
    )
    add("--force", action="store_true", help="keep and start bundles even if their verdict is unusable")
    add("--usage", action="store_true", help="keep a log of use for each wearer")
    add_control_option(parser)
    add = parser.add_argument_group("the network").add_argument
    add(
        "--host",
        help="the address to listen on (default: 127.0.0.1); on a network address, the link has a token",
    )
    add("--port", type=int, help="the port to listen on, or 0 for any free port (default: 8080)")
    add(
        "--token-file",
        metavar="FILE",
        help="save the token here, so that the link still works after a restart",
    )
    add(
        "--name",
        dest="names",
        action="append",
        metavar="NAME",
        help="also accept requests for this host name, as behind a proxy",
    )


def run(args: argparse.Namespace) -> int:
    from ..console.settings import Settings
    from ..core.bundle import load
    from ..evaluation.verdict import admit

    given = {field.name: getattr(args, field.name) for field in dataclasses.fields(Settings)}
    given["names"] = tuple(args.names or ())
    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    if settings.bundle and settings.start:
        admit(load(settings.bundle), force=settings.force)
    with _needing_the_extra():
        from ..console.server import serve

    def listening(link: str) -> None:
        simulated = " The signal is simulated." if settings.source.startswith("sim") else ""
        show_link(link)
        print(f"Files go to {settings.data}.{simulated} Ctrl-C ends it.", flush=True)

    serve(settings, listening=listening)
    return 0


def show_link(link: str) -> None:
    """With a QR code if it has a token, except in a log."""
    print(f"Open {link}", flush=True)
    if "token=" in link and sys.stdout.isatty():
        with _needing_the_extra():
            import segno
        segno.make(link, error="l").terminal(compact="utf" in (sys.stdout.encoding or "").lower())


@contextmanager
def _needing_the_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(f"the console needs {error.name}; run: pip install aiohttp segno") from None
