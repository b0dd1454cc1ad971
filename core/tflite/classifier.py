"""A .tflite model on LiteRT, or on its forerunner tflite-runtime. Neither imports TensorFlow."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import cache, partial
from types import ModuleType

import numpy as np

from ..errors import InputError
from ..examples import INPUT_SCALE
from ..quiet import quiet


class InterpreterError(InputError):
    """The interpreter is absent or broken, whatever the model."""


@cache
def runtime() -> ModuleType:
    """The interpreter's module."""
    broken = []
    for package in ("ai_edge_litert", "tflite_runtime"):
        try:
            with quiet():  # NumPy prints a traceback for a module that was built for another version.
                return importlib.import_module(f"{package}.interpreter")
        except Exception as error:
            if not (isinstance(error, ModuleNotFoundError) and error.name == package):
                broken.append(_broken(package, error))
    if broken:
        raise broken[0]
    raise InterpreterError("no TFLite interpreter is installed; run: pip install ai-edge-litert")


def check_interpreter() -> None:
    """Run the smallest model, or raise `InputError`. Some faults show only then, and not at the import."""
    from .dense import Layer, write_dense

    model, _ = write_dense([Layer(np.eye(2), np.zeros(2))], np.eye(2))
    Classifier(model).run(np.zeros((1, 2), np.int8))


def _broken(package: str, error: Exception) -> InterpreterError:
    name, why = package.replace("_", "-"), (str(error).strip() or repr(error)).splitlines()[0]
    # tflite-runtime was last built for NumPy 1, and does not say so to pip.
    wanted = f"{name} 'numpy<2'" if package == "tflite_runtime" else f"{name} numpy"
    return InterpreterError(
        f"the interpreter {name} is installed but does not work, with NumPy {np.__version__}: {why:.200}\n"
        f"Install a matching pair: pip install --force-reinstall {wanted}"
    )


class Classifier:
    """Takes the front end's int8 input, whether the model is the int8 one or its float twin.

    It runs on XNNPACK, whose rounding depends on the processor. The `reference` kernels are slower, and give
    the same bits everywhere.
    """

    def __init__(self, model: bytes, *, reference: bool = False) -> None:
        resolver = runtime().OpResolverType
        try:
            with quiet():  # It announces XNNPACK, and has no setting to stop that.
                self._interpreter = runtime().Interpreter(
                    model_content=model,
                    num_threads=1,
                    experimental_op_resolver_type=resolver.BUILTIN_REF if reference else resolver.AUTO,
                )
                self._interpreter.allocate_tensors()
            (source,), (sink,) = self._interpreter.get_input_details(), self._interpreter.get_output_details()
        except (ValueError, RuntimeError) as error:
            raise InputError(f"the model cannot be loaded: {str(error).strip().splitlines()[0]}") from error
        except (ImportError, SystemError, AttributeError) as error:
            raise _broken(str(runtime().__package__), error) from error
        self.quantized = source["dtype"] == sink["dtype"] == np.int8
        self.inputs, self.classes = int(np.prod(source["shape"])), int(np.prod(sink["shape"]))
        self.logit_scale = float(sink["quantization"][0])
        self.logit_zero = int(sink["quantization"][1])
        # Calling these gives a view of a tensor. The interpreter refuses to run while one is kept.
        self.input = self._interpreter.tensor(source["index"])
        self.output = self._interpreter.tensor(sink["index"])
        # LiteRT's Python wrapper takes a tenth of a decision's time, but what it wraps is not public.
        compiled = getattr(self._interpreter, "_interpreter", None)
        self.invoke: Callable[[], None] = partial(getattr(compiled, "Invoke", self._interpreter.invoke))
        # The wrapper owns the model's bytes, so it must live as long as anything can run them.
        vars(self.invoke)["owner"] = self._interpreter

    def run(self, inputs: np.ndarray) -> np.ndarray:
        """The outputs as the model gives them, of shape (windows, classes), for int8 `inputs`."""
        outputs = np.empty((len(inputs), self.classes), np.int8 if self.quantized else np.float32)
        shape = self.input().shape
        for window, output in zip(inputs, outputs, strict=True):
            self.input()[...] = (
                window.reshape(shape) if self.quantized else window.reshape(shape) * INPUT_SCALE
            )
            self.invoke()
            output[:] = self.output().ravel()
        return outputs

    def logits(self, inputs: np.ndarray) -> np.ndarray:
        """The outputs in float32."""
        outputs = self.run(inputs)
        return (
            (outputs.astype(np.float32) - self.logit_zero) * self.logit_scale if self.quantized else outputs
        )
