"""Which movements a person can use reliably, judged on validation windows."""

from __future__ import annotations

import numpy as np

RELIABLE_RECALL = 90.0


def reliable_labels(logits: np.ndarray, truth: np.ndarray, labels: list[int], rest_label: int) -> list[int]:
    """Drop the worst movement until each that is left is recognised often enough among the others and rest.

    Dropping one of a confused pair often rescues the other, so recall is worked out anew each time.
    """
    kept = [index for index, label in enumerate(labels) if label == rest_label or label in truth]
    targets = np.searchsorted(labels, truth)
    while movements := [index for index in kept if labels[index] != rest_label]:
        guesses = np.array(kept)[logits[:, kept].argmax(axis=1)]
        recalls = {index: 100 * np.mean(guesses[targets == index] == index) for index in movements}
        worst = min(movements, key=recalls.__getitem__)
        if recalls[worst] >= RELIABLE_RECALL:
            break
        kept.remove(worst)
    return [labels[index] for index in movements]
