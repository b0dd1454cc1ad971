"""The `myoedge` command: finds the subcommand, and turns errors into a message and an exit status.

A command is a module here with a docstring (its help), EXAMPLE, `add_arguments(parser)` and `run(args)`.
"""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from types import ModuleType
from typing import NoReturn

from ..core.errors import InputError, MyoedgeError, MyoedgeWarning, UnusableBundle
from ..core.termination import unwinding_on_signals
from ..core.version import __version__
from .output import fail
from .verbose import DEVICE_COMMANDS, add_verbose_option, showing_logs

COMMANDS = (
    "demo",
    "inspect",
    "build",
    "verify",
    "bench",
    "run",
    "stop",
    "resume",
    "release",
    "lock",
    "unlock",
    "revert",
    "study",
    "fetch",
    "emulate",
    "hand",
    "doctor",
    "export",
    "flash",
    "status",
    "logs",
    "usage",
    "record",
    "calibrate",
    "tune",
    "convert",
    "console",
    "completion",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def make_parser() -> argparse.ArgumentParser:
    """The parser of the whole program, for its help and for a shell's completion."""
    parser = _Parser(
        prog="myoedge",
        description="Turn a surface EMG recording into a controller for a prosthetic hand.\n"
        "`build` trains a model and saves it in a bundle (a .myo file), which the other commands use.\n"
        "A research kit, not a medical device.",
        epilog="example:\n  myoedge demo\n\nFor a command's flags and an example: myoedge COMMAND --help",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"myoedge {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        summary = str(_module(name).__doc__).splitlines()[0]
        _configure(commands.add_parser(name, help=summary), name)
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Its `command` is the function to call. A request for help is answered here, and exits."""
    name, *rest = words or ["help"]
    if name == "help":
        return parse([*rest[:1], "--help"])
    if name.startswith("-"):
        return make_parser().parse_args(words)
    if name not in COMMANDS:
        from difflib import get_close_matches

        near = get_close_matches(name[:40], COMMANDS, 1)
        way_out = f"did you mean `myoedge {near[0]}`?" if near else "see `myoedge --help`"
        raise InputError(f"there is no command {name[:40]!r}; {way_out}")
    # Importing the other commands would delay a controller's start, and a stop.
    parser = _configure(_Parser(prog=f"myoedge {name}"), name)
    args, left_over = parser.parse_known_args(rest)
    # Flags may stand between files. parse_intermixed_args allows that, but some Pythons lose `--` in it.
    return parser.parse_intermixed_args(rest) if left_over else args


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{name}")


def _configure(parser: argparse.ArgumentParser, name: str) -> argparse.ArgumentParser:
    module = _module(name)
    parser.description, parser.epilog = module.__doc__, f"example:\n  {module.EXAMPLE}"
    parser.formatter_class, parser.allow_abbrev = argparse.RawDescriptionHelpFormatter, False
    module.add_arguments(parser)
    if name in DEVICE_COMMANDS:
        add_verbose_option(parser)
    parser.set_defaults(command=module.run, verbose=0)
    return parser


def _fill_closed_streams() -> None:
    """Point closed standard streams at /dev/null, so that no recording or port gets their descriptors."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, stream := open(os.devnull, mode, errors="replace"))  # noqa: SIM115
            os.set_inheritable(stream.fileno(), True)


def main(argv: Sequence[str] | None = None) -> int:
    _fill_closed_streams()
    if "_ARGCOMPLETE" in os.environ:
        from .completer import complete

        complete(make_parser())
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="replace")  # Neither a Windows pipe nor LC_ALL=C takes every name.
    try:
        args = parse(sys.argv[1:] if argv is None else argv)
        with unwinding_on_signals(), showing_logs(args.verbose), warnings.catch_warnings():
            warnings.simplefilter("ignore", MyoedgeWarning)  # Each command prints them in its own way.
            status: int = args.command(args)
        sys.stdout.flush()
        return status
    except MyoedgeError as error:
        fail(f"{error} To use it anyway, give --force." if isinstance(error, UnusableBundle) else str(error))
        return error.exit_status
    except KeyboardInterrupt:
        fail("interrupted")
        return 130
    except BrokenPipeError:
        # The reader has what it wanted, as with `| head`. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MemoryError:
        fail("out of memory; use less data or a smaller model")
        return 1
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return 1
