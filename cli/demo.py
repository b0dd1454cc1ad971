"""Try myoedge on a simulated person: build a bundle, verify it, time it and run it.

It also checks that the hand keeps still during simulated everyday activity.
"""

from __future__ import annotations

import argparse
import shlex
import subprocess
import sys
import tempfile
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.limits import check_range
from .output import facts

if TYPE_CHECKING:
    from ..core.recording import Recording

EXAMPLE = "myoedge demo -o demo"
_TRAIN_ACTIVITY_S, _TEST_ACTIVITY_S, _SHOWN_ACTIVITY_S = 120, 300, 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="DIR", help="keep the recordings, the bundle and the report in this folder")
    add("--model", help="the model to train, as for `build` (default: myonet, or lda without TensorFlow)")
    add("--seconds", type=float, default=12.0, help="how long to replay the gestures live (default: 12)")


def run(args: argparse.Namespace) -> int:
    check_range("--seconds", args.seconds, 0.5, 3600)
    model = args.model or ("myonet" if find_spec("tensorflow") else "lda")
    with tempfile.TemporaryDirectory() as scratch:
        status = _demonstrate(Path(args.output or scratch), model, f"{args.seconds:g}")
    if status == 0:
        print("\nAll of that was simulated, so expect worse figures from a real person.")
        if args.output:
            print(f"Open {Path(args.output, 'simulated.html')} for the report.")
        print("To use your own recording: myoedge build FILE -o mine.myo")
    return status


def _is_simulated(path: str) -> bool:
    from ..recordings.read import read

    try:
        return read(path).device == "simulated"
    except InputError:
        return False


def _everyday_activity(gestures: Recording, visit: int, seconds: int) -> Recording:
    """The same person, moving about in a way that differs with each visit.

    It begins with rest: a hand waits for rest before its first movement, so it would be still without that.
    """
    import numpy as np

    from ..recordings.datasets.simulate import EVERYDAY, Subject

    person, rate = Subject(visit=visit), round(gestures.rate_hz)
    emg = np.concatenate([person.samples(2 * rate, 0), person.samples((seconds - 2) * rate, EVERYDAY)])
    return replace(gestures, emg=emg, labels=None, repetitions=None, names={})


def _demonstrate(folder: Path, model: str, seconds: str) -> int:
    from ..core.outputs import FileKind, check_output
    from ..pipeline.everyday import GATED_MODELS
    from ..recordings.datasets.simulate import simulate
    from ..recordings.formats.arrays.mat_writer import write_mat

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}; choose another") from None
    recording, bundle, page = (str(folder / f"simulated.{suffix}") for suffix in ("mat", "myo", "html"))
    learned, unseen = (str(folder / f"everyday-{use}.mat") for use in ("train", "test"))
    for path in (recording, learned, unseen):
        check_output(path, FileKind("the simulated person"), overwrite=_is_simulated(path))
    print("This person is simulated: 8 channels of raw EMG at 1 kHz, six gestures, six repetitions.")
    print("The demo shows the software at work. Its figures say nothing about a real person.")
    write_mat(gestures := simulate(), recording)
    write_mat(_everyday_activity(gestures, 1, _TRAIN_ACTIVITY_S), learned)
    write_mat(activity := _everyday_activity(gestures, 2, _TEST_ACTIVITY_S), unseen)
    everyday = ["--everyday", learned] if model in GATED_MODELS else []
    drive = ["run", bundle, "--hand", "sim", "--source"]
    steps = {
        "Build a bundle: the one file that a device needs.": [
            "build", recording, *everyday, "--model", model, "-o", bundle,
        ],
        "Verify it on the repetitions that it did not learn.": ["verify", bundle, recording, "--html", page],
        "Time a decision.": ["bench", bundle],
        "Replay the gestures to a simulated hand.": [*drive, f"file:{recording}", "--seconds", seconds],
        "Replay simulated everyday activity that it did not learn. Any movement here is unasked.": [
            *drive, f"file:{unseen}", "--seconds", str(_SHOWN_ACTIVITY_S), "--fast",
        ],
        "Count the unasked movements in all of that activity.": ["verify", bundle, unseen],
    }  # fmt: skip
    for number, (purpose, command) in enumerate(steps.items(), 1):
        print(f"\n# {number}. {purpose}\n$ myoedge {shlex.join(command)}\n", flush=True)
        # Each runs in its own process, or `bench` would count TensorFlow's memory.
        if status := subprocess.call([sys.executable, "-P", "-m", "myoedge", *command]):
            return status
    print(f"\n# Summary\n\n{_summary(bundle, activity)}")
    return 0


def _summary(path: str, activity: Recording) -> str:
    """The verdict, and how still the hand keeps with the bundle's gate and without it."""
    from ..core.bundle import Bundle, load
    from ..core.control.decision import DecisionSettings
    from ..evaluation.everyday import everyday_figures
    from ..evaluation.verdict import verdict_of

    def stillness(bundle: Bundle) -> str:
        found = everyday_figures(bundle, activity, learned=False)
        return f"still {100 - found['moving']:.1f}% of the time; unasked movements: {found['movements']}"

    bundle = load(path)
    lines = {
        "Verdict": verdict_of(bundle).headline,
        "Everyday activity": f"{_TEST_ACTIVITY_S // 60} minutes, simulated, and not used in training",
        "The hand": stillness(bundle),
    }
    if isinstance(bundle.decision, DecisionSettings) and bundle.decision.gate:
        manifest = replace(bundle.manifest, decision=replace(bundle.decision, gate=None))
        lines["Without the gate"] = (
            f"{stillness(replace(bundle, manifest=manifest))} (the gate tells gestures from other activity)"
        )
    return facts(lines)
