"""The child process that trains or calibrates: a task in on standard input, and lines of JSON out."""

from __future__ import annotations

import json
import os
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..core.bundle import Bundle
from ..core.errors import MyoedgeError
from ..core.progress import Progress
from ..evaluation.verdict import verdict_of
from ..pipeline.build import build
from ..pipeline.calibrate import calibrate
from ..recordings.labels.gesture_names import name_key
from ..recordings.read import as_recording
from ..train.options import BuildOptions


def main() -> None:
    # The service may have real-time priority, which is for the control loop alone.
    with suppress(AttributeError, OSError):
        os.nice(5)
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    task, said = json.load(sys.stdin), None

    def say(**fields: Any) -> None:
        nonlocal said
        if fields != said:
            print(json.dumps(said := fields), flush=True)

    try:
        if task.get("bundle"):
            bundle = calibrate(task["bundle"], task["data"], task["output"])
        else:
            bundle = _build(task, lambda stage, fraction: say(stage=stage, fraction=round(fraction, 2)))
        say(passed=bundle.manifest.passed and verdict_of(bundle).level != "unusable")
    except (MyoedgeError, OSError) as error:
        say(error=str(error))


def _build(task: dict[str, Any], progress: Progress) -> Bundle:
    options = BuildOptions(
        model=task["model"], variants=task.get("variants", {}), targets=task.get("targets")
    )
    if options.targets:
        return build(task["data"], task["output"], options, progress=progress)
    progress("reading", 0.0)
    # Only the joined recording knows each gesture's label.
    recording = as_recording(task["data"], None, accelerometers=False)
    classes = sorted(label for label, name in recording.names.items() if name_key(name) in task["gestures"])
    return build(recording, task["output"], replace(options, classes=classes), progress=progress)


if __name__ == "__main__":
    main()
