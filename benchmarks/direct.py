"""Two-site direct control on flexion and extension, beside lda; its delay; and the size of its C."""

import runpy
import subprocess
import tempfile
from dataclasses import replace

import numpy as np
from visits import DATA, people, read

import myoedge
from myoedge.recordings.labels.onset import follow_muscles

KEYS = ("right_move", "wrong_move", "false_activation")
SCORER = DATA.parent / "score.py"


def gap_to_scorer(bundle, recording, file):
    """The scorer is given the decisions made during rest, flexion and extension."""
    scorer = runpy.run_path(str(SCORER))
    controller, made = myoedge.Controller(bundle), []
    for part in recording.parts:
        controller.reset()
        made += controller.push(recording.emg[part])
    lines = [
        {"sample": each.sample, "raw": each.raw, "gesture": each.gesture}
        for each in made
        if recording.labels[each.sample - 1] <= 2
    ]
    theirs = scorer["score"](lines, *scorer["load"](file)[1:], bundle.manifest.split.test_repetitions)
    return max(abs(theirs[key] - bundle.manifest.figures["int8"][key]) for key in KEYS)


def flash_bytes(option):
    """Code and constants of the whole export, with its grips, on two of unibo's prosthesis electrodes."""
    recording = read(people("unibo")[0], "day1-posture1")
    options = myoedge.BuildOptions(model="direct")
    channels = [site.channel - 1 for site in myoedge.build(recording, None, options).decision.sites]
    bundle = myoedge.build(replace(recording, emg=recording.emg[:, channels]), None, options)
    with tempfile.TemporaryDirectory() as folder:
        myoedge.export(bundle, folder)
        compiler = ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", option, "-c", "myoedge.c"]
        subprocess.run(compiler, cwd=folder, check=True)
        sizes = subprocess.check_output(["arm-none-eabi-size", "myoedge.o"], cwd=folder, text=True)
    return sum(map(int, sizes.splitlines()[1].split()[:2]))


def main():
    print("| Model | Right movement | Wrong movement | False activation | Delay (ms) | Good | Unusable |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    gaps = []
    for model in ("direct", "lda"):
        rows, delays, verdicts = [], [], []
        for person in people("myo-visits"):
            recording = read(person, "visit1")
            bundle = myoedge.build(recording, None, myoedge.BuildOptions(model=model, classes=[1, 2]))
            rows.append([bundle.manifest.figures["int8"][key] for key in KEYS])
            verdicts.append(bundle.manifest.figures["verdict"])
            delays.append(myoedge.verify(bundle, follow_muscles(recording))["int8"]["onset_ms"])
            if model == "direct" and SCORER.exists():
                gaps.append(gap_to_scorer(bundle, recording, person / "visit1.mat"))
        cells = [
            f"{mean:.1f} ± {sd:.1f}"
            for mean, sd in zip(np.mean(rows, 0), np.std(rows, 0, ddof=1), strict=True)
        ]
        cells += [f"{np.median(delays):.0f}", str(verdicts.count("good")), str(verdicts.count("unusable"))]
        print(f"| `{model}` | {' | '.join(cells)} |", flush=True)
    if gaps:
        print(f"\nThe most by which a figure differs from score.py's: {max(gaps):.2f} points.")
    print(f"\nFlash on a Cortex-M4: {flash_bytes('-O2'):,} bytes at -O2, {flash_bytes('-Os'):,} at -Os.")


if __name__ == "__main__":
    main()
