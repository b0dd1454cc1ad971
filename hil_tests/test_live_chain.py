"""Ninapro test repetitions through an emulated device, its driver, `myoedge run` and an emulated hand."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge.core.tflite.classifier import Classifier
from myoedge.firmware_bridge.emulators.registry import make_emulator, make_hand_emulator

pytest_plugins = ["fair_watchdog"]
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("fair_watchdog")]


def stretches(recording, wanted):
    return replace(
        recording,
        emg=recording.emg[wanted],
        labels=recording.labels[wanted],
        repetitions=recording.repetitions[wanted],
        acc=None,
    )


def as_carried(kind, recording):
    """The recording in the codes of a device with other channels, bits or rate."""
    emulator = make_emulator(kind, recording, paced=False)
    emulator.close()
    device, options = emulator.device, emulator.options
    emg = emulator.tape.codes[:, : recording.channels] - options.get("zero", device.zero)
    at = np.linspace(0, recording.samples - 1, len(emg)).astype(int)
    return replace(
        stretches(recording, at), emg=emg.astype(np.float32), rate_hz=device.rate_hz, device="", unit=""
    )


def through(kind, hand_kind, bundle, recording, folder):
    """Play `recording` no faster than decisions come back, and return those."""
    front_end = myoedge.load(bundle).front_end
    step = front_end.layout.step
    samples = recording.samples // step * step - 2 * step
    with make_emulator(kind, recording, paced=False) as device, make_hand_emulator(hand_kind) as hand:
        assert device.exact
        command = [
            sys.executable, "-m", "myoedge", "run", bundle, "--source", device.source,
            "--hand", f"{hand_kind.removesuffix('-hand')}:{hand.path},patience_ms=60000", "--fast", "--jsonl",
            "--stall-ms", "60000", "--seconds", str(samples / recording.rate_hz), "--control", ".",
        ]  # fmt: skip
        environment = os.environ | device.environment
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment, cwd=folder) as process:
            lines, played = [], 0
            try:
                if hasattr(device, "streaming"):
                    assert device.streaming.wait(60)
                while not lines or lines[-1]["sample"] + step <= samples:
                    if played < min(samples, (lines[-1]["sample"] if lines else 0) + 50 * step):
                        device.step(50 * step)
                        played += 50 * step
                    lines.append(json.loads(process.stdout.readline()))
                assert process.wait(60) == 0
            finally:
                process.kill()
        assert device.violations == []
        assert list(hand.violations) == []
        assert hand.frames > 0
        assert {line["command"] for line in lines} & {"open", "close"}
    return lines


def balanced_accuracy(truth, guess):
    return 100 * np.mean([np.mean(guess[truth == label] == label) for label in np.unique(truth)])


def check(lines, path, recording):
    """Assert that the lines are those of replay, and return the balanced accuracy in int8 and in float."""
    bundle = myoedge.load(path)
    counts = bundle.signal.to_counts(recording.emg)[: lines[-1]["sample"]]
    replayed = myoedge.Controller(bundle).push_counts(counts)
    assert [(d["sample"], d["raw"], d["gesture"], d["speed"], d["state"]) for d in lines] == [
        (d.sample, d.raw, d.gesture, round(d.speed, 4), "ok") for d in replayed
    ]
    windows = bundle.front_end.run(counts)
    in_float = np.array(bundle.decision.labels)[
        Classifier(bundle.model_float).run(windows.inputs).argmax(axis=1)
    ]
    truth, in_int8 = recording.labels[windows.ends - 1], np.array([line["raw"] for line in lines])
    return balanced_accuracy(truth, in_int8), balanced_accuracy(truth, in_float)


def test_db5_through_two_myos_to_an_ability_hand(db5, db5_lda, tmp_path):
    held_out = stretches(db5, np.isin(db5.repetitions, db5.test_repetitions))
    in_int8, in_float = check(through("myo", "ability", db5_lda, held_out, tmp_path), db5_lda, held_out)
    assert in_int8 > max(50, in_float - 1)


def test_db1_through_text_lines_to_an_inspire_hand(db1_file, tmp_path):
    db1, path = myoedge.read(db1_file), tmp_path / "db1.myo"
    myoedge.build(db1, path, myoedge.BuildOptions(model="lda"))
    held_out = stretches(db1, np.isin(db1.repetitions, db1.test_repetitions))
    in_int8, in_float = check(through("lines", "inspire", path, held_out, tmp_path), path, held_out)
    assert in_int8 > max(50, in_float - 1)


@pytest.mark.parametrize("kind", ["mcp3008", "ads1299", "cyton", "chords", "emgpro"])
def test_db5_as_each_other_device_carries_it(kind, db5, tmp_path):
    """One repetition of three finger movements, since these devices are faster and the test would be long."""
    three = stretches(db5, np.arange(np.argmax(db5.labels == 4) - 500))
    if kind == "mcp3008":  # Its driver keeps real time even with --fast, so the recording is sped up.
        three = replace(three, rate_hz=1000)
    carried, path = as_carried(kind, three), tmp_path / "carried.myo"
    myoedge.build(carried, path, myoedge.BuildOptions(model="lda"))
    held_out = stretches(carried, carried.repetitions == db5.test_repetitions[0])
    check(through(kind, "lines-hand", path, held_out, tmp_path), path, held_out)
