"""Training a Keras model on its task's batches. The same seed gives the same weights on one machine."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.examples import Examples
from .backend import keras, tf
from .checkpoint import Checkpoint, TrainingState, fingerprint
from .fused import fused_norms
from .plateau import HELD_SHARE, Plateau
from .small_maps import small_maps_as_products
from .spec import Training
from .stopping import EarlyStopping
from .tasks import TASKS
from .tasks.base import Loss

_CURVE_POINTS = 30
_FEW_WEIGHTS = 16
_CONTROL_FLOW = ("While", "If", "Case")
_BATCH_VALUES = 200_000


def count_steps(training: Training, windows: int, epochs: float | None) -> int:
    if epochs is not None:
        return max(1, round(epochs * windows / training.batch))
    steps = max(1, training.least_steps, round(training.epochs * windows / training.batch))
    return min(steps, training.most_steps or steps)


def fit(
    model: keras.Model,
    examples: Examples,
    training: Training,
    steps: int,
    rng: np.random.Generator,
    *,
    teacher: keras.Model | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
    stopping: EarlyStopping | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
) -> list[tuple[int, float]]:
    """Train in place, and return the learning curve: pairs of steps done and mean loss.

    `checkpoints` is a folder. The same training, started again, goes on from what was last saved there.
    """
    task = TASKS[examples.task]
    outputs, watched = task.outputs(examples), examples[:0]
    if training.patience:
        held = rng.permutation(len(examples)) < int(HELD_SHARE * len(examples))
        examples, watched = examples[~held], examples[held]
    batches = task.batches(examples, outputs, training, rng)
    step, moments = _compile(model, training, batches.loss(teacher))
    epoch = max(1.0, len(examples) / (1 + training.copies) / training.batch)
    rates, epoch_steps = training.learning_rate * _schedule(training, steps, epoch), round(epoch)

    state, checkpoint = TrainingState(rng, [*model.variables, *moments], Plateau(training.patience)), None
    if checkpoints is not None:
        validation = stopping.validation if stopping else None
        settings = (replace(training, schedule=None), teacher is None, rng.bit_generator.state)
        checkpoint = Checkpoint(checkpoints, fingerprint(model, [examples, validation], rates, settings))
        checkpoint.restore(state)
    if stopping:
        stopping.curve = state.scores
    began = time.process_time() - state.cpu_s
    with _graph_options(training.bfloat16):
        while state.done < steps and not (stopping and stopping.should_stop(epoch_steps)):
            clock = np.array([rates[state.done] * state.plateau.factor, state.done + 1], np.float32)
            state.losses.append(float(step(*batches.draw(), clock)))
            if not math.isfinite(state.losses[-1]):
                raise InputError("training diverged: its loss is not a number; try another --seed")
            state.cpu_s = time.process_time() - began
            if len(watched) and state.done % epoch_steps == 0:
                state.plateau.end_epoch(
                    float(np.mean(task.window_losses(watched.targets, predict(model, watched))))
                )
            share = max(state.done / steps, stopping.share_of_time(state.cpu_s) if stopping else 0)
            if stopping and (state.done % epoch_steps == 0 or share >= 1):
                _validate(model, stopping, state)
            if checkpoint and checkpoint.is_due():
                checkpoint.save(state)
            progress(min(share, 1.0))
    if checkpoint:
        checkpoint.save(state)
    if state.best:
        model.set_weights(state.best)
    every = max(1, state.done // _CURVE_POINTS)
    ends = range(every, state.done + 1, every)
    return [(end, round(float(np.mean(state.losses[end - every : end])), 4)) for end in ends]


def _validate(model: keras.Model, stopping: EarlyStopping, state: TrainingState) -> None:
    score = TASKS[stopping.validation.task].score(
        stopping.validation.targets, predict(model, stopping.validation)
    )
    loss = float(np.mean(state.losses[state.scores[-1][0] if state.scores else 0 :]))
    state.scores.append((state.done, state.cpu_s, round(loss, 4), score))
    if stopping.best_step == state.done:
        state.best = model.get_weights()


def predict(model: keras.Model, examples: Examples) -> np.ndarray:
    """The logits of every window."""
    size = max(1, _BATCH_VALUES // math.prod(examples.inputs.shape[1:]))
    parts = [examples[start : start + size].floats() for start in range(0, len(examples), size)]
    return np.concatenate([np.asarray(model(part, training=False)) for part in parts])


def copy_of(model: keras.Model) -> keras.Model:
    copy = keras.models.clone_model(model)
    copy.set_weights(model.get_weights())
    return copy


def _schedule(training: Training, steps: int, epoch_steps: float) -> np.ndarray:
    step = np.arange(steps)
    if training.schedule:
        return np.array([training.schedule(epoch) for epoch in step / epoch_steps], np.float32)
    warm_up = np.minimum(1, (step + 1) / (0.05 * steps))
    return (warm_up * (1 + np.cos(np.pi * step / steps)) / 2).astype(np.float32)


def _compile(model: keras.Model, training: Training, loss: Loss) -> tuple[Callable[..., Any], list[Any]]:
    """One step as a graph, and the optimiser's variables.

    TensorFlow's fused updates trace and run several times as fast as Keras's.
    """
    weights = [weight.value for weight in model.trainable_weights]
    firsts, seconds = ([tf.Variable(tf.zeros_like(weight)) for weight in weights] for _ in range(2))

    def step(inputs: Any, targets: Any, clock: Any) -> Any:
        rate, done = clock[0], clock[1]
        with tf.GradientTape() as tape:
            value = loss(inputs, targets, model(inputs, training=True)) + sum(model.losses)
        slopes = tape.gradient(value, weights, unconnected_gradients="zero")
        beta1, beta2, epsilon = tf.constant(0.9), tf.constant(0.999), tf.constant(1e-7)
        adam = {"beta1_power": beta1**done, "beta2_power": beta2**done, "beta1": beta1, "beta2": beta2}
        decay = rate * training.weight_decay
        for weight, slope, first, second in zip(weights, slopes, firsts, seconds, strict=True):
            if training.weight_decay and len(weight.shape) > 1:
                weight.assign_sub(decay * weight, read_value=False)
            update = {"var": weight.handle, "lr": rate, "grad": slope}
            if training.optimiser == "sgd":
                tf.raw_ops.ResourceApplyKerasMomentum(**update, accum=first.handle, momentum=beta1)
            else:
                tf.raw_ops.ResourceApplyAdam(
                    **update, m=first.handle, v=second.handle, epsilon=epsilon, **adam
                )
        return value

    # Matching arguments to a traced signature takes as long as a small model's step, so it is done once.
    traced = tf.function(step, autograph=False)
    concrete: list[Any] = []
    executor = "DEFAULT"

    def call(*arrays: np.ndarray) -> Any:
        nonlocal executor
        tensors = [tf.convert_to_tensor(array) for array in arrays]
        if not concrete:
            with fused_norms(model), small_maps_as_products(model):
                concrete.append(traced.get_concrete_function(*tensors))
            # A chain of a few layers has nothing to run side by side, and threads only cost it time. But the
            # executor with no threads cannot run a loop, such as a recurrent layer's, or a branch.
            operations = concrete[0].graph.get_operations()
            if len(weights) <= _FEW_WEIGHTS and not any(op.type.endswith(_CONTROL_FLOW) for op in operations):
                executor = "SINGLE_THREADED_EXECUTOR"
        with tf.experimental.function_executor_type(executor):
            return concrete[0](*tensors)

    return call, firsts + seconds


@contextmanager
def _graph_options(bfloat16: bool) -> Iterator[None]:
    """Optimising a graph takes longer than it saves in a short training, but bfloat16 needs it."""
    options = {"disable_meta_optimizer": not bfloat16, "auto_mixed_precision_onednn_bfloat16": bfloat16}
    before = tf.config.optimizer.get_experimental_options()
    tf.config.optimizer.set_experimental_options(options)
    try:
        yield
    finally:
        tf.config.optimizer.set_experimental_options({name: before.get(name, False) for name in options})
