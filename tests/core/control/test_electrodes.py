"""A bad electrode, interference and a drifting envelope, through the controller and to a hand."""

import json
import re
import subprocess
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from artefacts import ARTEFACTS, FAULTS, disturbance, drifting, firm_level, hand_travel, separated
from scipy.io import savemat

import myoedge
from myoedge.core.control.controller import signal_fault_of
from myoedge.core.control.guards import EnvelopeGuard
from myoedge.firmware_bridge.codegen.export.formats import export

LDA = myoedge.BuildOptions(model="lda")
ONSET = 1013  # In the first rest, and in the middle of a step.
NAMES = {
    "dead": "flat",
    "faint": "dead",
    "noisy": "noisy",
    "hum": "mains|noisy",
    "lifting": "lifting|mains|moving",
}


@pytest.fixture(scope="module")
def bundle(sim_bundle):
    return myoedge.load(sim_bundle)


@pytest.fixture(scope="module")
def ungated(sim_recording):
    return myoedge.build(sim_recording, options=replace(LDA, gate="off"))


@pytest.fixture(scope="module")
def visit():
    return myoedge.simulate(visit=1, repetitions=2)


def spoiled(recording, fault, channels, span=slice(ONSET, None)):
    emg = recording.emg.copy()
    for channel in channels:
        random = np.random.default_rng(channel)
        emg[span, channel] = FAULTS[fault](
            emg[span, channel], recording.rate_hz, firm_level(recording), random
        )
    return np.rint(emg)


def decide(bundle, emg):
    return myoedge.Controller(bundle).push(emg)


def runs(values):
    return [value for value, _ in groupby(values)]


@pytest.mark.parametrize("channel", [0, 5])
@pytest.mark.parametrize("fault", FAULTS)
def test_it_stops_names_the_electrode_and_goes_on_without_it(ungated, visit, fault, channel):
    clean, made = decide(ungated, visit.emg), decide(ungated, spoiled(visit, fault, [channel]))
    assert runs(each.state for each in made) == ["ok", "bad_signal", "waiting", "ok"]
    assert runs(each.ignored_channels for each in made) == [(), (channel + 1,)]
    named = signal_fault_of(next(each for each in made if each.state == "bad_signal"))
    assert named.startswith(f"channel {channel + 1} is ") and re.search(NAMES[fault], named)
    half = len(made) // 2
    assert np.mean([a.gesture == b.gesture for a, b in zip(clean[half:], made[half:], strict=True)]) > 0.92


@pytest.mark.parametrize("fault", FAULTS)
def test_an_electrode_that_recovers_is_taken_back_with_no_stop(bundle, visit, fault):
    clean, made = decide(bundle, visit.emg), decide(bundle, spoiled(visit, fault, [2], slice(ONSET, 20_000)))
    assert runs(each.ignored_channels for each in made) == [(), (3,), ()]
    assert all(each.ignored_channels for each in made if 15_000 < each.sample < 21_000)
    assert {each.state for each in made if each.sample > 15_000} == {"ok"}
    assert made[-200:] == clean[-200:]


def test_the_gate_lets_most_gestures_through_without_a_channel(bundle, visit):
    clean = np.array([each.gesture for each in decide(bundle, visit.emg)])
    made = [
        [each.gesture for each in decide(bundle, spoiled(visit, "dead", [channel]))] for channel in range(8)
    ]
    assert np.mean((made == clean)[:, clean != 0]) > 0.75


def test_it_does_without_two_of_eight_and_stays_stopped_without_three(bundle, visit):
    two = decide(bundle, spoiled(visit, "dead", [1, 2]))
    assert (two[-1].state, two[-1].ignored_channels) == ("ok", (2, 3))
    emg = spoiled(visit, "dead", [1, 2])
    emg[20_000:40_000, 6] = 0
    three = decide(bundle, emg)
    stopped = {(each.state, signal_fault_of(each)) for each in three if 20_300 < each.sample < 40_000}
    assert stopped == {("bad_signal", "channel 7 is flat")}
    assert (three[-1].state, three[-1].ignored_channels) == ("ok", (2, 3))


@pytest.mark.parametrize("kind", ["raw", "envelope"])
def test_four_channels_have_none_to_spare(kind):
    recording = myoedge.simulate(kind=kind, channels=4, gestures=3, repetitions=3, rate_hz=200)
    emg = recording.emg.copy()
    emg[200:, 1] = emg.max() / 2
    made = decide(myoedge.build(recording, options=LDA), emg)
    assert {(each.state, each.ignored_channels) for each in made if each.sample > 270} == {("bad_signal", ())}


def test_many_envelopes_have_one_to_spare():
    recording = myoedge.simulate(kind="envelope", gestures=3, repetitions=3, rate_hz=200)
    built, emg = myoedge.build(recording, options=LDA), recording.emg.copy()
    emg[200:, 1] = 2047
    pairs = list(zip(decide(built, recording.emg), decide(built, emg), strict=True))[200:]
    assert {(made.state, made.ignored_channels) for _, made in pairs} == {("ok", (2,))}
    assert np.mean([clean.gesture == made.gesture for clean, made in pairs]) > 0.92


def test_a_gap_in_the_samples_keeps_a_channel_ignored_and_a_reset_does_not(bundle, visit):
    controller = myoedge.Controller(bundle)
    controller.push(spoiled(visit, "dead", [4])[:2000])
    controller.interrupt()
    assert controller.halted().ignored_channels == (5,)
    controller.reset()
    assert controller.push(visit.emg[:300])[-1].ignored_channels == ()


def test_a_bundle_without_the_part_stops_for_as_long_as_the_fault_lasts(bundle, visit):
    older = bundle.with_wearer(replace(bundle.wearer, guards=replace(bundle.wearer.guards, electrodes=None)))
    assert runs(each.state for each in decide(older, spoiled(visit, "dead", [4]))) == ["ok", "bad_signal"]


@pytest.mark.parametrize("hit", [[3], [2, 3, 4], range(8)], ids=["one channel", "three", "all"])
@pytest.mark.parametrize("name", ARTEFACTS)
def test_an_artefact_does_not_move_a_resting_hand(bundle, visit, name, hit):
    rest, random = np.tile(visit.emg[200:1700], (3, 1)), np.random.default_rng(0)
    for size in (0.25, 1, 4):
        emg = rest.copy()
        emg[1500:3500] += size * firm_level(visit) * disturbance(name, 2000, 1000, 8, hit, random)
        assert sum(each.gesture != 0 for each in decide(bundle, np.rint(emg))) <= 1


def test_interference_on_all_channels_is_blamed_on_none(bundle, visit):
    emg = np.tile(visit.emg[200:1700], (4, 1))
    emg[1500:3000] += 100 * disturbance("phone", 1500, 1000, 8, range(8), np.random.default_rng(0))
    made = decide(bundle, np.rint(emg))
    assert runs(each.state for each in made) == ["ok", "bad_signal", "waiting", "ok"]
    assert {signal_fault_of(each)[:16] for each in made} == {"", "several channels"}
    assert not any(each.ignored_channels for each in made)


@pytest.fixture(scope="module", params=[200, 1000])
def two_sites(request):
    recording = separated(myoedge.simulate(kind="envelope", channels=2, gestures=2, rate_hz=request.param))
    return myoedge.build(recording, options=LDA), recording


@pytest.mark.parametrize(("tau_s", "noise"), [(0.02, 0), (0.05, 0), (0.05, 3), (0.1, 0)])
def test_a_sensor_that_drifts_to_its_rail_does_not_open_a_closed_hand(two_sites, tau_s, noise):
    built, recording = two_sites
    rate = round(recording.rate_hz)
    closing, rest = (recording.emg[recording.labels == label][rate // 2 : 3 * rate // 2] for label in (2, 0))
    for onset in np.arange(3.0, 3.05, 0.01):
        emg = drifting(np.vstack([rest, closing, *[rest] * 3]), rate, 0, onset, tau_s, 4000)
        made = decide(built, np.rint(emg + np.random.default_rng(0).normal(0, noise, emg.shape)))
        assert {signal_fault_of(each) for each in made if each.time_s > onset + 0.4} == {
            "channel 1 is stuck at a rail"
        }
        position = hand_travel(built, made)
        assert position[-1] == position.max() > 0.2
        unguarded = built.with_wearer(
            replace(built.wearer, guards=replace(built.wearer.guards, envelope=None))
        )
    assert hand_travel(unguarded, decide(unguarded, np.rint(emg + np.arange(len(emg))[:, None] % 2)))[-1] == 0


def test_a_two_site_wearer_may_contract_twice_as_hard_as_in_training(two_sites):
    built, recording = two_sites
    assert {each.state for each in decide(built, (2 * recording.emg - 40).clip(0, 4095))} == {"ok"}


@pytest.mark.parametrize(
    ("spoil", "named"),
    [(lambda x: 0, "stuck at a rail"), (lambda x: 1500 * (np.arange(len(x)) % 3 == 0), "noisy or lifting")],
)
def test_an_envelope_sensor_with_no_power_or_a_loose_lead_is_named(two_sites, spoil, named):
    built, recording = two_sites
    emg, onset = recording.emg[: round(1.3 * recording.rate_hz)].copy(), round(recording.rate_hz)
    emg[onset:, 1] = spoil(emg[onset:, 1])
    assert signal_fault_of(decide(built, emg)[-1]) == f"channel 2 is {named}"


@pytest.mark.parametrize(
    "change",
    [{"most_ignored": 8}, {"weights": (1,) * 8}, {"limits": ((0,) * 6,)}, {"limits": ((2**20,) * 6,) * 8}],
)
def test_impossible_settings_are_refused(bundle, change):
    guards = bundle.wearer.guards
    for wrong in (
        {"electrodes": replace(guards.electrodes, **change)},
        {"envelope": EnvelopeGuard(blocks=-1)},
    ):
        with pytest.raises(myoedge.InputError, match="guards do not fit"):
            bundle.with_wearer(replace(bundle.wearer, guards=replace(guards, **wrong)))


def test_build_warns_of_the_faults_that_a_set_up_hides(two_sites, bundle):
    def warnings(recording):
        return " ".join(myoedge.build(recording, options=LDA).manifest.figures["warnings"])

    built, recording = two_sites
    assert not bundle.manifest.figures["warnings"]
    assert ["looks like a contraction" in each for each in built.manifest.figures["warnings"]] == [True]
    assert "loses power" in warnings(replace(recording, emg=(recording.emg - 50).clip(0)))
    slow = myoedge.simulate(channels=3, gestures=2, repetitions=3, rate_hz=150)
    slow.emg[:, 2] = 0
    assert "below 180 Hz" in (said := warnings(slow)) and "channel 3 was flat in training" in said


def test_an_export_replaces_and_ignores_channels_as_the_library_does(bundle, visit, tmp_path):
    emg = spoiled(visit, "noisy", [6])[:8000]
    emg[5000:5400] += 200 * disturbance("swing at 10 Hz", 400, 1000, 8, range(8), np.random.default_rng(0))
    golden = bundle.golden.make(bundle.front_end, bundle.model_int8, bundle.signal.to_counts(emg))
    last = myoedge.Controller(bundle).push_counts(golden.counts)[-1]
    assert last.ignored_channels == (7,) and last.raw is not None
    export(replace(bundle, golden=golden), tmp_path)
    subprocess.run(["cc", *tmp_path.glob("*.c"), "-o", tmp_path / "selftest"], check=True)
    assert subprocess.check_output(tmp_path / "selftest").startswith(b"passed")


def test_run_names_the_electrode_and_lists_it(cli, sim_bundle, visit, tmp_path):
    path = tmp_path / "visit.mat"
    savemat(path, {"emg": spoiled(visit, "noisy", [2], slice(ONSET, 10_000))[:25_000], "frequency": 1000})
    done = cli("run", sim_bundle, f"--source=file:{path}", "--fast", "--jsonl")
    lines = [json.loads(line) for line in done.out.splitlines()]
    assert runs(line["ignored_channels"] for line in lines) == [[], [3], []]
    assert {line["reason"] for line in lines if line["state"] == "bad_signal"} == {
        "channel 3 is noisy or lifting"
    }
    assert "goes on without channel 3" in done.err and "channel 3 is in use again" in done.err
