"""Whether a gesture's speed rises with effort, on the `effort` recordings at 20, 50 and 80% of full effort.

usage: speed.py [MODEL ...]
"""

import sys

import numpy as np
from visits import built, people, read

import myoedge

EFFORTS = ("20", "50", "80")


def speeds(bundle, recording):
    """Each gesture's mean speed in the repetitions that were not trained on: where the controller gives it,
    and over all of its cue, as the decoder would give it from a model that made no mistake."""
    decoder, counts = bundle.decision, bundle.signal.counts(recording, slice(0, recording.samples))
    windows = bundle.front_end.run(counts)
    cued, new = (
        recording.labels[windows.ends - 1],
        ~bundle.manifest.split.trained(recording)[windows.ends - 1],
    )
    certain = np.where(cued[:, None] == decoder.labels, 127, -128).astype(np.int8)
    given = np.array([(d.gesture, d.speed) for d in myoedge.Controller(bundle).push_counts(counts)]).T
    labels = [label for label in decoder.labels if label != decoder.rest_label]
    return [
        [speed[rows].mean() if (rows := new & (cued == n) & (gesture == n)).any() else np.nan for n in labels]
        for gesture, speed in (given, decoder.run(certain, 1.0, windows.efforts)[2:])
    ]


def main(models):
    print(
        "| Model | Trained at | Gestures | Mean speed at 20, 50, 80 | Rises | Falls | Missed at some effort |"
    )
    print("|---|---|---|---|--:|--:|--:|")
    for model in models:
        for trained in ("50", "ramp"):
            each = [
                [speeds(built(person, model, trained), read(person, effort)) for effort in EFFORTS]
                for person in people("effort")
            ]
            both = np.concatenate(each, axis=2).swapaxes(0, 1)
            for name, found in zip(("As recognised", "As cued"), both, strict=True):
                steps, means = (
                    np.diff(found, axis=0),
                    ", ".join(f"{x:.2f}" for x in np.nanmean(found, axis=1)),
                )
                counts = (steps > 0).all(axis=0), (steps <= 0).any(axis=0), np.isnan(found).any(axis=0)
                cells = [f"`{model}`", trained, name, means, *(str(flags.sum()) for flags in counts)]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ("lda", "myonet"))
