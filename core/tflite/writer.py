"""Writes a .tflite file with no names or metadata, and with equal vectors stored once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import flatbuffers
import numpy as np

from .schema import BUILTINS, TABLES, TENSOR_TYPES


class Writer:
    """Shares only what a model's shape decides, so that a file's length does not depend on its weights."""

    def __init__(self) -> None:
        self._builder = flatbuffers.Builder(1024)
        self._shared: dict[Any, int] = {}
        self._builtins: dict[str, int] = {}
        self._tensors: list[int] = []
        self._operators: list[int] = []
        self._buffers = [self._table("Buffer")]

    def result(self, shape: Sequence[int], params: tuple[float, int] | None = None) -> int:
        """A tensor that changes: int8 with the scale and zero point of `params`, or else float."""
        if params is None:
            return self._tensor(shape, "float32")
        scale, zero = self._vector([params[0]], "<f4"), self._vector([params[1]], "<i8")
        return self._tensor(
            shape, "int8", self._table("QuantizationParameters", scale=scale, zero_point=zero)
        )

    def constant(self, values: np.ndarray, scales: np.ndarray | None = None, axis: int = 0) -> int:
        """Weights. Integer ones have `scales` along `axis`, and zero points of 0."""
        quantization = 0
        if scales is not None:
            zeros, scale = self._once([0] * len(scales), "<i8"), self._vector(scales, "<f4")
            quantization = self._table("QuantizationParameters", scale=scale, zero_point=zeros, axis=axis)
        raw = np.frombuffer(values.astype(values.dtype.newbyteorder("<")).tobytes(), np.uint8)
        self._builder.Prep(16, raw.size)
        self._buffers.append(self._table("Buffer", data=self._vector(raw, "u1")))
        return self._tensor(values.shape, values.dtype.name, quantization, len(self._buffers) - 1)

    def indices(self, values: Sequence[Any]) -> int:
        """An int32 constant that gives a shape, axes or margins."""
        key = ("indices", repr(values))
        if key not in self._shared:
            self._shared[key] = self.constant(np.array(values, np.int32))
        return self._shared[key]

    def operator(self, name: str, inputs: Sequence[int], output: int, options: Mapping[str, Any]) -> None:
        builtin = BUILTINS[name]
        key = (builtin.options, repr(options))
        if builtin.options and key not in self._shared:
            self._shared[key] = self._table(builtin.options, **options)
        operator = self._table(
            "Operator",
            opcode_index=self._builtins.setdefault(name, len(self._builtins)),
            inputs=self._once(inputs, "<i4"),
            outputs=self._once([output], "<i4"),
            options=self._shared.get(key, 0),
            options_type=builtin.options_type,
        )
        self._operators.append(operator)

    def finish(self, source: int, sink: int) -> bytes:
        subgraph = self._table(
            "SubGraph",
            tensors=self._tables(self._tensors),
            inputs=self._once([source], "<i4"),
            outputs=self._once([sink], "<i4"),
            operators=self._tables(self._operators),
        )
        codes = [
            self._table("OperatorCode", builtin_code=code, version=version, deprecated_builtin_code=code)
            for code, version, _, _ in (BUILTINS[name] for name in self._builtins)
        ]
        model = self._table(
            "Model",
            version=3,
            operator_codes=self._tables(codes),
            subgraphs=self._tables([subgraph]),
            buffers=self._tables(self._buffers),
        )
        self._builder.Finish(model, file_identifier=b"TFL3")
        return bytes(self._builder.Output())

    def _tensor(self, shape: Sequence[int], dtype: str, quantization: int = 0, buffer: int = 0) -> int:
        fields = {"shape": self._once(shape, "<i4"), "buffer": buffer, "quantization": quantization}
        self._tensors.append(self._table("Tensor", **fields, type=TENSOR_TYPES[dtype]))
        return len(self._tensors) - 1

    def _table(self, table: str, **values: Any) -> int:
        fields = TABLES[table]
        self._builder.StartObject(1 + max(field.slot for field in fields.values()))
        for name, value in values.items():
            slot, kind, default = fields[name]
            getattr(self._builder, f"Prepend{kind}Slot")(slot, value, default)
        return self._builder.EndObject()

    def _tables(self, tables: list[int]) -> int:
        self._builder.StartVector(4, len(tables), 4)
        for table in reversed(tables):
            self._builder.PrependUOffsetTRelative(table)
        return self._builder.EndVector()

    def _vector(self, values: Any, dtype: str) -> int:
        return self._builder.CreateNumpyVector(np.asarray(values, dtype))

    def _once(self, values: Sequence[int], dtype: str) -> int:
        key = (dtype, *values)
        if key not in self._shared:
            self._shared[key] = self._vector(values, dtype)
        return self._shared[key]
