"""Writes a sample of each stored format, from the simulated subject, into a new folder beside this file.

Run it when a format's version rises: make_samples.py NAME. Older folders are never written again.
"""

import hashlib
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import myoedge
from myoedge import BuildOptions
from myoedge.console.assessment.results import save_result
from myoedge.console.library import Library
from myoedge.edge.pi.installer.settings import Settings
from myoedge.edge.refit.fits import Fits
from myoedge.edge.usage import log_file
from myoedge.edge.usage.log_file import Day

BRIEF = {"epochs": 30, "distill": "off", "qat": "off"}
BUILDS = {
    "lda": BuildOptions(model="lda"),
    "myonet": BuildOptions(width=0.2, **BRIEF | {"epochs": 600}),
    "images": BuildOptions(
        model="sigimg-gadf-mtf", width=0.1, max_kb=12, variants={"denoise": True}, **BRIEF
    ),
    "features": BuildOptions(model="lda", features="mav,rms,wl,zc,ssc"),
    "direct": BuildOptions(model="direct"),
    "ridge": BuildOptions(model="ridge", targets="cue"),
}
HAND_MAP = """version = 2
rest = "relax"

[gestures]
open = "open"
close = "mug"

[grips.mug]
closed = { index = 0.5, thumb = 0.3 }

[motion]
travel_ms = 1200
let_go_ms = 100

[joints.thumb]
[joints.index]
[joints.wrist]
role = "rotation"
"""
LOG = {"2026-12-01": Day(3600.0, 12, 1, 1, {"close": 12}, {"bad_signal": 2})}
RESULT = {"test": "target", "completion_rate": 75.0, "throughput": 0.5, "trials": [{"completion_s": 2.5}]}


def read_visit(folder):
    """The store has no accelerometers of the simulated subject, so two are made from its EMG."""
    recording = myoedge.read(folder / "visit.db", myoedge.ReadOptions(labels="cue"))
    return replace(recording, acc=np.abs(recording.emg[:, :2]))


def describe(recording):
    arrays = (
        recording.emg.astype("<f4"),
        recording.labels.astype("<i4"),
        recording.repetitions.astype("<i4"),
    )
    return {
        "rate_hz": recording.rate_hz,
        "names": {str(label): name for label, name in recording.names.items()},
        "sha256": [hashlib.sha256(np.ascontiguousarray(array)).hexdigest() for array in arrays],
    }


def decisions(bundle, recording):
    """On the reference kernels, which are the same on every processor."""
    made = myoedge.Controller(bundle, reference=True).push(
        recording.emg, recording.acc if bundle.signal.acc_channels else None
    )
    targets = [each.targets for each in made if each.targets]
    return ({"mean_targets": np.mean(targets, axis=0).round(6).tolist()} if targets else {}) | {
        "raw": "".join("-" if each.raw is None else str(each.raw) for each in made),
        "gesture": "".join(str(each.gesture) for each in made),
        "mean_confidence": round(float(np.mean([each.confidence for each in made])), 6),
        "mean_speed": round(float(np.mean([each.speed for each in made])), 6),
    }


def main(folder):
    folder.mkdir()
    cues = myoedge.RecordOptions(
        gestures="open,close", reps=4, hold_s=1.5, rest_s=1, person="P01", arm="left"
    )
    myoedge.record("sim:channels=4,rate=200", folder / "visit.db", cues, fast=True)
    recording = read_visit(folder)
    expected = {"visit.db": describe(recording)}
    bundles = {name: myoedge.build(recording, None, options) for name, options in BUILDS.items()}
    calibrated = myoedge.calibrate(bundles["lda"], recording, reps=[1])
    bundles["tuned"] = myoedge.tune(calibrated, sensitivity={"open": 0.3}, speed={"close": 0.5})
    for name, bundle in bundles.items():
        bundle.save(folder / f"{name}.myo")
        expected[f"{name}.myo"] = decisions(bundle, recording)
    fits = Fits(folder / "fits", myoedge.load(folder / "lda.myo"))
    fits.use(fit := fits.new("prompted"))
    calibrated.save(fits.path(fit))
    fits.save(fits.history)
    log_file.write_log(folder / "usage.json", log_file.Log(log_file.FORMAT_VERSION, LOG))
    save_result(folder / "result.json", RESULT)
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    (folder / "hand.toml").write_text(HAND_MAP)
    (folder / "settings.json").write_bytes(Settings("sim", "sim", stop_button=27, model="lda").to_json())
    Library(folder).select("P07")


if __name__ == "__main__":
    main(Path(__file__).parent / sys.argv[1])
