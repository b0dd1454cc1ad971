"""Each paper's network at its own size and with its own recipe, on one person, beside Hudgins with LDA.

usage: MYOEDGE_DATA=FOLDER python benchmarks/full_size.py [--cpu-minutes M] [--show] [JOB ...]

A job trains until validation stops improving, or for so many CPU minutes. It resumes from its checkpoint,
also under a higher limit. The scores are of the float network, but for those named int8.
"""

import argparse
import json
import os
import time
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from kept import KEPT

os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")

import myoedge
from myoedge.core.tflite.classifier import Classifier
from myoedge.evaluation import metrics
from myoedge.pipeline.keras_fit import pruned_to
from myoedge.pipeline.set_up import set_up
from myoedge.quantize.convert.convert import convert
from myoedge.quantize.cost import Budget, cost
from myoedge.train.backend import keras
from myoedge.train.fit import count_steps, predict
from myoedge.train.linear.baseline import score_baseline
from myoedge.train.stopping import EarlyStopping
from myoedge.train.trainer import Trained, Trainer
from myoedge.train.windows import cut_windows

FOLDER = KEPT / "full-size"
DB1, DB5, MYO = "ninapro-db1/S1_A1_E1.mat", "ninapro-db5/S1_E1_A1.mat", "myo-visits/P12345/visit1.mat"
PATIENCE = 5
SLIM_KB = 100


@dataclass(frozen=True)
class Job:
    model: str
    data: str
    step_ms: float
    test_reps: tuple[int, ...] | None = None
    random: tuple[int, int] | None = None
    """The percent of the movements' windows for training and for the test. The others are for validation."""
    slim: bool = False
    variants: dict = field(default_factory=dict)

    @property
    def rest(self):
        return not self.random

    @property
    def split(self):
        if self.random:
            return "random windows {}/{}, no rest: leaks".format(*self.random)
        return f"repetitions {', '.join(map(str, self.test_reps))}"


# Two papers hold out repetitions, and their jobs hold out the same. The two others draw windows at random.
JOBS = {
    "msacnn-rm": Job("msacnn-rm", DB1, 100, (2, 5, 7), slim=True),
    "resnet-eca": Job("resnet-eca", DB5, 50, (2, 5)),
    "sigimg-gadf-mtf": Job("sigimg-gadf-mtf", DB1, 100, (2, 7)),
    "cwt-dcnn-sam": Job("cwt-dcnn-sam", MYO, 100, (2, 5)),
    "cwt-dcnn-sam-pooling": Job("cwt-dcnn-sam", MYO, 100, (2, 5), variants={"pooling": True}),
    "msacnn-rm-random": Job("msacnn-rm", DB1, 100, (), (70, 15)),
    "cwt-dcnn-sam-random": Job("cwt-dcnn-sam", MYO, 500, (), (70, 20)),
}


def split(job):
    """The first half of a build, a mask of its windows for validation, and the test windows."""
    recording = myoedge.read(Path(os.environ["MYOEDGE_DATA"], job.data))
    usable = np.ones(recording.samples, bool) if job.rest else recording.labels != recording.rest_label
    tested = usable.copy()
    if job.random:
        # One window ends in each step, and draws that step's lot.
        step = round(job.step_ms * recording.rate_hz / 1000)
        steps = recording.samples // step + 1
        lots = np.repeat(np.random.default_rng(0).permutation(steps) * 100 // steps, step)[: len(usable)]
        tested &= lots >= 100 - job.random[1]
        usable &= ~tested
    options = myoedge.BuildOptions(
        model=job.model, recipe="paper", width=1, step_ms=job.step_ms, test_reps=job.test_reps,
        variants=job.variants, bfloat16=True,
    )  # fmt: skip
    setup = set_up(recording, options, usable)
    if job.random:
        held = lots[setup.labelled.truth.ends - 1] >= job.random[0]
    else:
        held = np.isin(setup.labelled.examples.repetitions, setup.labelled.folds(1)[0])
        tested &= np.isin(recording.repetitions, setup.training_set.test_repetitions)
    return (
        setup,
        held,
        cut_windows(replace(setup.training_set, recording=recording, usable=tested), setup.front_end),
    )


def run(job, cpu_minutes):
    setup, held, test = split(job)
    examples, training = setup.labelled.examples, setup.plan.recipe.training
    truth, unseen = test.truth[test.truth.whole], test.examples[test.examples.whole]

    def score(logits):
        return metrics.accuracies(truth, np.array(setup.training_set.labels)[logits.argmax(axis=1)])

    def row(model):
        logits = predict(model, unseen)
        sizes = {"params": cost(model).params, "macs": cost(model).macs}
        return score(logits) | sizes | {"without_rest": without_rest(logits)}

    def without_rest(logits):
        """As the papers score: plain accuracy, with rest neither among the windows nor among the answers."""
        labels, rest = np.array(setup.training_set.labels), setup.recording.rest_label
        answers = labels[np.where(labels == rest, -np.inf, logits).argmax(axis=1)]
        return 100 * float(np.mean((answers == truth.labels)[truth.labels != rest]))

    keras.utils.set_random_seed(0)
    stopping = EarlyStopping(examples[held & examples.whole], PATIENCE, cpu_minutes)
    trainer = Trainer(
        lambda widen: setup.plan.network(setup.front_end, setup.training_set, widen),
        training, count_steps(training, int((~held).sum()), None), False,
        np.random.default_rng(0), Log(stopping), FOLDER / "checkpoints",
    )  # fmt: skip
    full = trainer.train(examples[~held], "training", stopping).model
    trainer = trainer.stopped_by(stopping)
    rows, slimming = {"best epoch": row(full)}, {}
    if job.rest:
        # As `build` does, and so that it has learned the same repetitions as the baseline.
        full = trainer.tuned(full, examples)
        rows["fine-tuned"] = row(full)
    if job.slim:
        pruned = pruned_to(trainer, Trained(full, full, []), examples, Budget(SLIM_KB)).model
        slim = trainer.tuned(pruned, examples, full)
        int8 = convert(slim, examples).int8
        slimming = {"full": rows["fine-tuned"], "pruned": row(pruned), "distilled": row(slim)}
        slimming["int8"] = slimming["distilled"] | score(Classifier(int8).run(unseen.inputs))
        sizes = {"full": cost(full).tflite_bytes, "pruned": cost(pruned).tflite_bytes}
        slimming = {name: each | {"bytes": sizes.get(name, len(int8))} for name, each in slimming.items()}
    return {
        "rows": rows,
        "slimming": slimming,
        "baseline": score_baseline(setup.training_set, setup.labelled, setup.recording, truth),
        "test_windows": len(unseen),
        **stopping.figures(),
    }


class Log:
    """Appends each validation score, and each new stage, to a file that can be read during the training."""

    def __init__(self, stopping):
        self.stopping, self.last = stopping, None

    def __call__(self, stage, fraction):
        if self.last != (now := (stage, self.stopping.curve[-1:])):
            self.last = now
            with open(FOLDER / "progress.log", "a") as file:
                print(time.strftime("%X"), *now, file=file)


def table(head, lines):
    for line in (head, ["---"] * len(head), *lines):
        print(f"| {' | '.join(map(str, line))} |")
    print(flush=True)


def show():
    files = {name: FOLDER / f"{name}.json" for name in JOBS}
    results = {name: json.loads(file.read_text()) for name, file in files.items() if file.exists()}
    lines, curves = [], []

    def both(row):
        return f"{row['balanced_accuracy']:.1f} / {row['accuracy']:.1f}" if row else ""

    for name, result in results.items():
        job, rows, curve = JOBS[name], result["rows"], result["curve"]
        epoch = curve[0]["steps"]
        lines.append([
            name, job.split, f"{rows['best epoch']['params']:,}", both(rows["best epoch"]),
            both(rows.get("fine-tuned")), both(result["baseline"]),
            f"{rows.get('fine-tuned', rows['best epoch'])['without_rest']:.1f}", result["test_windows"],
            f"{result['best_step'] / epoch:.1f} of {curve[-1]['steps'] / epoch:.1f}",
            f"{curve[-1]['cpu_s'] / 60:.1f}", result["reason"],
        ])  # fmt: skip
        curves.append([name, ", ".join(f"{point['balanced_accuracy']:.1f}" for point in curve)])
    print("Balanced / plain accuracy on the test windows, in percent.\n")
    head = ["Job", "Split", "Parameters", "Best epoch", "Fine-tuned", "Hudgins", "Without rest"]
    table([*head, "Windows", "Epochs", "CPU minutes", "Ended by"], lines)
    table(["Job", "Balanced accuracy on validation after each epoch, and at a time limit"], curves)
    if slim := results.get("msacnn-rm"):
        table(
            ["MSACNN-RM", "Score", "Parameters", "MMAC", "kB in int8"],
            [
                [
                    name,
                    both(row),
                    f"{row['params']:,}",
                    f"{row['macs'] / 1e6:.1f}",
                    round(row["bytes"] / 1000),
                ]
                for name, row in slim["slimming"].items()
            ],
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(JOBS)} (default: all)")
    parser.add_argument("--cpu-minutes", type=float, default=90)
    parser.add_argument("--show", action="store_true", help="train nothing, and print the results so far")
    args = parser.parse_args()
    if unknown := set(args.jobs) - set(JOBS):
        parser.error(f"there is no job {min(unknown)}; choose {', '.join(JOBS)}")
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name in [] if args.show else args.jobs or JOBS:
        with open(FOLDER / "progress.log", "a") as file:
            print(f"\n{name}: steps, CPU seconds, loss, balanced accuracy on validation", file=file)
        result = run(JOBS[name], args.cpu_minutes)
        (FOLDER / f"{name}.json").write_text(json.dumps(result))
    show()


if __name__ == "__main__":
    main()
