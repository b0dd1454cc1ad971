"""Reads a .tflite file into a graph. It refuses any field or operator that `writer` does not give."""

from __future__ import annotations

import struct

import numpy as np

from .graph import Graph, Operator, Tensor
from .schema import BUILTINS, TABLES, TENSOR_TYPES

_OPERATOR_NAMES = {builtin.code: name for name, builtin in BUILTINS.items()}
_DTYPES = {number: np.dtype(name).newbyteorder("<") for name, number in TENSOR_TYPES.items()}
_FORMATS = {"Bool": "<?", "Int8": "<b", "Uint8": "<B", "Int32": "<i", "Uint32": "<I", "Float32": "<f"}
_MOST_TABLES = 1 << 14
_MOST_INPUTS = 1023


def require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(what)


def read_graph(content: bytes) -> Graph:
    """Raises ValueError for a damaged file. Whether the shapes fit each other is left to `check`."""
    try:
        model = _Table(content, "Model", 0)
        (graph,), buffers = model.tables("subgraphs", "SubGraph"), model.tables("buffers", "Buffer")
        codes = [
            max(code.number("builtin_code"), code.number("deprecated_builtin_code"))  # As LiteRT does.
            for code in model.tables("operator_codes", "OperatorCode")
        ]
        require(set(codes) <= set(_OPERATOR_NAMES), "an unknown operator")
        tensors = dict(enumerate(_tensor(table, buffers) for table in graph.tables("tensors", "Tensor")))
        operators = [
            _operator(table, _OPERATOR_NAMES[codes[table.number("opcode_index")]], tensors)
            for table in graph.tables("operators", "Operator")
        ]
        (source,), (sink,) = _linked(graph, "inputs", tensors), _linked(graph, "outputs", tensors)
    except (struct.error, LookupError) as error:
        raise ValueError(error) from None
    return Graph(tuple(tensors.values()), tuple(operators), source, sink)


def _tensor(table: _Table, buffers: list[_Table]) -> Tensor:
    shape = tuple(table.vector("shape", "<i4")[:5].tolist())
    require(0 < len(shape) <= 4 and min(shape) > 0, "a tensor's shape")
    content = buffers[table.number("buffer")].vector("data", "u1").view(_DTYPES[table.number("type")])
    scales, zero, axis = np.empty(0), 0, 0
    if table.place("quantization"):
        params = table.table("quantization", "QuantizationParameters")
        scales, zeros = params.vector("scale", "<f4"), params.vector("zero_point", "<i8")
        axis = params.number("axis")
        require(0 <= axis < len(shape) and len(zeros) == len(scales) in (1, shape[axis]), "a tensor's scales")
        require(scales.min() > 1e-30 and scales.max() < 1e12, "a tensor's scale")
        zero = int(zeros[0])
        require(not zeros.any() if content.size else -128 <= zero <= 127, "a zero point")
    return Tensor(shape, scales, zero, axis, content.reshape(shape) if content.size else content)


def _operator(table: _Table, name: str, tensors: dict[int, Tensor]) -> Operator:
    kind, options = BUILTINS[name].options, {}
    require(table.number("options_type") == BUILTINS[name].options_type, f"the options of {name}")
    if kind:
        given = table.table("options", kind)
        options = {field: given.number(field) for field in TABLES[kind]}
    (output,) = _linked(table, "outputs", tensors)
    return Operator(name, _linked(table, "inputs", tensors), output, options)


def _linked(table: _Table, field: str, tensors: dict[int, Tensor]) -> tuple[Tensor, ...]:
    indices = table.vector(field, "<i4")
    require(len(indices) <= _MOST_INPUTS, f"over {_MOST_INPUTS:,} {field}")
    return tuple(tensors[index] for index in indices.tolist())


class _Table:
    """One table of a flatbuffer, of a kind in `TABLES`."""

    def __init__(self, content: bytes, kind: str, pointer: int) -> None:
        self._content, self._fields = content, TABLES[kind]
        at = pointer + self._read("<I", pointer)
        index = at - self._read("<i", at)
        count = self._read("<H", index) // 2 - 2
        require(0 <= count <= 64, "a table has too many fields")
        offsets = struct.unpack_from(f"<{count}H", content, index + 4)
        self._places = {slot: at + offset for slot, offset in enumerate(offsets) if offset}
        require(self._places.keys() <= {field.slot for field in self._fields.values()}, "an unknown field")

    def place(self, name: str) -> int:
        """Where a field is in the file, or 0 if it is absent."""
        return self._places.get(self._fields[name].slot, 0)

    def number(self, name: str) -> int:
        field, at = self._fields[name], self.place(name)
        return self._read(_FORMATS[field.kind], at) if at else field.default

    def vector(self, name: str, dtype: str) -> np.ndarray:
        first, count = self._span(name)
        return np.frombuffer(self._content, dtype, count, first)

    def table(self, name: str, kind: str) -> _Table:
        require(self.place(name), f"a table lacks its {name}")
        return _Table(self._content, kind, self.place(name))

    def tables(self, name: str, kind: str) -> list[_Table]:
        first, count = self._span(name)
        require(count <= _MOST_TABLES, f"it has over {_MOST_TABLES} {name}")
        return [_Table(self._content, kind, first + 4 * index) for index in range(count)]

    def _span(self, name: str) -> tuple[int, int]:
        if not (at := self.place(name)):
            return 0, 0
        at += self._read("<I", at)
        return at + 4, self._read("<I", at)

    def _read(self, form: str, at: int) -> int:
        require(at >= 0, "a table lies outside the file")  # `struct` would count from the end.
        return struct.unpack_from(form, self._content, at)[0]
