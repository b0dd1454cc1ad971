"""Fits a Keras model that cannot be int8, for a study to compare with. Importing this loads TensorFlow."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.examples import Examples
from ..quantize.prune.support import check_layers
from ..train.backend import keras
from ..train.estimator import Predict
from ..train.fit import count_steps, fit, predict
from ..train.options import BuildOptions
from ..train.windows import augmented
from .set_up import Setup

_LEAST_PROBABILITY = 1e-7


def why_not_int8(setup: Setup) -> str:
    """What keeps the network from a device, or nothing."""
    assert setup.plan
    model = setup.plan.network(setup.front_end, setup.training_set)
    try:
        check_layers(model)
    except InputError as refusal:
        return str(refusal)
    return ""


def fit_float(setup: Setup, options: BuildOptions) -> tuple[Predict, dict[str, Any]]:
    """The main training of a build, on all the training windows. Nothing is validated, pruned or rounded."""
    assert setup.plan
    rng, training = np.random.default_rng(options.seed), setup.plan.recipe.training
    keras.utils.set_random_seed(options.seed)
    plain = setup.labelled.examples
    examples = augmented(setup.training_set, setup.front_end, plain, training, rng)
    network = setup.plan.network(setup.front_end, setup.training_set)
    model = _giving_logits(network, plain, setup.training_set.outputs)
    steps = count_steps(training, len(plain), options.epochs)
    figures = {
        "learning_curve": fit(model, examples, training, steps, rng),
        "params": model.count_params(),
        "width": setup.plan.recipe.width,
        "epochs": round(steps * training.batch / len(plain), 2),
    }
    return lambda windows: predict(model, windows).argmax(axis=1), figures


def _giving_logits(model: keras.Model, examples: Examples, classes: int) -> keras.Model:
    """A network from another project often ends in a softmax, and our loss would apply a second."""
    sample, shape = examples[:: max(1, len(examples) // 8)], examples.inputs.shape[1:]
    wanted = f"the model must take {shape} and give {classes} logits"
    try:
        outputs = predict(model, sample)
    except (ValueError, TypeError) as error:
        raise InputError(f"{wanted}; start it with keras.Input(shape), and reshape after that") from error
    if outputs.shape[1:] != (classes,):
        raise InputError(f"{wanted}, but gives {outputs.shape[1:]}")
    if outputs.min() < 0 or not np.allclose(outputs.sum(axis=1), 1, atol=1e-4):
        return model
    inputs = keras.Input(shape)
    return keras.Model(inputs, keras.ops.log(model(inputs) + _LEAST_PROBABILITY))
