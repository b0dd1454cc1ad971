"""The page in Chromium, with the simulated person following the cues."""

import json
import shutil
from contextlib import contextmanager
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import myoedge
from myoedge.firmware_bridge.emulators.registry import make_emulator
from myoedge.firmware_bridge.hands.lines.emulator import LinesEmulator
from myoedge.recordings.store.tables import contents

pytestmark = pytest.mark.slow
SIM, FAST = "--source=sim:rate=200", "--source=sim:rate=200,speed=12"
MARKUP = "<img src=x onerror=alert(1)> & é"
SLOW_CUES = {"Repetitions": "100", "Hold (s)": "60", "Rest (s)": "1"}


def gestures_of(path):
    return [each.name for each in myoedge.load(path).decision.classes[1:]]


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
    tab.shows("#bundle-files li:has(b:text('Bundle 2'))", "Recalibrated from Bundle 1 with Recalibration 2")
    tab.look("files")
    for name, suffix in (("Bundle 2", "myo"), ("Recalibration 2", "db")):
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
    with tab.double_tap("Keep Bundle 2"):
        tab.hides("#trained button:has-text('Keep')")
    tab.shows("#said", "Bundle 2 is kept")
    assert console.state()["choice"]["kept"] == "model-2.myo"
    with tab.double_tap("Go back to Bundle 1"):
        tab.shows("#trained h1", "Bundle 1")
    assert console.act("go_back", name="model-1.myo") is None
    assert console.state()["choice"]["kept"] == "model-1.myo"

    tab.go("Files")
    tab.press("Keep Bundle 3")
    tab.shows("#failure", "200 Hz and the bundle needs 300 Hz")
    tab.look("refused")
    assert console.until(lambda live: live["control"])["control"]["bundle"] == "model-1.myo"
    tab.choose("P02")
    tab.hides("#failure")
    tab.choose("P01")
    tab.press("Try Bundle 2")
    tab.shows("#try-bundle", "Bundle 2 of P01")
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
    tab.shows("#trained h1", "Bundle 3")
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
        tab.shows("#recalibrated", "Recalibration 3 made no bundle")
        tab.go("Record")
        tab.fill({"Hold (s)": "4", "Rest (s)": "3"})
        tab.go("Recalibrate")
        tab.press("Recalibrate")
        console.until(lambda live: live["recording"] and live["recording"]["done"] >= 3)
        console.act("order", order="finish")
        tab.shows("#recalibrated", "not recorded, so corrected only for the armband's rotation")
        tab.hides("#failure")
        console.end()


def test_an_unplugged_armband_and_a_missing_model_are_named(tab, clinic, start_console):
    with make_emulator("lines", myoedge.simulate(rate_hz=200, repetitions=1), loop=True) as armband:
        shutil.move(clinic / "P01/model-1.myo", clinic)
        console = start_console("--source", armband.source, "--start")
        missing = "the controller has not started: the kept bundle of P01, model-1.myo, is missing"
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
