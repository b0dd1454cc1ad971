"""What a fitting needs of the page, in Chromium."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import myoedge
from myoedge.console.assessment.results import save_result
from myoedge.recordings.datasets.simulate import EVERYDAY, Subject
from myoedge.recordings.store.tables import contents

pytestmark = pytest.mark.slow
SIM, FAST = "--source=sim:rate=200", "--source=sim:rate=200,speed=12"
MARKUP = "<img src=x onerror=alert(1)> & é"


def steady(folder, gesture):
    """A source in which P01 makes one gesture all the time, or with 0 rests."""
    options = myoedge.RecordOptions(seconds=60)
    myoedge.record(f"sim:rate=200,gesture={gesture}", folder / "steady.db", options, fast=True)
    return f"--source=file:{folder / 'steady.db'},loop=yes"


def test_practice_draws_the_live_pattern_over_each_shape(tab, clinic, start_console):
    tab.open(start_console(steady(clinic, 3)), "practice")
    expect(tab.page.locator("#practice-shapes button")).to_have_text(["open", "close", "pinch", "flexion"])
    tab.shows("#practice-now", "Closest to pinch")
    tab.press("pinch")
    tab.shows("#practice-title", "pinch")
    expect(tab.page.locator("#practice-ring .shape")).to_have_count(8)
    assert tab.page.locator("#practice-ring .live").bounding_box()["width"] > 100
    tab.look("practice")


def test_a_target_test_the_lock_the_log_of_use_and_the_report(tab, start_console):
    (folder := start_console.data / "P01").mkdir(parents=True)
    options = myoedge.RecordOptions(
        gestures="open,close,pronation,supination", reps=3, hold_s=3, rest_s=2, arm="left", notes=MARKUP,
        date="2031-05-01T10:00",
    )  # fmt: skip
    myoedge.record("sim:rate=500", folder / "visit-1.db", options, fast=True)
    myoedge.build(folder / "visit-1.db", folder / "model-1.myo", myoedge.BuildOptions(model="lda"))
    for number, rate in ((1, 30), (2, 70)):
        result = {"test": "target", "bundle": "model-1.myo", "date": f"2031-05-0{number}", "throughput": 0.5}
        save_result(folder / f"target-test-{number}.json", result | {"completion_rate": rate})
    console = start_console("--source=sim:rate=500", "--usage")
    console.act("keep", name="model-1.myo")
    tab.open(console, "try")
    tab.press("Start the controller")
    tab.shows("#try-text", "Wrist")
    tab.press("Lock")
    tab.shows("#try-state", "Locked")
    tab.look("locked")
    tab.go("Tests")
    expect(tab.page.locator("#target-results .history b")).to_have_text(["70%", "30%"])
    tab.look("tests")
    tab.press("Start the target test")
    tab.shows("#test-title", "Paused")
    tab.press("Unlock")
    expect(tab.page.locator("#test-axes .track")).to_have_count(2)
    tab.look("target-test")
    tab.shows("#test-count", "of 10")
    console.until(lambda live: live["control"]["test"]["progress"] > 0)
    tab.press("End the test")
    tab.go("Hand")
    tab.press("End")

    tab.go("Files")
    tab.page.locator("#usage summary").press("Enter")
    tab.shows("#usage .history", "2031-05-24")
    tab.shows("#usage .history", "locks 1")
    tab.look("usage")
    tab.page.context.add_init_script("print = () => (document.title = 'printed')")
    with tab.page.expect_popup() as opened:
        tab.press("Print it")
    report = opened.value
    expect(report).to_have_title("printed")
    for words in (
        "Fitting report: P01",
        "Written on 2031-05-24",
        "2031-05-01, left arm",
        MARKUP,
        "Good: this",
    ):
        expect(report.locator("main")).to_contain_text(words)
    for row in (r"pronation\s*pronate", r"2031-05-02\s*Bundle 1\s*70%", r"2031-05-24\s*0.0\s*\d+\s*1"):
        expect(report.get_by_role("row", name=re.compile(row))).to_have_count(1)
    tab.look("report", report)
    report.close()


def test_tuning_acts_at_once_and_is_kept_or_undone(tab, clinic, start_console):
    tab.open(console := start_console(steady(clinic, 2), "--start"), "tune")
    slider = tab.page.get_by_role("slider", name="Speed of close")
    slider.press("Home")
    tab.shows("#tune-text", "follows these changes")
    console.until(lambda live: live["control"]["gesture"] == 2 and live["control"]["speed"] <= 0.25)
    tab.look("tune")
    tab.press("Undo")
    expect(slider).to_have_value("0")
    console.until(lambda live: live["control"]["speed"] > 0.3)

    opening = tab.page.get_by_role("slider", name="Sensitivity of open")
    opening.press("Home")
    tab.shows("#failure", "no way to open the hand")
    expect(opening).to_have_value("0")
    slider.press("Home")
    tab.page.get_by_role("slider", name="Sensitivity of pinch").press("ArrowRight")
    began = console.until(lambda live: live["tuning"]["gestures"][2]["sensitivity"] == 1)["control"]["time_s"]
    tab.press("Keep the tuning")
    tab.shows("#tune-title", "Bundle 3")
    assert console.until(lambda live: True)["control"]["time_s"] >= began, "control has had no gap"
    decision = myoedge.load(clinic / "P01/model-3.myo").decision
    assert (decision.tuning_of(2).speed, decision.tuning_of(3).sensitivity) == (0.25, 1)
    assert console.state()["choice"]["kept"] == "model-3.myo"
    assert "close: sensitivity +0, speed × 0.25" in console.ask("GET", "/report/P01").body.decode()
    tab.go("Files")
    tab.shows("#bundle-files", "Tuned from Bundle 1: close: speed from 1 to 0.25")


def test_direct_control_is_trained_and_its_thresholds_tuned(tab, clinic, start_console):
    tab.open(console := start_console(steady(clinic, 0)), "train")
    tab.select({"Kind of control": "direct"})
    expect(tab.page.get_by_label("Closes the hand")).to_have_value("flexion")
    tab.look("kinds")
    tab.press("Train for direct control")
    tab.shows("#trained", "To close the hand: flexion, on channel")
    tab.look("direct")
    assert console.act("control_anyway") is None
    tab.go("Try")
    tab.go("Tune")
    threshold = tab.page.get_by_role("slider", name="Threshold of close")
    tab.page.wait_for_function("() => document.querySelector('.slider progress')?.value > 0")
    tab.look("tune-direct")
    console.until(lambda live: (live["control"]["state"], live["control"]["name"]) == ("ok", "rest"))
    threshold.press("Home")  # Below the level at rest.
    console.until(lambda live: live["control"]["name"] == "flexion")
    tab.press("Undo")
    console.until(lambda live: live["control"]["name"] == "rest")


def test_everyday_activity_effort_and_positions_reach_the_hand(tab, start_console):
    tab.open(console := start_console(FAST), "record")
    for gesture in ("pinch", "point", "flexion", "extension"):
        tab.press(gesture)
    tab.fill({"Repetitions": "2", "Hold (s)": "3", "Rest (s)": "2"})
    tab.select({"Effort": "rising", "Positions of the arm": "2", "Everyday activity": "60"})
    tab.shows("#duration", "2 gestures, about 2 min")
    tab.look("more-choices")
    tab.press("Start recording")
    tab.follow_cues("#cue[data-phase=everyday], .recording")
    tab.look("everyday")
    tab.follow_cues(".recording")
    tab.shows(".recording", "rising effort, 2 positions, 60 s of everyday activity")
    assert len({cue.asked for cue in contents(console.data / "P01/visit-1.db").cues}) == 8
    tab.press("Train")
    tab.shows("#trained h1", "Bundle 1")
    console.end()

    # Activity that is no gesture, and then an electrode that is dead.
    wearer = Subject(rate_hz=200)
    emg = np.concatenate([wearer.samples(400, 0), wearer.samples(1200, EVERYDAY), wearer.samples(1200, 0)])
    emg[1800:, 2] = 0
    np.savetxt(console.data / "day.csv", emg, delimiter=",")
    console = start_console(f"--source=file:{console.data}/day.csv,rate=200,signal=raw,loop=yes", "--force")
    tab.open(console, "try")
    tab.press("Start the controller")
    tab.page.wait_for_function("() => document.body.innerText.includes('Not a gesture')")
    tab.shows("#try-notes", "Channel 3 is being ignored")
    tab.look("ignored")


def test_a_moving_cue_trains_a_regression(tab, start_console):
    tab.open(console := start_console(FAST), "record")
    for gesture in ("pinch", "point", "flexion", "extension", "pronation", "supination"):
        tab.press(gesture)
    tab.fill({"Repetitions": "3", "Hold (s)": "4", "Rest (s)": "1"})
    tab.select({"Effort": "moving"})
    tab.press("Start recording")
    tab.page.wait_for_function("() => document.getElementById('cue-effort').value > 0")
    tab.look("moving-cue")
    tab.follow_cues(".recording")
    tab.press("Train for regression")
    tab.shows("#trained", "R² of wrist rotation")
    tab.look("regression")
    assert console.act("control_anyway") is None
    tab.go("Try")
    expect(tab.page.locator("#targets progress")).to_have_count(2)
    tab.shows("#try-text", "Wrist")
    tab.look("try-regression")
    assert "bundle of gestures" in console.act("motion_test")
    assert console.act("target_test") is None
    assert (
        len(console.until(lambda live: live["control"]["test"].get("axes"))["control"]["test"]["axes"]) == 2
    )
    assert console.ask("GET", "/report/P01").status == 200


def test_a_turned_armband_brings_a_request_to_recalibrate(tab, clinic, start_console):
    tab.open(start_console(f"{FAST},visit=2,channels=3-8,1-2", "--start"), "try")
    tab.shows("#try-notes", "The bundle no longer fits")
    tab.look("poor-fit")
    tab.go("Recalibrate now")
    tab.shows("[data-view=recalibrate]", "put on again?")
