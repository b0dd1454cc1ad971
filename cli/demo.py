"""Try the whole job on a simulated subject: build, verify, bench and a live replay."""

from __future__ import annotations

import argparse
import shlex
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from ..core.errors import InputError
from ..core.limits import check_range

EXAMPLE = "myoedge demo -o demo"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", help="keep the recording, bundle and report there")
    parser.add_argument("--model", help="as for build (default: myonet, or lda without TensorFlow)")
    parser.add_argument("--seconds", type=float, default=12.0, help="of live replay (default: 12)")


def run(args: argparse.Namespace) -> int:
    check_range("--seconds", args.seconds, 0.5, 3600)
    model = args.model or ("myonet" if find_spec("tensorflow") else "lda")
    with tempfile.TemporaryDirectory() as scratch:
        status = _demonstrate(Path(args.output or scratch), model, f"{args.seconds:g}")
    if status == 0:
        kept = f"Open {Path(args.output, 'simulated.html')} for the report. " if args.output else ""
        print(f"\nAll of that was simulated. {kept}With a recording: myoedge build FILE -o mine.myo")
    return status


def _is_simulated(path: str) -> bool:
    from ..recordings.read import read

    try:
        return read(path).device == "simulated"
    except InputError:
        return False


def _demonstrate(folder: Path, model: str, seconds: str) -> int:
    from ..core.outputs import FileKind, check_output
    from ..recordings.datasets.simulate import simulate
    from ..recordings.formats.arrays.mat_writer import write_mat

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}; choose another") from None
    recording, bundle, page = (str(folder / f"simulated.{suffix}") for suffix in ("mat", "myo", "html"))
    check_output(recording, FileKind("the simulated subject"), overwrite=_is_simulated(recording))
    print("This subject is simulated: 8 channels of raw EMG at 1 kHz, six gestures, six repetitions.")
    print("It shows the software at work. Its accuracy says nothing about a person's.")
    write_mat(simulate(), recording)
    for command in (
        ["build", recording, "--model", model, "-o", bundle],
        ["verify", bundle, recording, "--html", page],
        ["bench", bundle],
        ["run", bundle, "--source", f"file:{recording}", "--seconds", seconds],
    ):
        print(f"\n$ myoedge {shlex.join(command)}\n", flush=True)
        # Each in a process of its own, or `bench` would count the memory of TensorFlow.
        if status := subprocess.call([sys.executable, "-P", "-m", "myoedge", *command]):
            return status
    return 0
