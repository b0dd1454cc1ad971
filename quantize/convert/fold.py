"""Rewrites that leave a graph's function as it is, with fewer operators and less to round.

A batch normalisation arrives as an `affine`. After a convolution it fuses. After a ReLU or a product, its
scale still moves up into the convolution, which evens out the channels before they are rounded. What is left,
a sign and a shift, moves down into the next convolution, or stays as a 1×1 depthwise one where that pads.
"""

from __future__ import annotations

import numpy as np

from .graph import KEEPS_SCALE, Op, affine, readers

FIXED_SCALE = frozenset({"input", "softmax", "sigmoid", "tanh"})


def fold(graph: list[Op]) -> list[Op]:
    editor = _Editor(graph)
    for rewrite in (editor.drop_reshape, editor.fuse_up, editor.fuse_down, editor.separate_scales):
        for op in list(graph):
            rewrite(op)
    editor.reshape_input()
    return graph


class _Editor:
    def __init__(self, graph: list[Op]):
        self.graph = graph
        self.readers = readers(graph)

    def drop_reshape(self, op: Op) -> None:
        if op.kind not in ("reshape", "slice", "pad"):
            return
        if op.kind == op.inputs[0].kind == "reshape" and self._private(op.inputs[0]):
            self._bypass(op.inputs[0])
        if op.shape == op.inputs[0].shape:
            self._bypass(op)

    def fuse_up(self, op: Op) -> None:
        if op.kind not in ("affine", "clamp"):
            return
        source = op.inputs[0]
        is_open = self._private(source) and source.activation == "linear"
        if op.kind == "clamp":
            if is_open and (source.weighted or source.kind in ("add", "sub", "mul")):
                source.activation = op.activation
                self._bypass(op)
            else:
                identity = affine(op.name, source, 1, 0)
                op.kind, op.kernel, op.bias = identity.kind, identity.kernel, identity.bias
        elif is_open and source.weighted:
            source.kernel, source.bias = source.kernel * op.kernel, source.bias * op.kernel.ravel() + op.bias
            self._bypass(op)
        elif targets := self._scalable(source):
            scale = np.where(op.kernel == 0, np.float32(1), np.abs(op.kernel))
            for target in targets:
                target.kernel, target.bias = target.kernel * scale, target.bias * scale.ravel()
            op.kernel = np.sign(op.kernel)

    def fuse_down(self, op: Op) -> None:
        if op.kind != "affine" or op.activation != "linear":
            return
        while self._private(op) and _commutes(op, self.readers[op][0]):
            self._swap(op, self.readers[op][0])
        following = self.readers[op]
        if following and all(_takes_shift(reader) for reader in following):
            for reader in following:
                reader.bias = reader.bias + np.einsum("hwio,i->o", reader.kernel, op.bias)
                reader.kernel = reader.kernel * op.kernel.reshape(-1, 1)
            self._bypass(op)

    def separate_scales(self, op: Op) -> None:
        """Joined results share a scale, so one whose scale is fixed goes through a copy that rescales it."""
        if op.kind != "concat" or {_origin(source) for source in op.inputs} == {"input"}:
            return
        for index, source in enumerate(op.inputs):
            if _origin(source) in FIXED_SCALE:
                op.inputs[index] = affine(op.name, source, 1, 0)
                self.graph.insert(self.graph.index(op), op.inputs[index])

    def reshape_input(self) -> None:
        """A reshape moves no value, so one at the start is left to whoever fills the input."""
        source = self.graph[0]
        first, *others = [op for op in self.graph if source in op.inputs] or [source]
        if first.kind == "reshape" and not others and first is not self.graph[-1]:
            source.shape = first.shape
            for op in self.graph:
                op.inputs = [source if each is first else each for each in op.inputs]
            self.graph.remove(first)

    def _private(self, op: Op) -> bool:
        return len(self.readers[op]) == 1

    def _scalable(self, op: Op) -> list[Op]:
        """The operators, if any, whose weights can scale each channel of `op` by a positive number."""
        if not self._private(op) or op.activation == "relu6":
            return []
        if op.weighted:
            return [op]
        if op.kind in ("max_pool", "average_pool", "leaky_relu") or (op.kind == "mean" and 2 not in op.axes):
            return self._scalable(op.inputs[0])
        if op.kind not in ("add", "sub", "mul"):
            return []
        sides = sorted(op.inputs, key=lambda side: -side.size)
        first, second = (self._scalable(side) if side.shape[-1] == op.shape[-1] else [] for side in sides)
        return (first or second) if op.kind == "mul" else first + second if first and second else []

    def _bypass(self, op: Op) -> None:
        (source,) = op.inputs
        self.readers[source].remove(op)
        for reader in self.readers.pop(op):
            reader.inputs = [source if each is op else each for each in reader.inputs]
            self.readers[source].append(reader)
        self.graph.remove(op)

    def _swap(self, op: Op, reader: Op) -> None:
        """Run the affine `op` after its only reader."""
        self._bypass(op)
        repeats = reader.shape[-1] // op.shape[-1]
        op.kernel, op.bias = np.tile(op.kernel, repeats), np.tile(op.bias, repeats)
        op.inputs, op.shape = [reader], reader.shape
        self.readers[op], self.readers[reader] = self.readers[reader], [op]
        for later in self.readers[op]:
            later.inputs = [op if each is reader else each for each in later.inputs]
        self.graph.insert(self.graph.index(reader) + 1, op)


def _commutes(op: Op, reader: Op) -> bool:
    if reader.kind == "max_pool":
        return bool((op.kernel >= 0).all())
    if reader.kind == "reshape":
        return reader.shape[-1] % op.shape[-1] == 0
    return reader.kind == "average_pool" or (reader.kind == "mean" and 2 not in reader.axes)


def _takes_shift(op: Op) -> bool:
    """Padding is not shifted, so a convolution that pads cannot take a shift into its bias."""
    return op.kind == "conv" and (op.padding == "valid" or op.window == (1, 1))


def _origin(op: Op) -> str:
    """The kind of operator that sets the scale of `op`."""
    while op.kind in KEEPS_SCALE:
        op = op.inputs[0]
    return op.kind
