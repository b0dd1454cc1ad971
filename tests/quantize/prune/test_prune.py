import re

import numpy as np
import pytest

from myoedge.core.errors import InputError

pytestmark = pytest.mark.slow


def untrained(model):
    """A `fine_tune` that leaves the weights as pruning cut them."""


def wide(x, layers, ops):
    x = layers.Conv2D(48, 3, padding="same", activation="relu", name="a")(x)
    x = layers.Conv2D(42, 3, strides=2, activation="relu", name="b")(x)
    return layers.Dense(64, activation="relu", name="c")(layers.Flatten()(x))


def test_every_kind_of_graph_is_pruned_and_still_converts(body, make, examples, logits):
    from myoedge.quantize.convert.convert import convert
    from myoedge.quantize.cost import Budget, cost
    from myoedge.quantize.prune.prune import prune
    from myoedge.quantize.prune.support import check_layers

    model = make(body)
    assert check_layers(model) == []
    budget = Budget(max_mmac=0.6 * cost(model).macs / 1e6)
    slim = prune(model, budget, examples, untrained)
    assert budget.holds(cost(slim))
    converted = convert(slim, examples)
    np.testing.assert_allclose(
        logits(converted.float32, examples.floats()), slim(examples.floats()), atol=2e-5
    )


# Attention across channels is left out: it changes with their number, whatever reads them.
@pytest.mark.parametrize(
    "body", ["perceptron", "residual", "separable", "temporal", "squeeze", "streams", "nested"]
)
def test_removing_a_channel_equals_silencing_it(body, make, examples):
    from myoedge.quantize.convert.nodes import build_model, read_nodes
    from myoedge.quantize.prune.channels import MIXERS, Channels

    model = make(body)
    channels = Channels(read_nodes(model))
    kept = np.ones(channels.count, bool)
    for group in channels.groups:
        kept[np.random.default_rng(len(group)).choice(group, 3, replace=False)] = False
    slim = build_model(channels.without(kept), "slim")

    results = [examples.floats()]
    for node in channels.nodes[1:]:
        inputs = [results[index] for index in node.inputs]
        if node.kind in MIXERS:
            inputs = [inputs[0] * kept[channels.results[node.inputs[0]].numbers].astype(np.float32)]
        results.append(node.call(inputs))
    assert slim.count_params() < model.count_params()
    np.testing.assert_allclose(slim(examples.floats()), results[-1], atol=2e-5)


def test_channels_that_nothing_reads_go_first_however_large_their_weights(make, examples):
    from myoedge.quantize.cost import Budget
    from myoedge.quantize.prune.prune import prune

    model = make(lambda x, layers, ops: layers.Dense(32, activation="relu", name="a")(layers.Flatten()(x)))
    unread = np.arange(32) % 2 == 0
    model.get_layer("a").kernel.assign(model.get_layer("a").kernel * np.where(unread, 10, 1))
    model.get_layer("logits").kernel.assign(model.get_layer("logits").kernel * ~unread[:, None])
    slim = prune(model, Budget(max_mmac=16 * (96 + 5) / 1e6), examples, untrained)
    assert slim.get_layer("a").units == 16
    np.testing.assert_allclose(slim(examples.floats()), model(examples.floats()), atol=1e-5)


@pytest.mark.parametrize(
    ("limit", "value", "field", "allowed"),
    [
        ("max_kb", 15, "tflite_bytes", 15_000),
        ("max_mmac", 0.05, "macs", 50_000),
        ("max_activation_kb", 1.2, "activation_bytes", 1200),
    ],
)
def test_pruning_lands_just_under_the_limit_in_a_few_rounds(make, examples, limit, value, field, allowed):
    from myoedge.quantize.cost import Budget, cost
    from myoedge.quantize.prune.prune import prune

    model, tuned, fractions = make(wide), [], []
    before = model.get_weights()
    slim = prune(
        model, Budget(**{limit: value}), examples, tuned.append, lambda _, done: fractions.append(done)
    )
    assert 0.93 * allowed < getattr(cost(slim), field) <= allowed
    assert len(tuned) == 3
    assert tuned[-1] is slim
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert slim.get_layer("a").filters % 4 == slim.get_layer("c").units % 4 == 0
    np.testing.assert_equal(model.get_weights(), before)


def test_a_model_that_fits_is_left_alone(make, examples):
    from myoedge.quantize.cost import Budget
    from myoedge.quantize.prune.prune import prune

    model = make(wide)
    assert prune(model, Budget(1000, 10, 100), examples, pytest.fail) is model


def test_the_smallest_budget_that_is_named_can_be_met_and_no_smaller(make, examples):
    from myoedge.quantize.cost import Budget, cost
    from myoedge.quantize.prune.prune import check_budget, prune

    model = make(wide)
    with pytest.raises(InputError, match="cannot be pruned to 1 kB:") as refusal:
        prune(model, Budget(1, 5), examples, pytest.fail)
    least = float(re.search(r"can meet is ([\d.]+) kB", str(refusal.value))[1])
    assert Budget(least).holds(cost(prune(model, Budget(least), examples, untrained)))
    with pytest.raises(InputError):
        check_budget(model, Budget(least - 0.02))
