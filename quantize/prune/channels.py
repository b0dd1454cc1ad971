"""Which channels of a Keras graph can be removed, which must go together, and the removal itself.

Every filter gets a number, which is followed through the graph along whatever axis it lands on. Numbers that
meet in a sum or a product become one. Number 0 stands for all that must stay: the input, the logits, and
whatever reaches a layer that cannot be followed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..convert.lower import REDUCTIONS, RESHAPES, new_order, reduced_axes
from ..convert.nodes import Node

MIXERS = frozenset({"Dense", "Conv1D", "Conv2D", "SeparableConv1D", "SeparableConv2D"})
"""Layers that read all their input channels and make new ones."""

_MERGES = {"Add", "Subtract", "Multiply", "Average"}
_POINTWISE = {
    *("Activation", "ReLU", "LeakyReLU", "Softmax", "Rescaling", "Identity"),
    *("Dropout", "SpatialDropout1D", "SpatialDropout2D", "GaussianNoise", "GaussianDropout"),
    *("Relu", "Relu6", "Sigmoid", "Tanh", "Silu"),
}
_PER_CHANNEL = ("BatchNorm", "Depthwise", "MaxPooling", "AveragePooling", "ZeroPadding", "Cropping")


@dataclass(frozen=True, eq=False)
class Lane:
    """The channel numbers along one axis of a tensor. The axis counts from the end, so it is negative."""

    axis: int
    numbers: np.ndarray

    def spread(self, shape: tuple[int, ...]) -> np.ndarray:
        return np.broadcast_to(self.numbers.reshape(-1, *[1] * (-1 - self.axis)), shape)


class Channels:
    def __init__(self, nodes: Sequence[Node]):
        self.nodes = nodes
        self._parents = [0]
        self.results: list[Lane] = []
        """The lane of each node's result."""
        self.weights: list[dict[str, list[Lane]]] = []
        """The lanes of each node's weights."""
        for node in nodes:
            self.weights.append({})
            self.results.append(self._follow(node))
        self._freeze(self.results[-1].numbers)
        layers = [id(node.layer) for node in nodes]
        for node, weights in zip(nodes, self.weights, strict=True):
            if layers.count(id(node.layer)) > 1:
                for lane in (lane for lanes in weights.values() for lane in lanes):
                    self._freeze(lane.numbers)

        roots = np.array([self._root(number) for number in range(len(self._parents))])
        self.count = len(roots)
        self.results = [Lane(lane.axis, roots[lane.numbers]) for lane in self.results]
        self.weights = [
            {
                name: [Lane(lane.axis, roots[lane.numbers]) for lane in lanes]
                for name, lanes in weights.items()
            }
            for weights in self.weights
        ]
        self.groups = self._groups()
        """Sets of removable channels that all the same layers make, and so cost the same each."""

    def without(self, kept: np.ndarray) -> list[Node]:
        """The nodes with only the channels whose numbers are true in `kept`."""
        slim = []
        for node, result, lanes in zip(self.nodes, self.results, self.weights, strict=True):
            shape, weights = list(node.shape), dict(node.weights)
            shape[result.axis] = int(kept[result.numbers].sum())
            for name in weights:
                for lane in lanes.get(name, ()):
                    weights[name] = weights[name].compress(kept[lane.numbers], lane.axis)
            slim.append(replace(node, shape=tuple(shape), weights=weights))
        return slim

    def _groups(self) -> list[np.ndarray]:
        makers: dict[int, list[int]] = {}
        for index, node in enumerate(self.nodes):
            for number in self.results[index].numbers.tolist() if node.kind in MIXERS else ():
                makers.setdefault(number, []).append(index)
        groups: dict[tuple[int, ...], list[int]] = {}
        for number in sorted(makers.keys() - {0}):
            groups.setdefault(tuple(makers[number]), []).append(number)
        return [np.array(numbers) for numbers in groups.values()]

    def _follow(self, node: Node) -> Lane:
        kind = node.kind.removeprefix("ops.")
        lanes = [self.results[index] for index in node.inputs]
        shapes = [self.nodes[index].shape for index in node.inputs]
        spread = [lane.spread(shape) for lane, shape in zip(lanes, shapes, strict=True)]
        if kind in MIXERS:
            return self._mix(node, lanes[0], shapes[0])
        if kind in _POINTWISE and not getattr(node.layer, "noise_shape", None):
            return lanes[0]
        if kind.startswith(_PER_CHANNEL):
            numbers = self._last_axis(lanes[0], shapes[0])
            lane = Lane(-1, np.repeat(numbers, node.shape[-1] // len(numbers)))
            self.weights[-1] = {
                name: [Lane(-2, numbers) if name == "kernel" else lane] for name in node.weights
            }
            return lane
        if kind in _MERGES:
            return self._merge(node, lanes)
        if kind == "Concatenate":
            return self._align(np.concatenate(spread, node.axes(node.layer.axis, len(node.shape))[0]))
        if node.kind in RESHAPES:
            return self._align(spread[0].reshape(node.shape))
        if kind in ("Permute", "Transpose"):
            return self._align(spread[0].transpose(new_order(node, len(node.shape))))
        if node.kind in REDUCTIONS:
            axes = reduced_axes(node, len(shapes[0]))
            if lanes[0].axis + len(shapes[0]) in axes:
                # Spatial attention's mean or maximum over the channels works with any number of them.
                return _fixed(node.shape)
            return self._align(spread[0].max(axis=axes).reshape(node.shape))
        for lane in lanes:
            self._freeze(lane.numbers)
        return _fixed(node.shape)

    def _mix(self, node: Node, lane: Lane, shape: tuple[int, ...]) -> Lane:
        if lane.axis != -1 and node.shape == shape and shape[-1] == 1:
            # Efficient channel attention slides one filter along the channels, however many there are.
            return lane
        reads = self._last_axis(lane, shape)
        if node.shape[-1] == 1:
            made = _fixed(node.shape)
        else:
            made = Lane(-1, len(self._parents) + np.arange(node.shape[-1]))
            self._parents += made.numbers.tolist()
        between = np.repeat(reads, getattr(node.layer, "depth_multiplier", 1))
        lanes = {
            "kernel": [Lane(-2, reads), made],
            "depthwise_kernel": [Lane(-2, reads)],
            "pointwise_kernel": [Lane(-2, between), made],
            "bias": [made],
        }
        self.weights[-1] = {name: lanes[name] for name in node.weights}
        return made

    def _merge(self, node: Node, lanes: list[Lane]) -> Lane:
        moving = [lane for lane in lanes if lane.numbers.any()]
        if not moving:
            return _fixed(node.shape)
        first = moving[0]
        for index, lane in zip(node.inputs, lanes, strict=True):
            shape = (1, 1, *self.nodes[index].shape)
            if lane.axis == first.axis and len(lane.numbers) == len(first.numbers):
                for one, other in zip(first.numbers.tolist(), lane.numbers.tolist(), strict=True):
                    self._join(one, other)
            elif shape[first.axis] > 1 or lane.numbers.any():
                self._freeze(first.numbers)
                self._freeze(lane.numbers)
        return first

    def _last_axis(self, lane: Lane, shape: tuple[int, ...]) -> np.ndarray:
        if lane.axis == -1:
            return lane.numbers
        self._freeze(lane.numbers)
        return _fixed(shape).numbers

    def _align(self, numbers: np.ndarray) -> Lane:
        """The lane of a tensor, given the channel number of each of its values."""
        for axis in range(-1, -1 - numbers.ndim, -1):
            rows = np.moveaxis(numbers, axis, -1).reshape(-1, numbers.shape[axis])
            if (rows == rows[0]).all():
                return Lane(axis, rows[0])
        self._freeze(numbers)
        return _fixed(numbers.shape)

    def _freeze(self, numbers: np.ndarray) -> None:
        for number in np.unique(numbers).tolist():
            self._join(0, number)

    def _join(self, one: int, other: int) -> None:
        low, high = sorted((self._root(one), self._root(other)))
        self._parents[high] = low

    def _root(self, number: int) -> int:
        while self._parents[number] != number:
            number = self._parents[number]
        return number


def _fixed(shape: tuple[int, ...]) -> Lane:
    return Lane(-1, np.zeros(shape[-1], int))
