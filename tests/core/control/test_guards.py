"""Signal guards and the failsafe, through the controller."""

from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge.core.control.guards import Guards
from myoedge.core.tflite.classifier import Classifier
from myoedge.train.guards import fit_guards

LDA = myoedge.BuildOptions(model="lda")
ONSET = 8_013  # In the second gesture, and in the middle of a block.


@pytest.fixture(scope="module")
def raw(sim_bundle, sim_recording):
    return myoedge.load(sim_bundle), sim_recording.emg[:20_000]


@pytest.fixture(scope="module")
def envelope():
    """A sensor with so much gain that firm contractions clip."""
    recording = myoedge.simulate(kind="envelope", channels=4, gestures=3, repetitions=4)
    rail = np.percentile(recording.emg, 97).round()
    clipped = replace(recording, emg=recording.emg.clip(0, rail))
    return myoedge.build(clipped, options=LDA), clipped.emg, rail


def decide(bundle, emg):
    return myoedge.Controller(bundle).push(emg)


def states(bundle, emg):
    return {decision.state for decision in decide(bundle, emg)}


def hum(hz, amplitude, samples):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(samples) / 1000)


FAULTS = {
    "flat": lambda x: 3,
    "stuck at a rail": lambda x: -2046 + np.random.default_rng(0).integers(-2, 3, len(x)),
    "swamped by mains": lambda x: x + hum(60, 1000, len(x)),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_bad_electrode_is_named_within_300_ms(raw, name):
    bundle, emg = raw[0], raw[1][: ONSET + 300].copy()
    emg[ONSET:, 5] = FAULTS[name](emg[ONSET:, 5])
    controller = myoedge.Controller(bundle)
    assert controller.push(emg[:ONSET])[-1].gesture == 2
    last = controller.push(emg[ONSET:])[-1]
    assert (last.state, last.raw, last.gesture, last.speed) == ("bad_signal", None, 0, 0)
    assert controller.signal_fault == f"channel 6 is {name}"


@pytest.mark.parametrize(("hz", "amplitude"), [(50, 800), (49.5, 1500), (60.5, 1500), (50, 1e5)])
def test_mains_is_found_off_its_frequency_and_when_it_clips(raw, hz, amplitude):
    emg = raw[1][:1300].copy()
    emg[1000:, 0] = (emg[1000:, 0] + hum(hz, amplitude, 300)).clip(-2048, 2047)
    assert decide(raw[0], emg)[-1].state == "bad_signal"


def test_after_a_fault_nothing_moves_until_the_wearer_has_rested(raw, sim_recording):
    bundle, emg = raw[0], raw[1].copy()
    emg[ONSET : ONSET + 400, 0] = 0
    after = [decision for decision in decide(bundle, emg) if decision.sample > ONSET + 500]
    rest_from = ONSET + np.argmax(sim_recording.labels[ONSET:] == 0)
    assert {(d.state, d.gesture) for d in after if d.sample < rest_from} == {("waiting", 0)}
    assert 2 in {d.raw for d in after if d.state == "waiting"}
    assert 3 in {d.gesture for d in after if d.state == "ok"}


@pytest.mark.parametrize("gain", [0.5, 3, 12])
def test_weak_and_strong_contractions_do_not_trip(raw, gain):
    assert states(raw[0], np.rint(raw[1] * gain).clip(-2048, 2047)) == {"ok"}


def test_how_the_stream_is_cut_changes_nothing(raw):
    bundle, emg = raw[0], raw[1].copy()
    emg[3000:3700, 1] += hum(50, 1500, 700)
    controller, whole = myoedge.Controller(bundle), decide(bundle, emg)
    cuts = np.sort(np.random.default_rng(1).integers(0, len(emg), 900))
    assert [d for piece in np.split(emg, cuts) for d in controller.push(piece)] == whole
    assert {d.state for d in whole} == {"ok", "bad_signal", "waiting"}


def test_an_unused_channel_and_the_usual_hum_do_not_trip():
    recording = myoedge.simulate(channels=4, gestures=2, repetitions=3)
    recording.emg[:, 0] = 0
    recording.emg[:, 1] += np.rint(hum(50, 500, recording.samples))
    assert states(myoedge.build(recording, options=LDA), recording.emg) == {"ok"}


def test_an_envelope_may_clip_and_may_rest_flat(envelope):
    bundle, emg, rail = envelope
    assert states(bundle, (emg * 3).clip(0, rail)) == {"ok"}
    assert states(bundle, np.tile(emg[500], (20_000, 1))) == {"ok"}


@pytest.mark.parametrize("level", [1, 0.5])
def test_an_envelope_that_jumps_to_its_rail_or_freezes_trips(envelope, level):
    bundle, emg, rail = envelope
    emg = emg[:1313].copy()
    emg[1013:, 2] = level * rail
    assert decide(bundle, emg)[-1].state == "bad_signal"


@pytest.mark.parametrize(("others", "earliest_s", "latest_s"), [("rest", 0.5, 0.8), ("work", 10, 14)])
def test_an_envelope_that_drifts_to_its_rail_trips(envelope, others, earliest_s, latest_s):
    bundle, emg, rail = envelope
    emg = np.tile(emg[500], (15_000, 1))
    emg[:, 2] = np.minimum(np.arange(15_000) * rail / 500, rail)
    emg[:, 0] += (others == "work") * (rail / 2 + np.arange(15_000) % 5)
    assert earliest_s < next(d.time_s for d in decide(bundle, emg) if d.state == "bad_signal") <= latest_s


def test_two_sites_that_work_alone_may_each_clip_alone(envelope):
    bundle, emg, rail = envelope
    sites = np.tile(emg[500], (4000, 1))
    sites[:, 2] = np.minimum(np.arange(4000) * rail / 500, rail)
    guards = fit_guards(bundle.front_end, [bundle.signal.to_counts(each) for each in (emg, sites)])
    assert states(replace(bundle, manifest=replace(bundle.manifest, guards=guards)), sites) == {"ok"}


def test_mains_at_rest_gives_a_gesture_for_one_decision_at_most(raw):
    for onset in range(1000, 1050, 3):
        for channel in range(8):
            emg = raw[1][:1400].copy()
            emg[onset:, channel] += hum(50, 1900, 1400 - onset)
            assert sum(decision.gesture != 0 for decision in decide(raw[0], emg)) <= 1


def test_a_model_that_raises_is_a_state_and_an_interrupt_is_not(raw, monkeypatch):
    errors = [KeyboardInterrupt(), RuntimeError("no memory")]

    class Failing(Classifier):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            self.invoke = self.fail

        def fail(self):
            raise errors.pop()

    monkeypatch.setattr("myoedge.core.control.controller.Classifier", Failing)
    controller, window = myoedge.Controller(raw[0]), raw[0].front_end.window
    (decision,) = controller.push(raw[1][:window])
    assert (decision.state, decision.raw, str(controller.model_error)) == ("model_failed", None, "no memory")
    with pytest.raises(KeyboardInterrupt):
        controller.push(raw[1][:50])


def test_a_hold_survives_an_interruption(raw):
    controller = myoedge.Controller(raw[0])
    controller.hold("stopped")
    controller.interrupt()
    assert {(d.state, d.gesture) for d in controller.push(raw[1])} == {("stopped", 0)}


@pytest.mark.parametrize(
    "guards",
    [
        Guards(stride=0),
        Guards(block=33),
        Guards(limits=((0,) * 6,)),
        Guards(waves=(1,)),
        Guards(waves=(200,) * 4),
    ],
)
def test_a_bundle_with_impossible_guards_is_refused(raw, guards, tmp_path):
    replace(raw[0], manifest=replace(raw[0].manifest, guards=guards)).save(tmp_path / "bad.myo")
    with pytest.raises(myoedge.InputError, match="guards do not fit"):
        myoedge.load(tmp_path / "bad.myo")


def test_a_ninapro_person_never_trips(db1_file):
    recording = myoedge.read(db1_file)
    assert states(myoedge.build(recording, options=LDA), recording.emg) == {"ok"}
