"""How large an arena TFLite Micro needs for a model."""

from __future__ import annotations

import os
import signal
from bisect import bisect_left

from ....core.errors import InputError
from ....core.quiet import quiet
from ....core.tflite.check import read_model
from ....core.tflite.graph import Graph

_ALIGNMENT = 16


def measured_arena(content: bytes) -> int | None:
    """The smallest that the tflite-micro wheel accepts, or None if that is not installed."""
    try:
        import resource

        from tflite_micro.python.tflite_micro.runtime import Interpreter
    except ImportError:
        return None

    def fits(size: int) -> bool:
        # Some kernels crash when the arena runs out, so each try has a process of its own.
        if not (child := os.fork()):
            try:
                signal.signal(signal.SIGSEGV, signal.SIG_DFL)
                resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
                with quiet():
                    Interpreter.from_bytes(content, arena_size=size)
                os._exit(0)
            finally:
                os._exit(1)
        return os.waitpid(child, 0)[1] == 0

    sizes = range(1024, 2 * estimated_arena(read_model(content)), _ALIGNMENT)
    if not fits(sizes[-1]):
        raise InputError("TFLite Micro cannot run this model; export it with --format tflite")
    return sizes[bisect_left(sizes, True, key=fits)]


def estimated_arena(model: Graph) -> int:
    """Half as much again as the results that live at once, and generous room for each operator's records."""
    last_read = {tensor: index for index, op in enumerate(model.operators) for tensor in op.inputs}
    live, peak = {model.input}, 0
    for index, op in enumerate(model.operators):
        live.add(op.output)
        sums = 4 * op.output.size if op.name == "MEAN" else 0
        peak = max(peak, sums + sum(tensor.size + _ALIGNMENT for tensor in live))
        live = {tensor for tensor in live if last_read.get(tensor) != index}
    size = 2048 + peak * 3 // 2 + sum(512 + 8 * op.output.shape[-1] for op in model.operators)
    return size + -size % _ALIGNMENT
