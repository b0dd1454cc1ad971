"""The page in Chromium, with the simulated subject following the cues. One browser serves every test."""

import json
import re
import shutil
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import myoedge
from myoedge.console.assessment.results import save_result
from myoedge.firmware_bridge.emulators.registry import make_emulator
from myoedge.firmware_bridge.hands.lines.emulator import LinesEmulator
from myoedge.recordings.datasets.simulate import EVERYDAY, Subject
from myoedge.recordings.store.tables import contents

pytestmark = pytest.mark.slow
SIM, FAST = "--source=sim:rate=200", "--source=sim:rate=200,speed=12"
MARKUP = "<img src=x onerror=alert(1)> & é"
SLOW_CUES = {"Repetitions": "100", "Hold (s)": "60", "Rest (s)": "1"}


def gestures_of(path):
    return [each.name for each in myoedge.load(path).decision.classes[1:]]


def steady(folder, gesture):
    """A source in which P01 makes one gesture all the time, or with 0 rests."""
    options = myoedge.RecordOptions(seconds=60)
    myoedge.record(f"sim:rate=200,gesture={gesture}", folder / "steady.db", options, fast=True)
    return f"--source=file:{folder / 'steady.db'},loop=yes"


@contextmanager
def frozen(tab):
    """The page's connection stays open, and the page shows nothing new."""
    debugger = tab.page.context.new_cdp_session(tab.page)
    debugger.send("Debugger.enable")
    debugger.send("Debugger.pause")
    yield
    debugger.detach()


def test_a_visit_and_the_next_day(tab, start_console, tmp_path):
    console, page = start_console(FAST, "--token-file", tmp_path / "token"), tab.page
    assert page.goto(console.link.partition("?")[0]).status == 401
    tab.shows("body", "scan the QR code")
    assert "device-width" in page.locator("meta[name=viewport]").get_attribute("content")
    page.goto(console.link)
    assert "token" not in page.url
    tab.shows("#contact-title", "Good contact")
    expect(page.locator("#ring .level")).to_have_count(8)
    tab.look("signal")
    tab.choose("P07")

    tab.go("Record")
    for gesture in ("point", "flexion", "extension"):
        tab.tap(gesture)
    tab.look("plan")
    tab.fill({"Repetitions": "3", "Hold (s)": "3", "Rest (s)": "2", "Notes": MARKUP})
    tab.tap("Start recording")
    tab.follow_cues(".recording:has-text('Visit 1')")
    recorded = contents(console.data / "P07" / "visit-1.db")
    assert recorded.header.date == "2031-05-24T14:30:00+05:30"
    assert sum(not cue.set_aside for cue in recorded.cues) == 9

    page.locator("#recordings summary").first.press("Enter")
    for pressed in ("false", "true"):
        tab.press("pinch 3")
        expect(tab.button("pinch 3")).to_have_attribute("aria-pressed", pressed)
        expect(tab.button("pinch 3")).to_be_focused()
    tab.look("repetitions")
    tab.press("Train")
    page.wait_for_selector("#work:visible, #trained:visible")
    tab.look("training")
    tab.shows("#trained .origin", "2031-05-24 14:3")
    expect(page.locator("#trained tbody tr")).to_have_count(4)
    assert int(page.locator("#trained .figures b").first.inner_text().rstrip("%")) > 70
    tab.look("trained")

    tab.go("Try it")
    tab.tap("Start the controller")
    tab.shows("#try-state", "Running")
    drawn = page.locator("#live-hand").inner_html()
    page.wait_for_function("drawn => document.getElementById('live-hand').innerHTML !== drawn", arg=drawn)
    tab.look("try")
    tab.tap("Stop")
    tab.shows("#try-state", "Stopped")
    tab.look("stopped")
    tab.tap("Resume")
    tab.go("Tests")
    tab.press("Start the Motion Test")
    tab.shows("#motion-results", "completion rate")

    tab.go("Files")
    tab.shows("#other-files", MARKUP)
    with page.expect_download() as download:
        page.get_by_label("Download Motion test 1").click()
    result = json.loads(download.value.path().read_text())
    assert len(result["trials"]) == 6 and result["completion_rate"] >= 50
    assert 0 < result["selection_s"] < result["completion_s"] <= 5

    # The next day, the armband sits two electrodes further round.
    tab.go("Try")
    console.end()
    tab.shows("#link", "Not connected")
    tab.shows("#try-state", "Not known")
    tab.tap("Stop")
    tab.shows("#unstopped", "Switch the hand off")
    upper, lower = (page.locator(name).bounding_box() for name in ("#unstopped", "#trouble"))
    assert upper["y"] + upper["height"] <= lower["y"]
    tab.look("lost")
    turned = f"{FAST},visit=1,channels=3-8,1-2"
    console = start_console(turned, "--token-file", tmp_path / "token", "--port", console.port)
    tab.press("Resume")  # The stop has been sent again.
    tab.hides("#banners")
    page.reload()
    tab.go("Tests")
    tab.shows("#motion-results", f"{result['completion_rate']:.0f}%")
    tab.go("Record")
    expect(page.locator("#gestures [aria-pressed=true]")).to_have_text(["open", "close", "pinch"])
    tab.go("Recalibrate")
    tab.look("recalibrate")
    tab.press("Recalibrate")
    tab.follow_cues("#recalibrated")
    before, after, turn = (
        int(text[:-1]) for text in page.locator("#recalibrated .figures b").all_inner_texts()
    )
    assert after > max(85, before) and 75 <= turn <= 105
    tab.look("recalibrated")
    tab.go("Files")
    tab.shows("#bundle-files li:has(b:text('Model 2'))", "Recalibrated from Model 1 with Recalibration 2")
    tab.look("files")
    for name, suffix in (("Model 2", "myo"), ("Recalibration 2", "db")):
        with page.expect_download() as download:
            page.get_by_label(f"Download {name}").press("Enter")
        download.value.save_as(tmp_path / f"got.{suffix}")
    assert myoedge.verify(tmp_path / "got.myo", tmp_path / "got.db")["passed"]
    assert all(url.startswith(f"http://127.0.0.1:{console.port}/") for url in tab.requests)


def test_participants_are_kept_apart(tab, clinic, start_console):
    tab.open(console := start_console(SIM, "--start"), "record")
    tab.fill({"Arm position": "raised", "Notes": "Sore today"})
    tab.choose("p01")
    tab.choose("p02")
    tab.shows("#wearer", "set up for P01")
    assert console.state()["people"] == ["P01", "P02"]
    assert console.until(lambda live: live["control"])["control"]["person"] == "P01"
    console.end()

    console = start_console(SIM, "--start", "--port", console.port)
    assert console.until(lambda live: live["control"])["control"]["person"] == "P01"
    tab.shows("#link", "Simulated")
    tab.press("Start recording")
    tab.shows("#ask", "Is P02 wearing the hand?")
    tab.look("wearer")
    tab.press("Yes, P02 is")
    tab.press("Finish")
    tab.hides("#cue")
    header = contents(clinic / "P02/visit-2.db").header
    assert (header.position, header.notes, console.state()["wearer"]) == ("", "", "P02")
    tab.go("Files")
    tab.press("Edit Visit 2")
    tab.fill({"Notes": "Better"})
    tab.look("edit")
    tab.press("Save")
    tab.shows("#other-files", "Better")
    assert contents(clinic / "P02/visit-2.db").header.notes == "Better"


def test_each_action_has_the_model_that_it_names(tab, clinic, start_console):
    other = myoedge.simulate(rate_hz=300, gestures=2, repetitions=3, hold_s=2, rest_s=2)
    myoedge.build(other, clinic / "P01/model-3.myo", myoedge.BuildOptions(model="lda"))
    tab.open(console := start_console(SIM, "--start"), "try")
    tab.go("Train")
    with tab.double_tap("Keep Model 2"):
        tab.hides("#trained button:has-text('Keep')")
    tab.shows("#said", "Model 2 is kept")
    assert console.state()["choice"]["kept"] == "model-2.myo"
    with tab.double_tap("Go back to Model 1"):
        tab.shows("#trained h1", "Model 1")
    assert console.act("go_back", name="model-1.myo") is None
    assert console.state()["choice"]["kept"] == "model-1.myo"

    tab.go("Files")
    tab.press("Keep Model 3")
    tab.shows("#failure", "200 Hz and the model needs 300 Hz")
    tab.look("refused")
    assert console.until(lambda live: live["control"])["control"]["bundle"] == "model-1.myo"
    tab.choose("P02")
    tab.hides("#failure")
    tab.choose("P01")
    tab.press("Try Model 2")
    tab.shows("#try-bundle", "Model 2 of P01")
    assert console.state()["choice"].items() >= {"kept": "model-1.myo", "trial": "model-2.myo"}.items()


def test_a_gesture_that_is_left_out_stays_out(tab, clinic, start_console):
    model = myoedge.load(clinic / "P01/model-1.myo")
    confused = [[9, 0, 0, 0, 0], [0, 9, 0, 0, 0], [0, 0, 9, 0, 0], [0, 0, 0, 9, 0], [0, 0, 0, 5, 4]]
    figures = model.manifest.figures | {"output_confusion": confused}
    replace(model, manifest=replace(model.manifest, figures=figures)).save(clinic / "P01/model-2.myo")
    # The label of "wave" here is that of "close" in the first visit.
    options = myoedge.RecordOptions(gestures="open,flexion,wave", reps=3, hold_s=3, rest_s=2, overwrite=True)
    myoedge.record("sim:rate=200,visit=1", clinic / "P01/visit-2.db", options, fast=True)
    tab.open(start_console(SIM), "train")
    tab.shows("#trained .origin", "Trained on Visit 1")
    tab.press("Train without point")
    tab.shows("#trained h1", "Model 3")
    assert gestures_of(clinic / "P01/model-3.myo") == ["open", "close", "pinch"]
    tab.page.reload()
    tab.page.get_by_role("checkbox", name="Visit 1").press("Space")
    tab.shows("#train-left-out", "Left out: point")
    tab.press("Train")
    tab.shows("#trained .origin", "Trained on Visit 1, Visit 2")
    assert gestures_of(clinic / "P01/model-4.myo") == ["open", "close", "pinch", "flexion", "wave"]


def test_cues_and_tests_wait_for_a_page_that_shows_them(tab, clinic, start_console):
    tab.open(console := start_console("--source=sim:rate=200,speed=2", "--start"), "tests")
    tab.press("Start the Motion Test")
    tab.page.wait_for_selector("#testing:not(.resting):visible")
    tab.look("motion-test")
    with frozen(tab):
        console.until(lambda live: live["control"]["test"]["paused"], watching=False)
    tab.press("End the test")

    tab.go("Record")
    tab.fill({"Hold (s)": "1", "Rest (s)": "1"})
    tab.press("Start recording")
    tab.shows("#cue", "of 16 done")
    with frozen(tab):
        live = console.until(lambda live: live["recording"]["phase"] in ("paused", "asking"), watching=False)
        done = live["recording"]["done"]
    tab.shows("#cue-text", "out of reach")
    tab.look("paused")
    tab.press("Finish")
    tab.hides("#cue")
    cues = contents(clinic / "P01/visit-3.db").cues
    assert sum(not cue.set_aside for cue in cues) == done
    assert any(cue.flag == "its cue was not shown" and cue.set_aside for cue in cues)


def test_stop_and_release_are_always_within_reach(tab, clinic, start_console, tmp_path):
    console = start_console("--source=sim:rate=200,speed=3", f"--hand=lines:{tmp_path}/hand", "--start")
    tab.open(console, "try")
    tab.shows("#try-state", "Waiting for the hand")
    tab.look("no-hand")
    with LinesEmulator(str(tmp_path / "hand")) as hand:
        tab.shows("#try-state", "Running")
        tab.press("Change participant")
        tab.look("participant")
        tab.tap("Stop")
        console.until(lambda live: live["stopped"])
        tab.press("Resume")
        tab.hides("#resume")
        tab.page.get_by_label("Participant code").focus()
        reached = []
        for _ in range(8):
            tab.page.keyboard.press("Shift+Tab")
            reached.append(tab.page.evaluate("() => document.activeElement.id"))
        assert {"stop", "release"} <= set(reached)
        tab.page.keyboard.press("Escape")
        tab.hides("#person-dialog")
        tab.press("Resume")

        # A recalibration that is finished before its first gesture, and one that is finished after two.
        tab.go("Record")
        tab.fill(SLOW_CUES)
        tab.go("Recalibrate")
        tab.press("Recalibrate")
        tab.page.wait_for_selector("#cue[data-phase=hold]")
        tab.look("cue")
        hand.fingers.position, hand.fingers.target = [0.8] * 6, [0.8] * 6
        tab.tap("Release")
        console.until(lambda live: max(hand.fingers.position[:4]) < 0.05)
        tab.shows("#cue-title", "Paused")
        expect(tab.button("Retake")).to_be_disabled()
        tab.press("Finish")
        tab.shows("#failure", "not recalibrated")
        tab.shows("#recalibrated", "Recalibration 3 made no model")
        tab.go("Record")
        tab.fill({"Hold (s)": "4", "Rest (s)": "3"})
        tab.go("Recalibrate")
        tab.press("Recalibrate")
        console.until(lambda live: live["recording"] and live["recording"]["done"] >= 3)
        console.act("order", order="finish")
        tab.shows("#recalibrated", "not recorded, so only turned with the rest")
        tab.hides("#failure")
        console.end()


def test_an_unplugged_armband_and_a_missing_model_are_named(tab, clinic, start_console):
    with make_emulator("lines", myoedge.simulate(rate_hz=200, repetitions=1), loop=True) as armband:
        shutil.move(clinic / "P01/model-1.myo", clinic)
        console = start_console("--source", armband.source, "--start")
        missing = "the controller has not started: the kept model of P01, model-1.myo, is missing"
        console.expected_errors = f"warning: {missing}. Keep another under Files\n"
        tab.open(console, "try")
        tab.shows("#failure", missing)
        tab.press("Start the controller")
        tab.hides("#failure")
        tab.go("Signal")
        console.until(lambda live: live["contacts"] and (live["control"] or {}).get("time_s"))
        armband.unplug()
        tab.shows("#link", "No signal")
        tab.shows("#contact-title", "Waiting for signal")
        tab.look("unplugged")
        armband.replug()
        tab.shows("#link", "Live")
        tab.hides("#trouble")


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
    myoedge.record("sim:rate=200", folder / "visit-1.db", options, fast=True)
    myoedge.build(folder / "visit-1.db", folder / "model-1.myo", myoedge.BuildOptions(model="lda"))
    for number, rate in ((1, 30), (2, 70)):
        result = {"test": "target", "bundle": "model-1.myo", "date": f"2031-05-0{number}", "throughput": 0.5}
        save_result(folder / f"target-test-{number}.json", result | {"completion_rate": rate})
    console = start_console(SIM, "--usage")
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
    for row in (r"pronation\s*pronate", r"2031-05-02\s*Model 1\s*70%", r"2031-05-24\s*0.0\s*\d+\s*1"):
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
    tab.shows("#tune-title", "Model 3")
    assert console.until(lambda live: True)["control"]["time_s"] >= began, "control has had no gap"
    decision = myoedge.load(clinic / "P01/model-3.myo").decision
    assert (decision.tuning_of(2).speed, decision.tuning_of(3).sensitivity) == (0.25, 1)
    assert console.state()["choice"]["kept"] == "model-3.myo"
    assert "close: sensitivity +0, speed × 0.25" in console.ask("GET", "/report/P01").body.decode()
    tab.go("Files")
    tab.shows("#bundle-files", "Tuned from Model 1: close: speed from 1 to 0.25")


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
    tab.shows("#trained h1", "Model 1")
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
    assert "model of gestures" in console.act("motion_test")
    assert console.act("target_test") is None
    assert (
        len(console.until(lambda live: live["control"]["test"].get("axes"))["control"]["test"]["axes"]) == 2
    )
    assert console.ask("GET", "/report/P01").status == 200
