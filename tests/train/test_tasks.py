import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from myoedge.core.examples import Examples
from myoedge.core.progress import silent
from myoedge.core.tflite.classifier import Classifier
from myoedge.train.spec import Training
from myoedge.train.tasks import TASKS


def test_all_but_the_keras_models_are_fitted_without_tensorflow():
    modules = ("train.tasks", "train.windows", "train.scaling", "pipeline.build", "pipeline.calibrate")
    code = "".join(f"import myoedge.{name};" for name in modules) + "import sys; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.split())
    assert "myoedge.train.linear.lda" in loaded and not {"tensorflow", "keras"} & loaded


class SquaredError:
    """The Keras half of a task whose targets are numbers, with its own batches."""

    def outputs(self, examples):
        return examples.targets.shape[1]

    def batches(self, examples, outputs, training, rng):
        self.pick = lambda: examples[rng.integers(len(examples), size=training.batch)]
        return self

    def draw(self):
        batch = self.pick()
        return batch.floats(), batch.targets

    def loss(self, teacher=None):
        from myoedge.train.backend import tf

        return lambda inputs, targets, outputs: tf.reduce_mean(self.window_losses(targets, outputs))

    def window_losses(self, targets, outputs):
        from myoedge.train.backend import tf

        return tf.reduce_sum(tf.square(outputs - targets), axis=1)

    def sample(self, examples, size):
        return examples[:size]

    def output_range(self, outputs):
        return float(outputs.min()), float(outputs.max())


@pytest.mark.slow
def test_another_task_is_trained_pruned_and_rounded(monkeypatch):
    from myoedge.quantize.convert.convert import convert
    from myoedge.quantize.cost import Budget, cost
    from myoedge.quantize.prune.prune import prune
    from myoedge.quantize.qat import quantization_aware
    from myoedge.train.backend import keras
    from myoedge.train.trainer import Trainer

    monkeypatch.setitem(TASKS, "squares", SquaredError())
    keras.utils.set_random_seed(0)
    rng = np.random.default_rng(0)
    inputs = rng.integers(-64, 64, (500, 1, 3, 1)).astype(np.int8)
    # The second target lies far below the first, where a range that was made for logits would clip it.
    targets = (inputs.reshape(-1, 3) @ [[1, 0], [1, 1], [0, -1]] / 32 - [0, 12]).astype(np.float32)
    examples = Examples(inputs, targets, np.ones(500, int), np.ones(500, bool), "squares")
    layers = [keras.layers.Flatten(), keras.layers.Dense(32, "relu"), keras.layers.Dense(2)]
    model = keras.Sequential([keras.Input((1, 3, 1)), *layers])
    trainer = Trainer(lambda widen: model, Training(1, 64, 0.05), 600, False, rng, silent)

    model = trainer.train(examples, "training").model
    slim = prune(model, Budget(None, 140e-6, None), examples, partial(trainer.tune_pruned, examples))
    rounded = quantization_aware(slim, examples, partial(trainer.tune_rounding, examples))
    errors = Classifier(convert(rounded, examples).int8).logits(inputs) - targets
    assert cost(slim).macs < cost(model).macs
    assert (errors.std(axis=0) < 0.2 * targets.std(axis=0)).all()
