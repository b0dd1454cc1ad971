"""The lock and the wrist in an export and in the firmware."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge.core.control.grip import COMMANDS, Gripper
from myoedge.core.control.intent import INTENT, UNIT, intent_of
from myoedge.firmware_bridge.codegen.export.formats import export
from myoedge.firmware_bridge.codegen.export.hand import add_hand
from myoedge.firmware_bridge.codegen.export.job import Job

pytestmark = pytest.mark.slow

JOINTS = "[joints.wrist]\n[joints.index]\n[joints.wrist_flexion]\n"
MEANINGS = ("open", "close", "lock", "switch joint", "supinate", "wrist flex")
DRIVER = """
#include <stdio.h>
#include "myoedge.h"
int main(void) {
    myo_grip hand;
    myoedge_decision decision;
    myoedge_hand_reset(&hand);
    while (fread(&decision, sizeof decision, 1, stdin)) {
        printf("%d", myoedge_hand_move(&hand, &decision, 30));
        for (int j = 0; j < MYOEDGE_JOINTS + MYOEDGE_WRISTS; j++) printf(" %d", hand.position[j]);
        printf(" %d\\n", myoedge_hand_locked(&hand));
    }
    return 0;
}
"""


def job_of(bundle, folder, text):
    (folder / "hand.toml").write_text(text)
    add_hand(job := Job(bundle), folder / "hand.toml")
    return job


@pytest.fixture
def alike(tool, tmp_path):
    """Checks that an export moves as Python does, and gives the command, three joints and the lock."""

    def alike(bundle, text, intents):
        gripper, expected = Gripper(job_of(bundle, tmp_path, text).hand.grip), []
        export(bundle, tmp_path / "c", hand_map=tmp_path / "hand.toml")
        (tmp_path / "c/selftest.c").write_text(DRIVER)
        sanitized = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
        tool("cc", *sanitized, *(tmp_path / "c").glob("*.c"), cwd=tmp_path)
        said = subprocess.run([tmp_path / "a.out"], input=b"".join(intents), capture_output=True, check=True)
        for intent in intents:
            gripper._native.intend(intent, 30)
            motion = gripper.step(30)
            expected.append(
                [COMMANDS.index(motion.command), *np.multiply(motion.position, UNIT), gripper.locked]
            )
        np.testing.assert_array_equal(np.array(said.stdout.split(), int).reshape(-1, 5), expected)
        return np.array(expected, int)

    return alike


def test_an_export_follows_targets_as_python_does(sim_recording, alike):
    labels = sim_recording.labels
    targets = np.c_[labels == 2, 1.0 * (labels == 3) - (labels == 4)].astype(np.float32)
    recording = replace(sim_recording, targets=targets, target_names=("index", "wrist"), target_source="cue")
    bundle = myoedge.build(recording, None, myoedge.BuildOptions(model="ridge", targets="cue"))
    intents = list(map(intent_of, myoedge.Controller(bundle).push(recording.emg)))
    moved = alike(bundle, f'[targets]\nindex = 1\nwrist = {{control = "velocity"}}\n{JOINTS}', intents)
    assert (np.ptp(moved[:, 1:4], axis=0) > UNIT / 2).tolist() == [True, True, False]
    with pytest.raises(myoedge.InputError, match=r"under \[targets\]"):
        myoedge.tune(bundle)


def test_an_export_follows_gestures_as_python_does(wearer, alike):
    gestures = "".join(f'{label} = "{meaning}"\n' for label, meaning in enumerate(MEANINGS, 1))
    random = np.random.default_rng(0)
    labels = np.repeat(random.integers(-4, 7, 600).clip(0), random.integers(1, 30, 600))
    intents = np.zeros(len(labels), INTENT)
    intents["gesture"], intents["raw"], intents["ran"] = labels, labels, 1
    intents["speed"] = random.integers(0, UNIT + 1, len(labels))
    moved = alike(
        wearer.bundle, f"locked = true\n[gestures]\n{gestures}{JOINTS}", [each.tobytes() for each in intents]
    )
    assert {COMMANDS[row[0]] for row in moved} >= {"close", "back_off", "pronate", "wrist_extend"}


def test_the_firmware_turns_a_wrist_once_its_button_has_unlocked_it(wearer, build, tmp_path):
    gestures = '[gestures]\nopen = "open"\nclose = "pronate"\n'
    run = build([], job=job_of(wearer.bundle, tmp_path, f"locked = true\n{gestures}{JOINTS}"))
    signal = [("A", row.astype("<u2").tobytes()) for row in wearer.codes[: wearer.closing + 400]]
    watched = [each for event in signal[-1000:] for each in (event, ("L", b""))]
    (locked,) = run(*signal[:-1000], *watched)
    assert (len(locked.pulses), locked.lit.sum()) == (0, 125)

    pause = [("A", b"")] * 20
    bouncing = [("B", b"\4"), *pause, ("B", b"\0"), *pause] * 2
    turning, released = run(*bouncing, *signal, ("M", b""), ("B", b"\1"), *pause * 50)
    assert set(turning.pulses["what"]) == {0} and 1500 <= turning.pulses["value"][0] < 1510
    assert turning.pulses["value"][-1] > 1600
    assert set(released.pulses.tolist()) == {(1, 1000)}
