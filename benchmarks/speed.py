"""Whether a gesture's speed rises with effort, on the `effort` recordings at 20, 50 and 80% of full effort.

usage: speed.py [MODEL ...]
"""

import sys

import numpy as np
from visits import built, people, read

import myoedge

EFFORTS = ("20", "50", "80")


def speeds(bundle, recording):
    """Each gesture's mean speed while it is cued and given, in the repetitions that were not trained on."""
    decisions = myoedge.Controller(bundle).push(recording.emg)
    ends, gesture, speed = np.array([(d.sample - 1, d.gesture, d.speed) for d in decisions]).T
    ends = ends.astype(int)
    right = (gesture == recording.labels[ends]) & ~bundle.manifest.split.trained(recording)[ends]
    labels = [label for label in bundle.decision.labels if label != bundle.decision.rest_label]
    return [speed[rows].mean() if (rows := right & (gesture == label)).any() else np.nan for label in labels]


def main(models):
    print("| Model | Trained at | Mean speed at 20, 50, 80 | Rises | Smallest rise | Never given |")
    print("|---|---|---|--:|--:|--:|")
    for model in models:
        for trained in ("50", "ramp"):
            found = np.hstack(
                [
                    [speeds(built(person, model, trained), read(person, effort)) for effort in EFFORTS]
                    for person in people("effort")
                ]
            )
            rises = np.diff(found, axis=0)
            means = ", ".join(f"{each:.2f}" for each in np.nanmean(found, axis=1))
            print(
                f"| `{model}` | {trained} | {means} | {(rises > 0).all(axis=0).sum()} of {found.shape[1]} "
                f"| {np.nanmin(rises):.3f} | {np.isnan(found).sum()} |"
            )


if __name__ == "__main__":
    main(sys.argv[1:] or ("lda", "myonet"))
