"""Every variant of the kernels against TFLite Micro, bit for bit, on seeded random graphs."""

import math
import os
import re
from contextlib import suppress
from functools import cache
from itertools import pairwise

import flatbuffers
import numpy as np
import pytest
from ai_edge_litert import schema_py_generated as schema

from myoedge.core.errors import InputError
from myoedge.core.tflite.check import read_model
from myoedge.core.tflite.schema import BUILTINS
from myoedge.core.tflite.writer import Writer
from myoedge.firmware_bridge.codegen.compiler.network import OPERATORS, compile_network

MUTANTS = int(os.environ.get("MYOEDGE_MUTANTS", "300"))


class Graph:
    """Each method adds an operator to a tensor, (index, shape, scale, zero), with random settings."""

    def __init__(self, seed):
        self.random, self.writer = np.random.default_rng(seed), Writer()
        shape = (self.pick(1, 2, 5, 8), self.pick(1, 3, 6), self.pick(1, 3, 4, 8, 17))
        self.input = self.result(shape, self.random.uniform(0.005, 0.08))

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def result(self, shape, scale, zero=None):
        zero = self.pick(-128, 0, 127, *self.random.integers(-60, 60, 6)) if zero is None else zero
        shape, scale = tuple(map(int, shape)), float(np.float32(scale))
        return self.writer.result((1, *shape), (scale, int(zero))), shape, scale, int(zero)

    def emit(self, name, inputs, out, **options):
        self.writer.operator(name, inputs, out[0], options)
        return out

    def sliding(self, x, dilate):
        kernel = [self.pick(1, 1, 2, 3, size) for size in x[1][:2]]
        strides, gaps = ([self.pick(1, 1, most) for _ in range(2)] for most in (2, 2 if dilate else 1))
        spans = [(k - 1) * gap + 1 for k, gap in zip(kernel, gaps, strict=True)]
        valid = self.pick(0, 1) and all(np.less_equal(spans, x[1][:2]))
        out = -(-(np.array(x[1][:2]) - (np.array(spans) - 1) * valid) // strides)
        options = {"padding": int(valid), "stride_h": strides[0], "stride_w": strides[1]}
        options["activation"] = self.pick(0, 0, 1, 3)
        return kernel, out, options | ({"dilation_h": gaps[0], "dilation_w": gaps[1]} if dilate else {})

    def weighted(self, name, x, shape, axis, out_shape, options):
        """Now and then the weights are on the rails, or so small that the factor is over 1."""
        n, style = shape[axis], self.pick("any", "any", "any", "any", "rails", "beyond", "tiny")
        limits = {"tiny": (-1, 2), "beyond": (-128, 128)}.get(style, (-127, 128))
        kernel = self.random.integers(*limits, shape)
        kernel = np.where(kernel < 0, -127, 127) if style == "rails" else kernel
        spread = math.sqrt(np.square(kernel).sum() / n + 1)
        scales = (self.random.uniform(0.2, 1.5, self.pick(1, n, n)) / spread).astype(np.float32)
        bias = self.random.normal(0, 30 * spread, n) + x[3] * np.moveaxis(kernel, axis, 0).reshape(n, -1).sum(
            1
        )
        weights = self.writer.constant(kernel.astype(np.int8), scales, axis)
        biases = self.writer.constant(bias.astype(np.int32), scales * np.float32(x[2]))
        out = self.result((*out_shape, n), x[2] * self.random.uniform(0.5, 1.5))
        return self.emit(name, [x[0], weights, biases], out, **options)

    def conv(self, x):
        kernel, out, options = self.sliding(x, True)
        return self.weighted("CONV_2D", x, (self.pick(1, 2, 4, 7, 8, 13), *kernel, x[1][2]), 0, out, options)

    def dense(self, x):
        x = self.emit(
            "RESHAPE", [x[0], self.writer.indices([1, 1, 1, math.prod(x[1])])], self.like(x, (1, 1, -1))
        )
        options = {"padding": 1, "stride_h": 1, "stride_w": 1, "activation": self.pick(0, 1)}
        return self.weighted("CONV_2D", x, (self.pick(3, 16, 21), 1, 1, x[1][2]), 0, (1, 1), options)

    def depthwise(self, x):
        kernel, out, options = self.sliding(x, True)
        options["multiplier"] = self.pick(1, 1, 2)
        shape = (1, *kernel, x[1][2] * options["multiplier"])
        return self.weighted("DEPTHWISE_CONV_2D", x, shape, 3, out, options)

    def affine(self, x):
        options = {"padding": 1, "stride_h": 1, "stride_w": 1, "multiplier": 1}
        return self.weighted("DEPTHWISE_CONV_2D", x, (1, 1, 1, x[1][2]), 3, x[1][:2], options)

    def binary(self, x):
        name, other = (
            self.pick("ADD", "SUB", "MUL"),
            self.pick(self.affine, self.reduce, self.curve, lambda x: x)(x),
        )
        a, b = self.pick((x, other), (other, x))
        scale = a[2] * b[2] * 90 if name == "MUL" else (a[2] + b[2]) * self.random.uniform(0.4, 1.2)
        return self.emit(name, [a[0], b[0]], self.result(x[1], scale), activation=self.pick(0, 0, 1, 3))

    def pool(self, x):
        kernel, out, options = self.sliding(x, False)
        name, result = self.pick("MAX_POOL_2D", "AVERAGE_POOL_2D"), self.result((*out, x[1][2]), *x[2:])
        return self.emit(name, [x[0]], result, filter_h=kernel[0], filter_w=kernel[1], **options)

    def reduce(self, x):
        name, axes = self.pick("MEAN", "MEAN", "REDUCE_MAX"), self.pick([1, 2], [3], [1], [2], [1, 3], [2, 3])
        grid = x[2:] if name != "MEAN" or self.pick(0, 0, 1) else (x[2] * self.random.uniform(0.2, 1),)
        out = self.result([1 if axis in axes else size for axis, size in enumerate(x[1], 1)], *grid)
        return self.emit(name, [x[0], self.writer.indices(axes)], out, keep_dims=True)

    def curve(self, x):
        name, grid, options = self.pick(
            ("LOGISTIC", (1 / 256, -128), {}),
            ("TANH", (1 / 128, 0), {}),
            ("SOFTMAX", (1 / 256, -128), {"beta": 1.0}),
            (
                "LEAKY_RELU",
                (x[2] * self.random.uniform(0.5, 1.2),),
                {"alpha": self.random.uniform(0.01, 0.5)},
            ),
        )
        return self.emit(name, [x[0]], self.result(x[1], *grid), **options)

    def like(self, x, shape):
        return self.result(np.empty(x[1]).reshape(shape).shape if -1 in shape else shape, *x[2:])

    def slice(self, x):
        start = self.random.integers(0, (np.array(x[1]) + 1) // 2).tolist()
        size = [self.pick(n - at, (n - at + 1) // 2) for n, at in zip(x[1], start, strict=True)]
        indices = [self.writer.indices([0, *start]), self.writer.indices([1, *size])]
        return self.emit("SLICE", [x[0], *indices], self.like(x, size))

    def pad(self, x):
        margins = self.random.integers(0, 3, (3, 2))
        indices = self.writer.indices([[0, 0], *margins.tolist()])
        return self.emit("PAD", [x[0], indices], self.like(x, margins.sum(1) + x[1]))

    def transpose(self, x):
        order = self.random.permutation(3)
        indices = self.writer.indices([0, *(order + 1).tolist()])
        return self.emit("TRANSPOSE", [x[0], indices], self.like(x, np.array(x[1])[order]))

    def concatenate(self, x):
        axis, out = self.pick(1, 2, 3), self.like(x, x[1])
        options = {"padding": 0, "stride_h": 1, "stride_w": 1, "filter_h": 2, "filter_w": 2}
        parts = [x[0], self.emit("MAX_POOL_2D", [x[0]], out, **options)[0], x[0]]
        shape = [size * 3 if each == axis else size for each, size in enumerate(x[1], 1)]
        return self.emit("CONCATENATION", parts, self.like(x, shape), axis=axis)


KINDS = ["conv"] * 4 + ["binary"] * 3 + ["dense", "curve"] * 2
KINDS += ["depthwise", "affine", "pool", "reduce", "slice", "pad", "transpose", "concatenate"]


@cache
def random_model(seed):
    """Most are short, so that no later layer hides a wrong bit. The long ones exercise the arena."""
    graph = Graph(seed)
    x = graph.input
    for kind in [KINDS[seed % len(KINDS)], *graph.random.choice(KINDS, graph.pick(0, 0, 0, 1, 2, 7))]:
        x = getattr(graph, kind if math.prod(x[1]) < 1000 else "reduce")(x)
    return graph.writer.finish(graph.input[0], x[0])


def wide_model(inputs):
    """Every weight is 127, so that rail inputs give the largest sums that a row of this length can."""
    writer = Writer()
    source, sink = (
        writer.result((1, 1, 1, inputs), (0.02, 0)),
        writer.result((1, 1, 1, 4), (0.0002 * inputs, 0)),
    )
    scales = np.full(4, 0.01 / 140, np.float32)
    kernel = np.full((4, 1, 1, inputs), 127, np.int8) * np.array([1, -1, -1, 1], np.int8).reshape(4, 1, 1, 1)
    constants = [writer.constant(kernel, scales), writer.constant(np.zeros(4, np.int32), scales * 0.02)]
    writer.operator("CONV_2D", [source, *constants], sink, {"padding": 1, "stride_h": 1, "stride_w": 1})
    return writer.finish(source, sink)


def dense_model(inputs):
    graph = Graph(inputs)
    x = graph.input = graph.result((1, 1, inputs), 0.02)
    for _ in range(2):
        x = graph.weighted(
            "CONV_2D", x, (inputs, 1, 1, inputs), 0, (1, 1), {"padding": 1, "stride_h": 1, "stride_w": 1}
        )
    return graph.writer.finish(graph.input[0], x[0])


def random_inputs(model, seed):
    random, size = np.random.default_rng(seed), read_model(model).input.size
    rails = [np.full(size, -128), np.full(size, 127), random.choice([-128, 127], size), np.zeros(size)]
    return np.vstack([*rails, random.integers(-128, 128, (8, size)), random.normal(0, 20, (4, size))]).astype(
        np.int8
    )


@pytest.fixture(scope="module")
def cases(micro):
    models = [*map(random_model, range(8 * len(KINDS))), wide_model(516), wide_model(517), wide_model(256)]
    models += map(dense_model, range(1, 38, 3))  # The unrolled loops are entered at each of their places.
    inputs = [random_inputs(model, seed) for seed, model in enumerate(models)]
    return [(model, each, micro(model, each)) for model, each in zip(models, inputs, strict=True)]


@pytest.mark.slow
def test_random_graphs_give_tflite_micros_bits(cases, run_networks, variant):
    outputs = run_networks(variant, [case[:2] for case in cases])
    wrong = {
        seed: [op.name for op in read_model(model).operators]
        for seed, ((model, _, expected), got) in enumerate(zip(cases, outputs, strict=True))
        if not np.array_equal(got, expected)
    }
    assert not wrong


@pytest.mark.slow
def test_random_graphs_reach_every_operator_and_are_not_saturated(cases):
    assert {op.name for model, _, _ in cases for op in read_model(model).operators} == OPERATORS.keys()
    assert np.median([len(np.unique(expected)) for _, _, expected in cases]) > 40


def test_the_compiler_has_every_operator_that_myoedge_writes():
    assert BUILTINS.keys() <= OPERATORS.keys()


def test_an_operator_with_no_kernel_is_refused_by_name(monkeypatch):
    monkeypatch.delitem(OPERATORS, "TANH")
    graph = Graph(0)
    out = graph.emit("TANH", [graph.input[0]], graph.like(graph.input, graph.input[1]))
    with pytest.raises(InputError, match="no kernel for the operator TANH"):
        compile_network(graph.writer.finish(graph.input[0], out[0]), "x")


def test_a_float_operator_and_a_damaged_file_are_refused():
    writer = Writer()
    source, sink = writer.result((1, 1, 1, 4)), writer.result((1, 1, 1, 4))
    writer.operator("TANH", [source], sink, {})
    with pytest.raises(InputError, match="int8 model is malformed"):
        compile_network(writer.finish(source, sink), "x")
    with pytest.raises(InputError, match="damaged"):
        compile_network(random_model(0)[:100], "x")


def test_a_chain_needs_only_its_largest_pair_of_results_and_only_its_own_kernels():
    graph = Graph(0)
    x = graph.input = graph.result((1, 1, 64), 0.02)
    options = {"padding": 1, "stride_h": 1, "stride_w": 1}
    for outputs in (32, 48, 16, 40):
        x = graph.affine(graph.weighted("CONV_2D", x, (outputs, 1, 1, x[1][2]), 0, (1, 1), options))
    network = compile_network(graph.writer.finish(graph.input[0], x[0]), "x")
    assert network.arena == 64 + 32
    assert "myo_pool.h" not in network.source


def repacked(file):
    builder = flatbuffers.Builder(1024)
    builder.Finish(file.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())


def mutated(seed):
    """A sound file but for a value or two: a size, an index, an option, a scale or a zero point."""
    random = np.random.default_rng(seed)
    file = schema.ModelT.InitFromPackedBuf(bytearray(random_model(seed % (4 * len(KINDS)))), 0)
    graph, places = file.subgraphs[0], []
    for op in graph.operators:
        places += [op.inputs, op.outputs, *([vars(op.builtinOptions)] * 3 if op.builtinOptions else [])]
    for tensor in graph.tensors:
        grid, data = tensor.quantization, file.buffers[tensor.buffer].data
        places += [tensor.shape, grid.scale, grid.zeroPoint] if grid else [data.view("<i4")] * 3
    places = [place for place in places if place is not None and len(place)]
    for _ in range(random.integers(1, 3)):
        place = places[random.integers(len(places))]
        key = random.choice(list(place) if isinstance(place, dict) else len(place))
        if isinstance(place[key], float | np.floating):
            place[key] = random.choice([0, -1, np.nan, np.inf, 1e-38, 1e-14, 1e-7, 1e3, 1e8, 1e14, 1e38])
        elif re.match("padding|fused|keep|quantized|pot", str(key)):
            place[key] = int(random.integers(2 if re.match("keep|pot", key) else 6))
        else:
            near = int(place[key]) + np.array([-2, -1, 1, 1, 2])
            place[key] = int(random.choice([*near, -1, 0, 127, 4096, 1 << 20, 2**31 - 3, -(2**31) + 2]))
    return repacked(file)


def accepted(models):
    """Those that compile. Any error but a refusal, and any warning of NumPy's, fails the test."""
    for model in models:
        with suppress(InputError), np.errstate(all="raise", under="ignore"):
            if compile_network(model, "x").arena <= 1 << 16:
                yield model


@pytest.mark.slow
def test_no_value_in_a_model_takes_the_kernels_out_of_bounds(run_networks):
    models = list(accepted(map(mutated, range(MUTANTS))))
    assert MUTANTS / 10 < len(models) < MUTANTS / 2
    run_networks("host", [(model, random_inputs(model, 0)[:5]) for model in models])


def test_damaged_bytes_compile_or_are_refused():
    def damaged(seed):
        random, model = np.random.default_rng(seed), bytearray(random_model(seed % len(KINDS)))
        at = random.integers(len(model) - 4)
        model[at : at + 4] = random.choice([b"\xff\xff\xff\x7f", random.bytes(4), b"\1\1\1\1"]).ljust(
            4, b"\0"
        )
        return bytes(model)

    assert 0 < len(list(accepted(map(damaged, range(MUTANTS))))) < MUTANTS


@pytest.mark.parametrize(
    ("operators", "size", "cause"), [(1001, 4, "over 1,000 operators"), (1, 10**8, "over 4,194,304 values")]
)
def test_a_model_past_the_limits_is_refused(operators, size, cause):
    writer = Writer()
    results = [writer.result((1, 1, 1, size), (0.1, 0)) for _ in range(operators + 1)]
    for source, sink in pairwise(results):
        writer.operator("TANH", [source], sink, {})
    with pytest.raises(InputError, match=cause):
        compile_network(writer.finish(results[0], results[-1]), "x")


def test_a_file_that_names_its_weights_over_and_over_is_refused():
    writer, scales = Writer(), np.ones(1, np.float32)
    results = [writer.result((1, 1, 1, 256), (0.1, 0)) for _ in range(300)]
    weights = writer.constant(np.ones((256, 1, 1, 256), np.int8), scales)
    bias = writer.constant(np.zeros(256, np.int32), scales)
    for source, sink in pairwise(results):
        writer.operator("CONV_2D", [source, weights, bias], sink, {"stride_h": 1, "stride_w": 1})
    with pytest.raises(InputError, match="16 MiB of weights"):
        compile_network(writer.finish(results[0], results[-1]), "x")
