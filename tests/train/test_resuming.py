import numpy as np
import pytest

from myoedge.core.errors import InputError
from myoedge.core.examples import Examples

pytestmark = pytest.mark.slow


def windows(count, seed=0, noise=30):
    targets, rng = np.arange(count) % 3, np.random.default_rng(seed)
    inputs = (20 * np.eye(3, 24)[targets] + rng.normal(0, noise, (count, 24))).astype(np.int8)
    return Examples(inputs.reshape(count, 1, 24, 1), targets, np.ones(count, int), np.ones(count, bool))


def train(steps=40, *, examples=None, dropout=0.3, rate=0.01, stop_at=None, plateau=1, **keywords):
    """Gives the model, its curve, and how many steps this call took."""
    from myoedge.train.backend import keras
    from myoedge.train.fit import fit
    from myoedge.train.spec import Training

    keras.utils.set_random_seed(0)
    layers, taken = keras.layers, []
    model = keras.Sequential([
        keras.Input((1, 24, 1)), layers.Flatten(), layers.Dense(32, "relu"), layers.BatchNormalization(),
        layers.Dropout(dropout), layers.Dense(3),
    ])  # fmt: skip

    def progress(fraction):
        taken.append(fraction)
        if len(taken) == stop_at:
            raise KeyboardInterrupt

    training = Training(1, 16, rate, schedule=lambda epoch: 1.0, patience=plateau, mixup=0.3)
    rng = np.random.default_rng(0)
    curve = fit(model, examples or windows(96), training, steps, rng, progress=progress, **keywords)
    return model, (curve, rng.random()), len(taken)


def same_weights(one, other):
    return all(map(np.array_equal, one.get_weights(), other.get_weights()))


def test_an_interrupted_training_ends_with_the_same_weights(tmp_path, monkeypatch):
    monkeypatch.setattr("myoedge.train.checkpoint.Checkpoint.is_due", lambda self: True)
    whole, curve, _ = train()
    with pytest.raises(KeyboardInterrupt):
        train(checkpoints=tmp_path, stop_at=27)
    for steps_left in (13, 0):
        resumed, its_curve, taken = train(checkpoints=tmp_path)
        assert (taken, its_curve) == (steps_left, curve)
        assert same_weights(resumed, whole)


def test_another_training_does_not_take_the_checkpoint(tmp_path):
    train(4, checkpoints=tmp_path)
    for change in ({"dropout": 0.5}, {"rate": 0.02}, {"examples": windows(96, seed=1)}):
        assert train(4, checkpoints=tmp_path, **change)[2] == 4


def test_a_damaged_checkpoint_and_a_bad_folder_are_named(tmp_path):
    train(2, checkpoints=tmp_path)
    (file,) = tmp_path.iterdir()
    whole = file.read_bytes()
    for damaged in (b"", whole[: len(whole) // 2]):
        file.write_bytes(damaged)
        with pytest.raises(InputError, match=f"{file.name} cannot be read; delete it"):
            train(2, checkpoints=tmp_path)
    with pytest.raises(InputError, match="cannot keep checkpoints in"):
        train(2, checkpoints=file)


def test_training_stops_when_validation_stalls_and_keeps_the_best_weights():
    from myoedge.evaluation.metrics import balanced_accuracy
    from myoedge.train.fit import predict
    from myoedge.train.stopping import EarlyStopping

    stopping = EarlyStopping(held := windows(600, seed=2), patience=3)
    model, _, taken = train(6000, plateau=0, stopping=stopping)
    scores = [point[3] for point in stopping.curve]
    assert (stopping.reason, taken) == ("patience", stopping.best_step + 3 * 6)
    assert balanced_accuracy(held.targets, predict(model, held).argmax(axis=1)) == max(scores) > scores[-1]


def test_a_training_that_ran_out_of_time_goes_on_under_a_higher_limit(tmp_path):
    from myoedge.train.stopping import EarlyStopping

    def run(minutes):
        stopping = EarlyStopping(windows(60, seed=2), cpu_minutes=minutes)
        return train(checkpoints=tmp_path, stopping=stopping)[2], stopping.reason

    assert [run(1e-9), run(1e-9), run(60)] == [(1, "cpu_minutes"), (0, "cpu_minutes"), (39, "epochs")]
