"""`tune`, from Python and from the command line."""

import json

import numpy as np
import pytest

import myoedge
from myoedge import InputError
from myoedge.firmware_bridge.codegen.export.reference import digest

OPEN, CLOSE, PINCH, POINT = 1, 2, 3, 4


@pytest.fixture(scope="module")
def decide(sim_recording):
    def decide(bundle):
        made = myoedge.Controller(bundle).push(sim_recording.emg[:90_000])
        return np.array([(each.gesture, each.speed, each.unknown) for each in made]).T

    return decide


def test_sensitivity_changes_how_often_one_gesture_is_given(sim_bundle, decide):
    given = [decide(myoedge.tune(sim_bundle, sensitivity={"pinch": each}))[0] for each in (-5, -2, 0, 5)]
    counts = [(each == PINCH).sum() for each in given]
    assert counts == sorted(set(counts))
    others = np.where(np.array(given) == PINCH, 0, given)
    assert (others == others[0]).all()


@pytest.mark.parametrize("factor", [0.25, 2])
def test_speed_scales_one_gesture(sim_bundle, decide, factor):
    (gesture, before, _), after = decide(sim_bundle), decide(myoedge.tune(sim_bundle, speed={CLOSE: factor}))
    np.testing.assert_array_equal(after[0], gesture)
    np.testing.assert_allclose(
        after[1], np.minimum(1, np.where(gesture == CLOSE, factor, 1) * before), atol=1e-4
    )


def test_a_gesture_that_is_off_is_unknown_and_undoing_it_gives_the_first_bundle(sim_bundle, decide):
    tuned = myoedge.tune(sim_bundle, off=["Point"], speed={"open": 2}, names={"pinch": "key"})
    before, (gesture, _, unknown) = decide(sim_bundle)[0], decide(tuned)
    assert (before == POINT).any() and POINT not in gesture and unknown[before == POINT].all()
    undone = myoedge.tune(tuned, on=["4"], speed={"open": 1}, names={"key": "pinch"})
    assert digest(undone) == digest(myoedge.load(sim_bundle)) != digest(tuned)
    assert len(undone.manifest.figures["tuning"]["history"]) == 6


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"off": ["open", "extension"]}, "no way to open"),
        ({"off": ["open"], "names": {"extension": "wave"}}, "no way to open"),
        ({"off": ["pinch"], "opening": ["pinch"]}, "no way to open"),
        ({"off": range(1, 7), "opening": []}, "every gesture off"),
        ({"sensitivity": {"open": -5, "extension": -4}}, "give a recording"),
        ({"sensitivity": {"open": 6}}, "sensitivity"),
        ({"speed": {"open": float("nan")}}, "speed"),
        ({"speed": {"open": "2"}}, "each value a number"),
        ({"off": ["rest"]}, "no gesture 'rest'"),
        ({"off": ["pinch"], "on": [3]}, "disagree"),
        ({"names": {3: "Point"}}, "two gestures"),
        ({"names": {3: "idle"}}, "taken for rest"),
        ({"names": {3: "a\nb"}}, "printable"),
        ({"levels": {"open.threshold": 1}}, "only direct control"),
    ],
)
def test_a_bad_tuning_is_refused_and_writes_nothing(sim_bundle, tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        myoedge.tune(sim_bundle, tmp_path / "y.myo", **changes)
    assert not list(tmp_path.iterdir())


def test_a_map_whose_only_way_to_open_is_off_does_not_run(cli, sim_bundle, tmp_path):
    (tmp_path / "map").write_text('[gestures]\npoint = "open"\nclose = "close"')
    hand, tuned = f"--hand=sim,map={tmp_path / 'map'}", tmp_path / "y.myo"
    assert "no way to open" in cli("tune", sim_bundle, "-o", tuned, "--off=point", hand).err
    assert cli("tune", sim_bundle, "-o", tuned, "--off=point").status == 0
    done = cli("run", tuned, "--source=sim", "--fast", "--seconds=1", hand)
    assert (done.status, "turned off" in done.err) == (2, True)


@pytest.mark.slow
def test_the_command_shows_the_effect_and_its_bundle_verifies_and_calibrates(
    cli, sim_bundle, sim_recording, tmp_path
):
    data, tuned = tmp_path / "visit.mat", tmp_path / "y.myo"
    myoedge.convert(sim_recording, data)
    changes = ["--sensitivity", "close=-3", "--speed", "open=0,5", "--off", "point", "--name", "3=key"]
    result = json.loads(cli("tune", sim_bundle, data, "-o", tuned, *changes, "--json").out)
    before, after = (result[when]["gestures"] for when in ("before", "after"))
    assert after[0]["speed"] == pytest.approx(before[0]["speed"] / 2, abs=0.01)
    assert after[1]["works"] < before[1]["works"] and after[3]["works"] == 0
    assert "pinch: named key" in cli("tune", tuned).out
    assert " -> " in cli("tune", sim_bundle, data, *changes).out

    checked = myoedge.verify(tuned, data)
    assert (
        checked["passed"] and checked["verdict"] == "good" and checked["left_out"]["by_label"].keys() == {"4"}
    )
    assert checked["int8"]["right_move"] == pytest.approx(result["after"]["right_move"])
    calibrated = myoedge.calibrate(tuned, data, reps=[1])
    assert calibrated.decision.tuning == myoedge.load(tuned).decision.tuning
    assert not calibrated.manifest.figures["warnings"]
    assert calibrated.manifest.figures["tuning"]["history"] == result["changes"]


def test_direct_control_s_levels_change_and_one_that_could_not_open_is_refused(sim_recording, decide):
    direct = myoedge.build(sim_recording, None, myoedge.BuildOptions(model="direct", classes=(OPEN, CLOSE)))
    levels = direct.decision.levels()
    higher = {"close.threshold": 1.1 * levels["close.threshold"]}
    tuned = myoedge.tune(direct, levels=higher, speed={"open": 0.5})
    assert tuned.decision.levels() == levels | higher | {"open.gain": 0.5}
    assert 0 < (decide(tuned)[0] == CLOSE).sum() < (decide(direct)[0] == CLOSE).sum()
    beyond = {"open.threshold": 3 * levels["open.full"], "open.full": 4 * levels["open.full"]}
    for data, words in ((sim_recording, "work only 0%"), (None, "give a recording")):
        with pytest.raises(InputError, match=words):
            myoedge.tune(direct, levels=beyond, data=data)
    with pytest.raises(InputError, match="levels in place of sensitivity"):
        myoedge.tune(direct, off=["open"])


def test_a_running_controller_takes_a_tuning_with_no_gap(sim_bundle):
    slower = myoedge.tune(sim_bundle, speed=dict.fromkeys(range(1, 7), 0.5))
    shut = myoedge.tune(sim_bundle, off=["open", "extension"], opening=[])

    def run(bundle, orders=()):
        commands, seen, warnings = myoedge.Commands(), [], []

        class Watch(myoedge.Observer):
            warned = warnings.append

            def decided(self, report):
                seen.append((report.sample, report.gesture, report.speed, report.state))
                if len(seen) in orders:
                    commands.retune(orders[len(seen)])

        myoedge.run(bundle, "sim", "sim", fast=True, seconds=30, commands=commands, observers=[Watch()])
        return seen, warnings

    seen, warnings = run(sim_bundle, {200: slower, 400: shut})
    assert seen[:200] == run(sim_bundle)[0][:200] != (tuned := run(slower)[0])[:200]
    assert seen[250:] == tuned[250:] and len(warnings) == 1 and "no way to open" in warnings[0]


def retuned(bundle, tuned, hand="sim", lock=False):
    """The warnings of a short run that is given `tuned` at its start."""
    commands, watch, warnings, reports = myoedge.Commands(), myoedge.Observer(), [], []
    watch.warned, watch.decided = warnings.append, reports.append
    commands.locked = lock
    commands.retuned.append(tuned)
    myoedge.run(bundle, "sim", hand, fast=True, seconds=0.5, commands=commands, observers=[watch])
    assert reports[-1].time_s == 0.5
    return warnings


def test_no_error_in_a_live_tuning_ends_control(sim_bundle, monkeypatch, tmp_path):
    def retune(*_):
        raise OverflowError("too large")

    assert retuned(sim_bundle, sim_bundle) == []
    for wrong in (None, tmp_path / "absent.myo"):
        assert "tuning was not taken" in retuned(sim_bundle, wrong)[0]
    monkeypatch.setattr(myoedge.Controller, "retune", retune)
    assert "too large" in retuned(sim_bundle, myoedge.load(sim_bundle))[0]


def test_the_locks_gesture_is_never_turned_off_in_silence(sim_bundle, tmp_path):
    (tmp_path / "map.toml").write_text('[gestures]\n1 = "open"\n2 = "close"\n4 = "lock"')
    hand, off = f"sim:map={tmp_path}/map.toml", myoedge.tune(sim_bundle, off=[POINT])
    assert retuned(sim_bundle, myoedge.tune(sim_bundle, off=[PINCH]), hand, lock=True) == []
    (refusal,) = retuned(sim_bundle, off, hand, lock=True)
    assert "not taken" in refusal and "unlock" in refusal
    (live,), (at_start,) = retuned(sim_bundle, off, hand), retuned(off, off, hand)
    assert live == at_start and '"lock" is turned off' in live


def test_a_controller_refuses_the_tuning_of_another_bundle(sim_bundle, db1_bundle):
    with pytest.raises(InputError, match="not a tuning"):
        myoedge.Controller(sim_bundle).retune(db1_bundle)


@pytest.mark.slow
def test_a_tuned_bundle_decides_alike_on_a_cortex_m4(sim_bundle, sim_recording):
    tuned = myoedge.tune(sim_bundle, sensitivity={2: -3, 3: 4}, speed={1: 0.5}, off=[4])
    assert myoedge.verify(tuned, sim_recording, on="qemu:mps2-an386", reps=[2])["target"]["mismatches"] == 0
