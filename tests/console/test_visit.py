"""A whole visit and the next day's, in Chromium, with the simulated subject following the cues.

Set MYOEDGE_SCREENSHOTS to a folder to keep a picture of each screen.
"""

import json
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import myoedge
import support
from myoedge.recordings.store.tables import contents

pytestmark = pytest.mark.slow
FLAGS = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip
SIZES = {"phone": (390, 844), "laptop": (1280, 800)}
SOURCE = "sim:rate=500,speed=6"
WRONG_CLOCK = "Date = class extends Date { constructor(at = '2031-05-24T09:00Z') { super(at); } }"
MARKUP = "<img src=x onerror=alert(1)> & é"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        support.missing("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


class Visit:
    def __init__(self, browser, size):
        width, height = SIZES[size]
        context = browser.new_context(viewport={"width": width, "height": height}, timezone_id="Asia/Kolkata")
        self.page, self.size, self.errors, self.requests = context.new_page(), size, [], []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("dialog", lambda dialog: self.errors.append(dialog.message))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.add_init_script(WRONG_CLOCK)
        self.page.set_default_timeout(120_000)
        expect.set_options(timeout=120_000)

    def go(self, name):
        self.page.locator("nav").get_by_text(name).click()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def shows(self, selector, text):
        expect(self.page.locator(f"{selector}:visible")).to_contain_text(text)

    def look(self, name):
        assert self.page.evaluate("() => document.documentElement.scrollWidth <= innerWidth"), name
        if folder := os.environ.get("MYOEDGE_SCREENSHOTS"):
            self.page.screenshot(path=f"{folder}/{self.size}-{name}.png")

    def start_recording(self, fields):
        for label, value in fields.items():
            self.page.get_by_label(label).fill(value)
        self.press("Start recording")

    def follow_cues(self, then):
        """Keep what is called doubtful, and resume if a busy machine has paused it, until `then` shows."""
        keep, then = (
            self.page.locator(":is([data-order=keep], #cue-resume):visible"),
            self.page.locator(f"{then}:visible"),
        )
        while not then.count():
            expect(keep.or_(then)).to_be_visible()
            if keep.count():
                keep.dispatch_event("click")


@pytest.mark.parametrize("size", SIZES)
def test_a_visit_and_the_next_day(browser, start_console, tmp_path, size):
    console = start_console("--source", SOURCE, "--token-file", tmp_path / "token")
    visit = Visit(browser, size)
    page = visit.page
    page.goto(console.link)
    assert "token" not in page.url
    visit.shows("#contact-title", "Good contact")
    expect(page.locator("#contacts li")).to_have_count(8)
    expect(page.locator("#ring .level")).to_have_count(8)
    visit.look("signal")
    visit.press("Change participant")
    page.get_by_label("Participant code").fill("P07")
    visit.look("participant")
    visit.press("Change")
    visit.shows("#person", "P07")

    visit.go("Record")
    for gesture in ("point", "flexion", "extension"):
        visit.press(gesture)
    visit.look("plan")
    # A first try has cues so long that no button can come too late.
    visit.start_recording({"Repetitions": "100", "Hold (s)": "60", "Rest (s)": "1"})
    page.wait_for_selector("#cue[data-phase=hold]")
    visit.look("cue")
    visit.press("Pause")
    visit.shows("#cue-title", "Paused")
    visit.look("paused")
    visit.press("Resume")
    visit.press("Finish")
    visit.shows("#recordings", "Visit 1")
    assert any(cue.flag == "cut short" for cue in contents(console.data / "P07" / "visit-1.db").cues)

    visit.go("Record")
    visit.start_recording({"Repetitions": "3", "Hold (s)": "3", "Rest (s)": "2", "Notes": MARKUP})
    visit.follow_cues(".recording:has-text('Visit 2')")
    recorded = contents(console.data / "P07" / "visit-2.db")
    assert recorded.header.date == "2031-05-24T14:30:00+05:30"
    assert sum(not cue.set_aside for cue in recorded.cues) == 9

    page.locator("summary").first.click()
    for pressed in ("false", "true"):
        visit.press("pinch 3")
        expect(page.get_by_label("pinch 3").first).to_have_attribute("aria-pressed", pressed)
    visit.look("repetitions")
    visit.press("Train")
    page.wait_for_selector("#work:visible, #trained:visible")
    visit.look("training")
    visit.shows("#trained", "Model 1")
    expect(page.locator("#trained tbody tr")).to_have_count(4)
    assert int(page.locator("#trained .figures b").first.inner_text().rstrip("%")) > 70
    visit.look("trained")

    page.get_by_role("link", name="Try it").click()
    visit.press("Start the controller")
    visit.shows("#try-state", "Running")
    drawn = page.locator("#live-hand").inner_html()
    page.wait_for_function("drawn => document.getElementById('live-hand').innerHTML !== drawn", arg=drawn)
    # `expect` looks once a second, which can fall in step with the simulated subject's five-second round.
    page.wait_for_function("() => /pinch|close/.test(document.getElementById('try-gesture').textContent)")
    visit.look("try")
    stop = page.locator("#stop").bounding_box()
    assert stop["height"] > 60 and stop["y"] + stop["height"] <= SIZES[size][1]
    visit.press("Stop")
    visit.shows("#try-state", "Stopped")
    visit.press("Release")
    visit.look("stopped")
    visit.press("Resume")
    visit.press("Start the Motion Test")
    page.wait_for_selector("#test-cue:not(.resting):visible, #test-result:visible")
    visit.look("test")
    visit.shows("#test-result", "completion rate")
    visit.look("tested")

    visit.go("Files")
    visit.shows("#other-files", MARKUP)
    with page.expect_download() as download:
        page.get_by_label("Download Motion test 1").click()
    result = json.loads(download.value.path().read_text())
    assert len(result["trials"]) == 6 and result["completion_rate"] >= 50
    assert 0 < result["selection_s"] < result["completion_s"] <= 5

    # The next day, the armband sits two electrodes further round.
    console.end()
    visit.shows("#link", "Not connected")
    visit.look("lost")
    turned = f"{SOURCE},visit=1,channels=3-8,1-2"
    console = start_console("--source", turned, "--token-file", tmp_path / "token", "--port", console.port)
    visit.shows("#link", "Simulated")
    page.reload()
    visit.go("Record")
    expect(page.locator("#gestures [aria-pressed=true]")).to_have_text(["open", "close", "pinch"])
    visit.go("Recalibrate")
    visit.look("recalibrate")
    visit.press("Recalibrate")
    visit.follow_cues("#recalibrated")
    before, after, turn = (
        int(text[:-1]) for text in page.locator("#recalibrated .figures b").all_inner_texts()
    )
    assert after > max(85, before) and 75 <= turn <= 105
    visit.look("recalibrated")
    visit.press("Keep Model 2")
    expect(page.get_by_role("button", name="Keep Model 2")).to_have_count(0)
    visit.press("Go back to Model 1")
    visit.go("Files")
    visit.shows("#bundle-files li:has-text('Model 1')", "Kept")
    visit.look("files")
    for name, suffix in (("Model 2", "myo"), ("Recalibration 3", "db")):
        with page.expect_download() as download:
            page.get_by_label(f"Download {name}").click()
        download.value.save_as(tmp_path / f"got.{suffix}")
    assert myoedge.verify(tmp_path / "got.myo", tmp_path / "got.db")["passed"]

    assert not visit.errors
    assert all(url.startswith(f"http://127.0.0.1:{console.port}/") for url in visit.requests)
    page.context.close()
