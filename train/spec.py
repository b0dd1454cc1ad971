"""What `build` needs to know of a Keras model. Each model's file makes one `Spec`; registry.py lists them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ..core.arguments import type_name
from ..core.errors import InputError
from ..core.frontend.spec import FrontEndSpec

if TYPE_CHECKING:
    from .backend import keras


@dataclass(frozen=True)
class Training:
    """An epoch is as many windows as the recording gives."""

    epochs: float
    batch: int
    learning_rate: float
    optimiser: Literal["adamw", "sgd"] = "adamw"
    weight_decay: float = 0.0
    schedule: Callable[[float], float] | None = None
    """The learning rate's factor after so many epochs. None is a short warm-up, then a cosine down to 0."""
    patience: int = 0
    """If set, the learning rate is divided by 10 after this many epochs with no gain on validation."""
    least_steps: int = 0
    most_steps: int | None = None
    """Bounds on the steps, so that short recordings converge and long ones end. `--epochs` overrides both."""
    balance: float = 1.0
    """1 draws the classes evenly, and 0 as often as they occur. Either way the logits assume equal priors."""
    copies: int = 0
    """How many augmented copies of the signal are made, each with other gains, noise and tempo."""
    tempo: float = 0.4
    """The largest change in a copy's tempo, as a natural logarithm."""
    envelope_noise: float = 0.0
    """The most noise in a copy of an envelope, as a share of the signal's standard deviation."""
    mixup: float = 0.0
    scatter: float = 0.0
    """The strength of within-class residual augmentation.

    Each window gets another's residual from its class mean, times a random factor with this standard
    deviation.
    """
    noise: float = 0.0
    """The noise that is added to each input. The inputs have a standard deviation of about 1."""
    gentle_copies: int = 0
    """How many of the copies are made more gently, if the recording shows each gesture at one effort."""
    bfloat16: bool = False
    """Multiply in bfloat16, which needs TensorFlow's oneDNN kernels. The weights stay float32."""


@dataclass(frozen=True)
class Recipe:
    """One way to build a model: slim by default, or as its paper did."""

    design: FrontEndSpec
    training: Training
    width: float = 1.0
    max_kb: float | None = None
    max_mmac: float | None = None
    max_activation_kb: float | None = None


@dataclass(frozen=True)
class Spec:
    """A Keras model: its network, and the recipes by which it is built."""

    network: Callable[..., keras.Model]
    """Takes the input's shape, the number of classes and the width, and gives logits.

    Its keyword-only arguments are the model's variants, which `--set NAME=VALUE` chooses among. One named
    `acc_channels` is given the number of accelerometer columns instead.
    """
    default: Recipe
    paper: Recipe | None = None
    cheap: bool = False
    """Trains in seconds, so it can be validated on every training repetition in turn."""
    full_width: FrontEndSpec | None = None
    """Replaces the default front end from `--width 1` up, if the default is coarser than the paper's."""
    inputs: Callable[..., FrontEndSpec] = lambda design: design
    """Changes a recipe's front end. Its keyword-only arguments are variants too."""

    def __post_init__(self) -> None:
        if not callable(self.network):
            raise InputError(f"network must be a function, not {type_name(self.network)}")
        if not isinstance(self.default, Recipe):
            raise InputError(f"default must be a Recipe, not {type_name(self.default)}")
