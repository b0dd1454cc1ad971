"""Trains or calibrates in a child process, whose time and memory are then not the controller's."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from .estimate import NETWORK, NO_NETWORK, Estimate


class Trainer:
    """`outcome` is None until it has ended, and then has `passed`, or an `error`."""

    def __init__(self, output: Path, task: dict[str, Any]) -> None:
        self.output, self.calibrates = output, "bundle" in task
        self._progress: dict[str, Any] = {"stage": "starting", "fraction": 0.0, "step": 1}
        self._estimate = Estimate(NETWORK if task.get("model") == "myonet" else NO_NETWORK)
        self._began = time.monotonic()
        self.outcome: dict[str, Any] | None = None
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.work"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            process_group=0 if os.name == "posix" else None,  # Ctrl-C is for the console, which ends this.
        )
        task = task | {"output": output}
        threading.Thread(target=self._follow, args=(task,), name="trainer", daemon=True).start()

    def status(self) -> dict[str, Any]:
        """`fraction` is of the stage, and `step` counts the stages. `done` and `left_s` are of the whole."""
        done, left_s = self._estimate.after(seconds := time.monotonic() - self._began)
        return {
            **self._progress,
            "calibrates": self.calibrates,
            "seconds": int(seconds),
            "done": done,
            "left_s": left_s,
        }

    def cancel(self) -> None:
        self._child.kill()

    def _follow(self, task: dict[str, Any]) -> None:
        outcome = {"error": "training ended early, perhaps because memory ran out; try fewer recordings"}
        with suppress(OSError), self._child as child:
            assert child.stdin and child.stdout
            with child.stdin:
                child.stdin.write(json.dumps(task, default=str).encode())
            for line in child.stdout:
                with suppress(ValueError):
                    fields = dict(json.loads(line))
                    if "stage" in fields:
                        step = self._progress["step"] + (fields["stage"] != self._progress["stage"])
                        self._progress = fields | {"step": step}
                        self._estimate.reached(fields["stage"], fields["fraction"])
                    else:
                        outcome = fields
        self.outcome = outcome
