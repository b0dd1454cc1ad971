"""Tells before training what will become of a model's layers."""

from __future__ import annotations

from ...train.backend import keras
from ..convert.lower import lower
from ..convert.nodes import read_nodes
from .channels import MIXERS, Channels


def check_layers(model: keras.Model) -> list[str]:
    """Raise an InputError for a layer that cannot be int8. Return the layers whose filters cannot be pruned.

    The layer that makes the logits, and one with a single filter, have nothing to give and are not listed.
    """
    nodes = read_nodes(model)
    lower(nodes)
    mixers = [pair for pair in zip(nodes, Channels(nodes).results, strict=True) if pair[0].kind in MIXERS]
    frozen = [node.name for node, lane in mixers[:-1] if node.shape[-1] > 1 and not lane.numbers.any()]
    return list(dict.fromkeys(frozen))
