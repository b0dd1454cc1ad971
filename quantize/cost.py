"""What a model costs once it is int8, and the limits that it must meet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.errors import InputError
from ..train.backend import keras
from .convert.graph import Op, live_results
from .convert.lower import lower
from .convert.nodes import Node, read_nodes
from .convert.writer import write_int8


@dataclass(frozen=True)
class Cost:
    params: int
    """Of the Keras model, batch normalisation included."""
    macs: int
    """Multiply-accumulates of the convolutions and dense layers, for one decision."""
    tflite_bytes: int
    activation_bytes: int
    """The most int8 results that are alive at once, the input included."""


@dataclass(frozen=True)
class Budget:
    """None is no limit. A kB is 1000 bytes."""

    max_kb: float | None = None
    max_mmac: float | None = None
    max_activation_kb: float | None = None

    def __post_init__(self) -> None:
        for name, limit in vars(self).items():
            if limit is not None and not limit > 0:
                raise InputError(f"{name}={limit:g} must be above 0")

    def limits(self) -> dict[str, float]:
        """The limits that are set, by the name and in the unit of their field of `Cost`."""
        limits = (
            ("tflite_bytes", self.max_kb, 1e3),
            ("macs", self.max_mmac, 1e6),
            ("activation_bytes", self.max_activation_kb, 1e3),
        )
        return {name: round(limit * unit, 3) for name, limit, unit in limits if limit is not None}

    def holds(self, cost: Cost) -> bool:
        return all(getattr(cost, name) <= limit for name, limit in self.limits().items())


def cost(model: keras.Model) -> Cost:
    """Needs neither training nor data."""
    nodes = read_nodes(model)
    return graph_cost(nodes, lower(nodes))


def graph_cost(nodes: Sequence[Node], graph: list[Op]) -> Cost:
    weights = {id(node.layer): node.weights for node in nodes}
    return Cost(
        params=sum(values.size for layer in weights.values() for values in layer.values()),
        macs=sum(op.kernel.size * op.shape[0] * op.shape[1] for op in graph),
        tflite_bytes=len(write_int8(graph, None)),
        activation_bytes=max(sum(op.size for op in live) for live in live_results(graph)),
    )
