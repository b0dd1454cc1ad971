"""Recalibration in a running controller, on the simulated subject with its band turned."""

import json
import os
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge.edge.refit import refitter, worker
from myoedge.edge.refit.fits import Fits
from myoedge.edge.refit.tape import Tape
from myoedge.edge.runtime.handover import Handover
from myoedge.edge.runtime.remote import Listener
from myoedge.firmware_bridge.sources.registry import open_source
from myoedge.pipeline.refit_job import refit


class Wearer(myoedge.Observer):
    """Makes the gestures in turn, or those that a round asks for. `script` has what to do at which second."""

    def __init__(self, bundle, turn=3, script=(), copies=True):
        self.bundle, self.turn, self.script, self.copies = myoedge.load(bundle), turn, dict(script), copies
        self.commands, self.reports, self.meant, self.news = myoedge.Commands(), [], [], []
        self.cues = {f"recalibrating: make {c.name}": c.label for c in self.bundle.decision.classes}
        self.gesture, self.counts, self.gains = None, [], 1

    def wear(self, seconds, **options):
        with open_source("sim:visit=1", fast=True) as self.source:
            read = self.source._read

            def turned(*arguments):
                block = read(*arguments)
                return replace(block, emg=np.roll(block.emg, self.turn, axis=1) * self.gains)

            self.source._read = turned
            self.source.cue(0)
            myoedge.run(
                self.bundle, self.source, "sim", fast=True, seconds=seconds, commands=self.commands,
                observers=[self, *options.pop("observers", ())], **options,
            )  # fmt: skip
        return self

    def sampled(self, block, counts):
        self.counts.append(counts)

    def decided(self, report):
        self.reports.append(report)
        self.meant.append(self.source.intent)
        turn, within = divmod(report.time_s, 5)
        if (report.reason or "").startswith("recalibrating"):
            self.source.cue(self.cues.get(report.reason, 0) * self.copies)
        else:
            self.source.cue((int(turn) % 6 + 1) * (within >= 2) if self.gesture is None else self.gesture)
        for due in [second for second in self.script if second <= report.time_s]:
            order = self.script.pop(due)
            order(self) if callable(order) else getattr(self.commands, order)()

    def refitted(self, news):
        if news.text:
            self.news.append((len(self.reports), news))

    def between(self, start, stop):
        return [report for report in self.reports if start <= report.time_s < stop]

    def right(self, start, stop):
        """The share of the settled gestures' decisions that are right."""
        pairs = zip(self.reports, self.meant, strict=True)
        return np.mean([r.gesture == m for r, m in pairs if start <= r.time_s < stop and r.time_s % 5 > 3])

    @property
    def said(self):
        return [news.text for _, news in self.news]


@pytest.fixture
def jobs(monkeypatch):
    """Fits run in this process, which spares starting another. Gives their jobs."""
    seen = []

    def fit(self, job, counts):
        seen.append(job)
        return refit(job, b"".join(counts))

    monkeypatch.setattr(worker.Worker, "fit", fit)
    return seen


@pytest.mark.slow
def test_it_adapts_at_rest_with_no_gap_and_keeps_the_result(sim_bundle, tmp_path):
    wearer = Wearer(sim_bundle).wear(120, adapt=True, fits=tmp_path)
    ((at, news),) = wearer.news
    assert wearer.right(5, 60) < 0.4 < 0.9 < wearer.right(90, 120)
    assert (news.in_use, news.earlier) == ("adapted", 1) and "135" in news.text
    assert set(wearer.meant[at - 5 : at]) == {0}
    assert set(np.diff([report.sample for report in wearer.reports])) == {50}
    assert {report.state for report in wearer.reports[at + 5 :]} == {"ok"}

    again = Wearer(sim_bundle).wear(30, fits=tmp_path)
    assert again.right(5, 30) > 0.9 and again.said == ["Starting with the adapted fit that was kept."]


@pytest.mark.slow
def test_it_always_starts_from_the_prompted_fit_and_can_go_back(sim_bundle, jobs, cli, tmp_path):
    class Slipping(myoedge.Observer):
        def refitted(self, news):
            wearer.turn = -2 if news.text else 3

    def revert(_):
        assert cli("revert", "--control", tmp_path / "c").status == 0

    script = {170: revert, 180: revert}
    wearer = Wearer(sim_bundle, script=script)
    with Listener(wearer.commands, str(tmp_path / "c")) as listener:
        wearer.wear(260, adapt=True, observers=[listener, Slipping()])
        assert "no earlier fit" in cli("revert", "--control", tmp_path / "c").err
    assert [(news.in_use, news.earlier) for _, news in wearer.news] == [
        ("adapted", 1), ("adapted", 2), ("adapted", 1), ("given", 0),
    ]  # fmt: skip
    assert wearer.right(150, 170) > 0.9
    assert [os.path.basename(job["start"]) for job in jobs] == ["0-given.myo"] * 2, "and none after a revert"


def test_a_fit_that_still_suits_is_left_alone(sim_bundle, jobs):
    wearer = Wearer(sim_bundle, turn=0).wear(80, adapt=True)
    assert len(jobs) == 1 and not wearer.news


def test_rest_alone_starts_no_fitting(sim_bundle, jobs):
    wearer = Wearer(sim_bundle, turn=0)
    wearer.gesture = 0
    assert not wearer.wear(90, adapt=True).news and not jobs


def test_it_does_not_learn_from_an_ignored_electrode(sim_bundle, jobs):
    wearer = Wearer(sim_bundle, turn=0)
    wearer.gains = np.arange(8) != 2
    assert wearer.wear(80, adapt=True).reports[-1].ignored_channels == (3,) and not jobs


@pytest.mark.parametrize("dead_from_s", [0, 6])
def test_no_round_learns_from_an_ignored_electrode(sim_bundle, jobs, dead_from_s):
    script = {dead_from_s: lambda own: setattr(own, "gains", np.arange(8) != 2), 5: "recalibrate"}
    wearer = Wearer(sim_bundle, 0, script)
    wearer.gesture = 0
    wearer.wear(8, rounds=True)
    assert ("abandoned" if dead_from_s else "No round was started: channel 3") in wearer.said[-1]
    assert "follow" not in {report.command for report in wearer.between(7, 8)}


@pytest.mark.parametrize("how", ["fit", "handover", "tuning"])
def test_an_ignored_electrode_stays_ignored_by_what_takes_over(sim_bundle, how):
    wearer = Wearer(sim_bundle, turn=0)
    wearer.gesture = 0
    sound = np.concatenate(wearer.wear(6).counts)
    running, new = myoedge.Controller(sim_bundle), myoedge.Controller(sim_bundle)
    assert running.push_counts(sound[:2000] * np.int32(np.arange(8) != 2))[-1].ignored_channels == (3,)
    if how == "fit":
        new.push_counts(sound[:2000])
        new.succeed(running)
    elif how == "handover":
        Handover(new, 50).follow(sound[2000:2001], [], running)
    else:
        running.retune(myoedge.tune(sim_bundle, speed={1: 2}))
        new = running
    ignored = [each.ignored_channels for each in new.push_counts(sound[2000:])]
    assert (set(ignored[:20]), ignored[-1]) == ({(3,)}, ()), "until it has been sound for a while"


def test_any_error_in_fitting_leaves_control_running(sim_bundle, monkeypatch):
    def fit(*_):
        raise MemoryError

    monkeypatch.setattr(worker.Worker, "fit", fit)
    monkeypatch.setattr(refitter, "LEAST_S", 3)
    monkeypatch.setattr(refitter, "ACTIVE_S", 1)
    wearer = Wearer(sim_bundle, turn=0).wear(5, adapt=True)
    assert wearer.said[0] == "The fit has not changed: MemoryError()" and wearer.reports[-1].time_s > 4.9


def test_a_fit_that_has_not_seen_rest_since_a_gap_takes_over_waiting(sim_bundle):
    counts = np.concatenate(Wearer(sim_bundle, turn=0).wear(1.9).counts)
    running, new = myoedge.Controller(sim_bundle), myoedge.Controller(sim_bundle)
    assert running.push_counts(counts)[-1].state == "ok"
    new.interrupt()
    new.succeed(running)
    assert new.push_counts(counts)[0].state == "waiting"


def test_a_tuning_that_the_next_fit_would_undo_is_refused(sim_bundle):
    wearer, warnings = Wearer(sim_bundle, turn=0), []
    wearer.warned = warnings.append
    wearer.commands.retune(myoedge.tune(sim_bundle, off=["pinch"]))
    wearer.wear(0.5, adapt=True)
    assert any("tuning was not taken" in each for each in warnings)


def test_control_goes_on_while_a_fit_takes_its_time(sim_bundle, monkeypatch):
    begun, let_go = threading.Event(), threading.Event()

    def fit(*_):
        begun.set()
        return {"refused": "slow" if let_go.wait(60) else "the loop waited"}

    def finish(_):
        assert begun.wait(60)
        let_go.set()

    monkeypatch.setattr(worker.Worker, "fit", fit)
    wearer = Wearer(sim_bundle, script={90: finish})
    wearer.refitted = lambda news: news.text and (wearer.news.append((0, news)), wearer.commands.end())
    with open_source("sim", fast=True) as wearer.source:
        myoedge.run(sim_bundle, wearer.source, adapt=True, commands=wearer.commands, observers=[wearer])
    assert wearer.said == ["Not adapted: slow"]


def test_a_child_that_dies_changes_nothing(sim_bundle, monkeypatch):
    monkeypatch.setattr(worker, "_CHILD", "raise MemoryError")
    wearer = Wearer(sim_bundle).wear(80, adapt=True)
    assert "ended early" in wearer.said[0] and wearer.news[0][1].in_use == "given"


@pytest.mark.slow
def test_the_hand_shows_a_round_and_the_wearer_copies_it(sim_bundle, jobs):
    wearer = Wearer(sim_bundle, script={1: "recalibrate"}).wear(85, rounds=True)
    assert wearer.said[1].startswith("Recalibrated") and wearer.news[1][1].in_use == "prompted"
    assert wearer.right(55, 85) > 0.9
    shown = {
        report.reason.split(": ")[1]: report.joints for report in wearer.reports if report.command == "follow"
    }
    names = [each.name for each in wearer.bundle.decision.classes]
    opened, closed = (shown[f"make {names[label]}"][0] for label in (1, 2))
    assert (opened, shown["relax"][0], closed, shown["done"][0]) == pytest.approx((0, 0.4, 0.9, 0), abs=0.03)
    assert {(r.state, r.gesture) for r in wearer.reports if r.command == "follow"} == {("waiting", 0)}


@pytest.mark.slow
def test_a_round_that_is_not_copied_is_refused(sim_bundle, jobs):
    wearer = Wearer(sim_bundle, 0, {1: "recalibrate"}, copies=False).wear(85, rounds=True)
    _, (_, news) = wearer.news
    assert news.text.startswith("Not recalibrated") and news[:3] == ("given", 0, True)
    given = myoedge.Controller(sim_bundle).push_counts(np.concatenate(wearer.counts))
    assert [report[:7] for report in wearer.reports[-600:]] == [tuple(each) for each in given[-600:]]


@pytest.mark.parametrize(
    ("order", "commands"),
    [("stop", {"stop"}), ("release", {"release"}), ("lock", {"hold", "stop"}), ("recalibrate", {"stop"})],
)
def test_a_round_gives_way_at_once(sim_bundle, jobs, order, commands):
    wearer = Wearer(sim_bundle, 0, {1: "recalibrate", 2: lambda own: setattr(own, "gesture", 2), 13: order})
    wearer.wear(14, rounds=True)
    assert wearer.between(12.9, 13)[-1].joints[0] > 0.8
    assert {report.command for report in wearer.between(13.01, 14)} <= commands
    assert "abandoned" in wearer.said[-1] and not jobs
    assert (wearer.reports[-1].joints[0] < 0.3) == (order == "release")


@pytest.mark.parametrize(
    ("script", "words"),
    [({11: "recalibrate"}, "holding something"), ({0.5: "lock"}, "locked"), ({0.5: "stop"}, "stopped")],
)
def test_no_round_starts_unless_the_hand_is_free(sim_bundle, script, words):
    wearer = Wearer(sim_bundle, 0, script if 11 in script else script | {1: "recalibrate"}).wear(
        12, rounds=True
    )
    assert words in wearer.said[0] and "follow" not in {report.command for report in wearer.reports}


def test_kept_fits_are_bounded_and_survive_damage(sim_bundle, tmp_path):
    bundle = myoedge.load(sim_bundle)
    fits = Fits(tmp_path, bundle)
    for kind in ("prompted", "adapted", "adapted", "adapted"):
        bundle.save(fits.path(fit := fits.new(kind)))
        fits.use(fit)
    fits.save(fits.history)
    assert sorted(path.name[0] for path in tmp_path.glob("*/*.myo")) == ["1", "3", "4"]
    assert (Fits(tmp_path, bundle).history, fits.prompted.number) == (fits.history, 1)
    assert len(Fits(tmp_path, replace(bundle, model_int8=bundle.model_int8 + b"\0")).history) == 1

    fits.path(fit).write_bytes(b"PK")
    assert Fits(tmp_path, bundle).history == fits.history[:-1]
    (index,) = tmp_path.glob("*/fits.json")
    for text in ("", "[1]", '{"format_version": 1, "fits": [{"kind": "../x"}]}', '{"format_version": "1"}'):
        index.write_text(text)
        assert "damaged" in Fits(tmp_path, bundle).warnings[0]
    index.write_text(json.dumps({"format_version": 2}))
    with pytest.raises(myoedge.InputError, match="newer"):
        Fits(tmp_path, bundle)


def test_the_tape_keeps_the_latest_samples_and_their_gaps(sim_bundle):
    tape, counts = (
        Tape(myoedge.load(sim_bundle).signal, 15),
        np.arange(8 * 19_000, dtype=np.int32).reshape(-1, 8),
    )
    tape.add(counts[:12_000], active=True)
    tape.cut()
    for block in np.array_split(counts[12_000:], 30):
        tape.add(block)
    assert (tape.samples, tape.active) == (9000, 2000)
    pieces, lengths = tape.take()
    assert lengths == [2000, 7000] and np.array_equal(np.concatenate(pieces), counts[10_000:])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--calibrate-button 5", "needs a hand"),
        ("--adapt --record r.db", "exact replay"),
        ("--fits f", "cannot keep"),
    ],
)
def test_what_run_refuses(cli, sim_bundle, tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f").touch()
    done = cli("run", sim_bundle, "--source", "sim", "--fast", "--seconds", 1, *flags.split())
    assert done.status == 2 and words in done.err


def test_a_bundle_with_no_statistics_is_refused(sim_bundle):
    with pytest.raises(myoedge.InputError, match="cannot be recalibrated"):
        myoedge.run(replace(myoedge.load(sim_bundle), statistics=b""), "sim", adapt=True, seconds=1)


@pytest.mark.parametrize("adapt", [False, True])
def test_the_controller_itself_imports_no_fitting(sim_bundle, adapt):
    program = (
        "import sys, myoedge;"
        f"myoedge.run({str(sim_bundle)!r}, 'sim', 'sim', fast=True, seconds=1, adapt={adapt});"
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-P", "-c", program], capture_output=True, text=True
    ).stdout.split()
    assert "myoedge.edge.runtime.loop" in loaded and not {"myoedge.train", "myoedge.pipeline"} & {*loaded}
    assert ("myoedge.edge.refit" in loaded) == adapt
