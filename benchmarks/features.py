"""lda with each choice of features, on DB5: the mean over people, and the first one's cost on a Cortex-M4.

usage: MYOEDGE_DATA=FOLDER python benchmarks/features.py
"""

from functools import partial

import numpy as np
from accuracy import people
from kept import kept_bundle

import myoedge

CHOICES = [
    ("mav", 200),
    ("rms", 200),
    ("mav,wl,zc,ssc", 200),
    ("default", 200),
    ("default", 1000),
    ("default,zc,ssc", 1000),
]
KEYS = ("balanced_accuracy", "right_move", "unasked_per_minute")


def row(features, context_ms):
    build = partial(myoedge.build, model="lda", features=features, context_ms=context_ms)
    paths = [
        kept_bundle(f"lda-{features}-{context_ms}-{name}", partial(build, file))
        for name, file, _ in people("DB5")
    ]
    scores = [myoedge.load(path).manifest.figures["int8"] for path in paths]
    means = [f"{np.mean([each[key] for each in scores]):.1f}" for key in KEYS]
    instructions = myoedge.bench(paths[0], on="qemu:mps2-an386")["instructions"]
    return [f"`{features}`", f"{context_ms} ms", *means, f"{instructions:,}"]


if __name__ == "__main__":
    print(f"DB5, n={len(people('DB5'))}\n")
    print("| `--features` | Context | Balanced accuracy, % | Right movement, % ", end="")
    print("| Unasked movements a minute of rest | Instructions a decision |\n|---|---|---|---|---|---|")
    for choice in CHOICES:
        print(f"| {' | '.join(row(*choice))} |", flush=True)
