"""A wrong type is an `InputError` in every public function, and what Python users pass is taken."""

import dataclasses
import inspect
import pickle
from pathlib import Path

import numpy as np
import pytest

import myoedge
from myoedge import BuildOptions, InputError
from myoedge.core.arguments import checked

FUNCTIONS = [name for name in myoedge.__all__ if inspect.isfunction(getattr(myoedge, name))]
STAND_INS = {"write": print}


class Odd:
    pass


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_argument_of_each_function_refuses_a_wrong_type(name):
    function = getattr(myoedge, name)
    named = [
        each for each in inspect.signature(function).parameters.values() if each.kind != each.VAR_KEYWORD
    ]
    needed = {each.name: STAND_INS.get(each.name, "") for each in named if each.default is each.empty}
    for each in named:
        with pytest.raises(InputError, match=rf"^{each.name} of {name}\(\) must be .*, not Odd$"):
            function(**needed | {each.name: Odd()})
        if each.default is not each.empty:
            assert checked(function.__wrapped__, each.name, each.default) == each.default


@pytest.mark.parametrize("options", [BuildOptions, myoedge.ReadOptions, myoedge.RecordOptions])
def test_each_option_refuses_a_wrong_type(options):
    for field in dataclasses.fields(options):
        with pytest.raises(InputError, match=rf"^{field.name} must be .*, not Odd$"):
            options(**{field.name: Odd()})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: myoedge.build(np.ones((9, 2))), r"not ndarray; give arrays as myoedge\.Recording"),
        (lambda b: myoedge.build({"emg": 1}), r"not dict; give arrays as myoedge\.Recording"),
        (lambda b: myoedge.build(["a.mat", 3]), "not list that holds 3"),
        (lambda b: myoedge.build("a.mat", BuildOptions()), r"output of build\(\) must be a path, not Build"),
        (lambda b: myoedge.build("a.mat", modle="lda"), "no build option 'modle'; did you mean model"),
        (
            lambda b: myoedge.build("a.mat", test_reps="2,5"),
            r"a list \(each item a whole number\), not '2,5'",
        ),
        (lambda b: myoedge.build("a.mat", test_reps=[2.5]), "not list that holds 2.5"),
        (lambda b: myoedge.run(b, "sim", observers=[myoedge.Observer]), "holds the class Observer"),
        (lambda b: myoedge.tune(b, off="pinch"), "off of tune"),
        (lambda b: myoedge.tune(b, speed={"open": "fast"}), "holds 'fast'"),
        (lambda b: myoedge.flash(b, "pico", output=3), "output of flash.* must be a path, not 3"),
        (lambda b: myoedge.export(b, "out", force="no"), "True or False, not 'no'"),
        (lambda b: myoedge.Spec("tiny", None), "network must be a function, not 'tiny'"),
        (lambda b: myoedge.Spec(print, {}), "default must be a Recipe, not dict"),
        (lambda b: myoedge.Controller(b).hold(3), "state must be 'ok'"),
        (lambda b: myoedge.Controller(b).succeed(b), "must be a Controller"),
        (lambda b: myoedge.Controller(3), "must be a Bundle or a path, not 3"),
        (lambda b: myoedge.Controller(b).push([["a"] * 8]), "must be an array of real numbers"),
        (lambda b: myoedge.load(b).save(None), "must be a path, not None"),
        (lambda b: myoedge.Commands().retune("a.myo"), "must be a Bundle"),
    ],
)
def test_likely_mistakes_are_named(call, message, sim_bundle):
    with pytest.raises(InputError, match=message):
        call(sim_bundle)


def test_numpys_values_become_pythons():
    options = BuildOptions(
        seed=np.int64(3), test_reps=np.array([2.0, 5.0]), max_drop=np.float32(2), order=4.0
    )
    assert options == BuildOptions(seed=3, test_reps=[2, 5], max_drop=2.0, order=4)
    values = (options.seed, options.test_reps[0], options.order, options.max_drop)
    assert [*map(type, values)] == [int, int, int, float]


def test_a_flag_that_may_be_left_unset_stays_so():
    def function(flag: bool | None): ...

    function.__module__ = "myoedge"
    assert [checked(function, "flag", each) for each in (None, 0, np.True_)] == [None, False, True]


def test_keywords_outrank_options_and_any_iterable_lists_files(tmp_path):
    myoedge.convert(myoedge.simulate(channels=2, rate_hz=200, gestures=2, repetitions=3), tmp_path / "a.mat")
    options = BuildOptions(model="myonet", seed=7)
    bundle = myoedge.build(Path(tmp_path).glob("*.mat"), None, options, model="lda", test_reps={3})
    assert [bundle.figures[key] for key in ("model", "seed", "test_repetitions")] == ["lda", 7, [3]]


def test_an_object_with_an_observers_methods_serves_as_one(sim_bundle):
    events = []
    at_release = ("started", "sampled", "interrupted", "decided", "ticked", "warned", "ended")
    methods = {name: lambda *_, name=name: events.append(name) for name in at_release}
    myoedge.run(sim_bundle, "sim", fast=True, seconds=0.3, observers=[type("Duck", (), methods)()])
    assert {"started", "decided", "ended"} <= set(events)


def test_a_public_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(myoedge.build)) is myoedge.build
