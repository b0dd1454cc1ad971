"""Golden vectors: samples, and the inputs and outputs that they must give on any target."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..archive import array_header
from ..frontend.front_end import FrontEnd
from ..tflite.classifier import Classifier

_TYPES = {"counts": "<i4", "inputs": "|i1", "outputs": "|i1"}


@dataclass(frozen=True, eq=False)
class Golden:
    """`counts` is pushed into a fresh front end. `outputs` are those of the reference kernels."""

    counts: np.ndarray
    inputs: np.ndarray
    outputs: np.ndarray

    @staticmethod
    def make(front_end: FrontEnd, model_int8: bytes, counts: np.ndarray) -> Golden:
        inputs = front_end.run(counts).inputs
        if not model_int8:
            return Golden(counts, inputs, np.empty((len(inputs), 0), np.int8))
        return Golden(counts, inputs, Classifier(model_int8, reference=True).run(inputs))

    def mismatches(self, front_end: FrontEnd, model_int8: bytes) -> int:
        """How many decisions' inputs or outputs this machine gets wrong."""
        here = Golden.make(front_end, model_int8, self.counts)
        if (here.inputs.shape, here.outputs.shape) != (self.inputs.shape, self.outputs.shape):
            return max(len(self.inputs), 1)
        wrong = (here.inputs != self.inputs).any(axis=(1, 2, 3)) | (here.outputs != self.outputs).any(axis=1)
        return int(wrong.sum())

    def suits(self, front_end: FrontEnd, classes: int) -> bool:
        """Whether it has an input and an output for each decision that its counts give."""
        decisions = (len(self.counts) - front_end.window) // front_end.layout.step + 1
        shapes = self.counts.shape[1:], self.inputs.shape, self.outputs.shape
        wanted = (front_end.signal.width,), (decisions, *front_end.shape), (decisions, classes)
        return decisions > 0 and shapes == wanted

    def to_npz(self) -> bytes:
        """As `numpy.savez` would write it, but with no date, so that a build can be repeated to the byte."""
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            for name, dtype in _TYPES.items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                    np.lib.format.write_array(
                        member, np.ascontiguousarray(getattr(self, name), dtype), (1, 0)
                    )
        return file.getvalue()

    @staticmethod
    def read(member: Callable[[str], bytes]) -> Golden:
        return Golden(*(_array(member(f"{name}.npy"), name, dtype) for name, dtype in _TYPES.items()))


def _array(content: bytes, name: str, expected: str) -> np.ndarray:
    """Unlike `numpy.load`, this allocates nothing on the word of the header."""
    file = io.BytesIO(content)
    shape, fortran, dtype = array_header(file)
    values = file.read()
    if fortran or dtype != expected or len(shape) < 2 or math.prod(shape) * dtype.itemsize != len(values):
        raise ValueError(f"its golden {name} are malformed")
    return np.frombuffer(values, dtype).reshape(shape)
