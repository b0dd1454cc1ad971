"""Structured pruning: remove whole channels and fine-tune, in rounds, until a budget holds."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...core.errors import InputError
from ...core.examples import Examples
from ...core.progress import Progress, silent
from ...train.backend import keras
from ..convert.graph import Op, live_results
from ..convert.lower import lower
from ..convert.nodes import build_model, read_nodes
from ..cost import Budget, Cost, cost, graph_cost
from .channels import Channels
from .importance import importance

ROUNDS = 3
BLOCK = 4
"""Channels go until a multiple of this is left, and a layer keeps at least this many."""

_UNITS = {"tflite_bytes": (1e3, "kB"), "macs": (1e6, "MMAC"), "activation_bytes": (1e3, "kB of activations")}


def check_budget(model: keras.Model, budget: Budget) -> None:
    """Refuse a budget that the model cannot be pruned to, and name the smallest that it can."""
    nodes = read_nodes(model)
    if budget.holds(graph_cost(nodes, lower(nodes))):
        return
    channels = Channels(nodes)
    kept = np.ones(channels.count, bool)
    for group in channels.groups:
        kept[group[BLOCK:]] = False
    smallest, _ = _measure(channels, kept)
    if budget.holds(smallest):
        return
    asked, least = [], []
    for name, limit in budget.limits().items():
        unit, label = _UNITS[name]
        if getattr(smallest, name) > limit:
            asked.append(f"{limit / unit:g} {label}")
            least.append(f"{_round_up(getattr(smallest, name)) / unit:g} {label}")
    raise InputError(
        f"the model cannot be pruned to {' and '.join(asked)}: the smallest budget that it can meet is "
        f"{' and '.join(least)}. Raise the budget, or choose a smaller model or a shorter window"
    )


def prune(
    model: keras.Model,
    budget: Budget,
    examples: Examples,
    fine_tune: Callable[[keras.Model], None],
    progress: Progress = silent,
) -> keras.Model:
    """A slimmer copy of `model`, or `model` itself if it fits. `fine_tune` trains in place, once a round."""
    check_budget(model, budget)
    done = 0
    while not budget.holds(now := cost(model)):
        progress("prune", min(done, ROUNDS - 1) / ROUNDS)
        # Each round cuts by the same factor. Should fine-tuning undo a fold, one more round makes up for it.
        step = 1 / max(1, ROUNDS - done)
        limits = {
            name: limit * max(1, getattr(now, name) / limit) ** (1 - step)
            for name, limit in budget.limits().items()
        }
        channels = Channels(read_nodes(model))
        kept = _choose(channels, importance(channels, examples), limits)
        if kept.all():
            check_budget(model, budget)
        model = build_model(channels.without(kept), model.name)
        fine_tune(model)
        done += 1
    progress("prune", 1.0)
    return model


def _choose(channels: Channels, worth: np.ndarray, limits: dict[str, float]) -> np.ndarray:
    """Drop the blocks that are worth least for what they save of the costs that are still too high."""
    kept = np.ones(channels.count, bool)
    queues = [group[np.argsort(-worth[group], kind="stable")] for group in channels.groups]
    dropped: list[np.ndarray] = []
    while True:
        now, graph = _measure(channels, kept)
        excess = {name: 1 - limit / getattr(now, name) for name, limit in limits.items()}
        excess = {name: share for name, share in excess.items() if share > 0}
        if not excess or all(len(queue) <= BLOCK for queue in queues):
            break
        savings = _savings(channels, kept, graph)
        saved = sum(share * savings[name] / getattr(now, name) for name, share in excess.items()) + 1e-12
        saved = np.asarray(saved) / sum(excess.values())
        # Measuring is slow, so far from the limits several blocks go between measurements.
        allowance = min(0.1, min(excess.values()) / 2)
        while allowance > 0 and (blocks := _last_blocks(queues)):
            index = min(blocks, key=lambda each: worth[blocks[each]].sum() / saved[blocks[each]].sum())
            block = blocks[index]
            queues[index] = queues[index][: -len(block)]
            kept[block] = False
            dropped.append(block)
            allowance -= max(saved[block].sum(), 1e-3)

    # The last block may have freed more than was needed: take back the best of those that still fit.
    for block in sorted(dropped[-16:], key=lambda block: -worth[block].sum()):
        kept[block] = True
        now, _ = _measure(channels, kept)
        kept[block] = all(getattr(now, name) <= limit for name, limit in limits.items())
    return kept


def _last_blocks(queues: list[np.ndarray]) -> dict[int, np.ndarray]:
    return {
        index: queue[(len(queue) - 1) // BLOCK * BLOCK :]
        for index, queue in enumerate(queues)
        if len(queue) > BLOCK
    }


def _savings(channels: Channels, kept: np.ndarray, graph: list[Op]) -> dict[str, np.ndarray]:
    """About how much each channel adds to each cost."""
    savings = {name: np.zeros(channels.count) for name in _UNITS}
    fullest = max(live_results(graph), key=lambda live: sum(op.size for op in live))
    crowding = {op.name: op.size for op in fullest}
    for node, result, weights in zip(channels.without(kept), channels.results, channels.weights, strict=True):
        numbers = result.numbers[kept[result.numbers]]
        np.add.at(savings["activation_bytes"], numbers, crowding.get(node.name, 0) / len(numbers))
        for name in (name for name in weights if name.endswith("kernel")):
            for lane in weights[name]:
                numbers = lane.numbers[kept[lane.numbers]]
                each = node.weights[name].size / len(numbers)
                # A filter also has a bias and two scales, of 4 bytes each.
                np.add.at(savings["tflite_bytes"], numbers, each + (12 if lane.axis == -1 else 0))
                np.add.at(savings["macs"], numbers, each * math.prod(node.shape[:-1]))
    return savings


def _measure(channels: Channels, kept: np.ndarray) -> tuple[Cost, list[Op]]:
    nodes = channels.without(kept)
    graph = lower(nodes)
    return graph_cost(nodes, graph), graph


def _round_up(count: int) -> int:
    """To three figures."""
    unit = 10 ** max(0, len(str(count)) - 3)
    return -(-count // unit) * unit
