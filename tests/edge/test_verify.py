from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge import InputError


def test_it_repeats_the_figures_of_build(sim_bundle, sim_recording):
    built, verified = myoedge.load(sim_bundle).manifest.figures, myoedge.verify(sim_bundle, sim_recording)
    assert verified["passed"] and verified["repetitions"] == [2, 5] and not verified["warnings"]
    assert verified["target"] == {"name": "local", "mismatches": 0}
    assert all(
        verified[key] == built[key] for key in ("windows", "float", "int8", "drop_points", "agreement")
    )


def test_all_of_an_unseen_recording_is_scored(sim_bundle):
    verified = myoedge.verify(sim_bundle, myoedge.simulate(visit=1, repetitions=2))
    assert verified["repetitions"] == [1, 2] and verified["int8"]["balanced_accuracy"] > 70


def test_it_says_when_it_scores_what_was_trained_on(sim_bundle, sim_recording):
    assert (
        "trained on repetitions 1,3 "
        in myoedge.verify(sim_bundle, sim_recording, reps=[1, 2, 3])["warnings"][0]
    )


def test_a_file_is_known_under_other_repetition_numbers(sim_bundle, sim_recording):
    renumbered = replace(sim_recording, repetitions=sim_recording.repetitions + 10)
    assert myoedge.verify(sim_bundle, renumbered)["repetitions"] == [12, 15]


def test_a_worse_int8_model_fails(sim_bundle, sim_recording):
    bundle = myoedge.load(sim_bundle)
    stranger = myoedge.build(myoedge.simulate(1, repetitions=2), None, myoedge.BuildOptions(model="lda"))
    swapped = replace(bundle, model_int8=stranger.model_int8)
    verified = myoedge.verify(swapped, sim_recording)
    assert not verified["passed"] and verified["drop_points"] > 20 and verified["agreement"] < 90
    forgiving = myoedge.verify(swapped, sim_recording, max_drop=100)
    assert not forgiving["passed"] and forgiving["target"]["mismatches"] > 0


@pytest.mark.parametrize(
    ("change", "arguments", "cause"),
    [
        (lambda r: {"emg": r.emg[:, :4]}, {}, "4 EMG channels and the bundle needs 8"),
        (lambda r: {"rate_hz": 500.0}, {}, "500 Hz and the bundle needs 1000 Hz"),
        (lambda r: {"kind": "envelope"}, {}, "envelope"),
        (lambda r: {"labels": None, "repetitions": None}, {"reps": [1]}, "no labelled gestures"),
        (lambda r: {"labels": np.full_like(r.labels, 40)}, {}, "nothing to score"),
        (lambda r: {}, {"reps": [8]}, "no repetition 8"),
        (lambda r: {}, {"on": "loca"}, "did you mean local"),
    ],
)
def test_bad_input(sim_bundle, sim_recording, change, arguments, cause):
    with pytest.raises(InputError, match=cause):
        myoedge.verify(sim_bundle, replace(sim_recording, **change(sim_recording)), **arguments)


def test_a_signal_that_trips_the_guards_fails(sim_bundle, sim_recording):
    emg = sim_recording.emg.copy()
    emg[:, 1] = 0
    verified = myoedge.verify(sim_bundle, replace(sim_recording, emg=emg), reps=[2])
    assert not verified["passed"] and verified["guarded"] > 90
    assert "flat, stuck or swamped" in " ".join(verified["warnings"])


def test_gestures_are_matched_by_name(sim_bundle, sim_recording):
    numbers = np.array([9, 6, 5, 4, 3, 2, 1], np.int32)
    names = {int(numbers[label]): name.upper() for label, name in sim_recording.names.items()}
    other = replace(sim_recording, labels=numbers[sim_recording.labels], names=names, rest_label=9)
    assert myoedge.verify(sim_bundle, other)["int8"] == myoedge.verify(sim_bundle, sim_recording)["int8"]
    verified = myoedge.verify(sim_bundle, replace(other, names=names | {6: "wave"}))
    assert verified["left_out"]["moves"] > 30 and "leave out open" in verified["warnings"][0]


def test_a_copy_in_text_is_known_and_an_edited_one_is_doubted(sim_bundle, sim_recording):
    assert myoedge.verify(sim_bundle, replace(sim_recording, emg=sim_recording.emg + 0))["repetitions"] == [
        2,
        5,
    ]
    edited = myoedge.verify(sim_bundle, replace(sim_recording, emg=sim_recording.emg + 1))
    assert "new to the bundle" in edited["warnings"][0]
