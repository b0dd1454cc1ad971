"""How much the loss would change without each channel (first order: Molchanov et al., arXiv:1906.10771)."""

from __future__ import annotations

import math

import numpy as np

from ...core.examples import Examples
from ...train.backend import tf
from ...train.tasks import TASKS
from ..convert.grids import balanced_sample, batches
from .channels import MIXERS, Channels

_WINDOWS = 512


def importance(channels: Channels, examples: Examples) -> np.ndarray:
    """By channel number: the mean over windows of |value × gradient|, summed wherever a layer reads it."""
    nodes = channels.nodes
    total = np.zeros(channels.count)
    sample = balanced_sample(examples, _WINDOWS)
    for batch in batches(sample, 2 * sum(math.prod(node.shape) for node in nodes)):
        results, reads = [tf.constant(batch.floats())], []
        with tf.GradientTape(watch_accessed_variables=False) as tape:
            tape.watch(results[0])
            for node in nodes[1:]:
                inputs = [results[index] for index in node.inputs]
                lane = channels.results[node.inputs[0]]
                if node.kind in MIXERS and lane.axis == -1:
                    # A copy has a gradient of its own, which leaves out the channel's other readers.
                    inputs = [tf.identity(inputs[0])]
                    reads.append((inputs[0], lane.numbers))
                results.append(node.call(inputs))
            loss = TASKS[examples.task].window_losses(batch.targets, results[-1])
        change = np.zeros((channels.count, len(batch)))
        for (values, numbers), slope in zip(
            reads, tape.gradient(loss, [read[0] for read in reads]), strict=True
        ):
            np.add.at(
                change, numbers, np.reshape(values * slope, (len(batch), -1, len(numbers))).sum(axis=1).T
            )
        total += np.abs(change).sum(axis=1)
    return total / len(sample)
