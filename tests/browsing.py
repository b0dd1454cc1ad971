"""The console's page in Chromium. Set MYOEDGE_SCREENSHOTS to a folder to keep a picture of each screen."""

import os
import time
from contextlib import contextmanager

from playwright.sync_api import expect

FLAGS = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip
SCREENS = {"large": (360, 740, 200), "laptop": (1280, 800, 100), "phone": (390, 844, 100)}
"""The width, the height, and the size of text in percent."""
_WRONG_CLOCK = "Date = class extends Date { constructor(at = '2031-05-24T09:00Z') { super(at); } }"
_LAYOUT_FAULTS = """() => {
  const faults = document.documentElement.scrollWidth > innerWidth ? ["it scrolls sideways"] : [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range();
  const words = /(?<!\\S)[A-Za-z]{2,14}(?![^\\s.,:;?])/g;
  for (let node; (node = walker.nextNode()); ) {
    for (const word of node.parentElement.checkVisibility() ? node.data.matchAll(words) : []) {
      range.setStart(node, word.index);
      range.setEnd(node, word.index + word[0].length);
      const rows = [...range.getClientRects()].map((box) => box.top);
      if (Math.max(...rows) - Math.min(...rows) > 8) faults.push(`${word[0]} is broken`);
    }
  }
  for (const button of document.querySelectorAll("#safety:not([hidden]) > :not([hidden])")) {
    const box = button.getBoundingClientRect();
    if (document.elementFromPoint(box.x + box.width / 2, box.bottom - 8) !== button) faults.push(button.id);
  }
  const flags = document.body.innerText.match(/(^|\\s)--[a-z]+|`/);
  return flags ? [...faults, flags[0]] : faults;
}"""


class Tab:
    """It presses buttons with the keyboard, and `tap` does so with a finger."""

    def __init__(self, browser):
        context = browser.new_context(viewport={"width": 390, "height": 844}, timezone_id="Asia/Kolkata")
        self.page, self.errors, self.requests = context.new_page(), [], []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda line: "TypeError" in line.text and self._logged(line.text))
        self.page.on("dialog", lambda dialog: self.errors.append(dialog.message))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.add_init_script(_WRONG_CLOCK)
        self.page.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)

    def open(self, console, view):
        self.page.goto(f"{console.link}#{view}")
        expect(self.page.locator("#person")).not_to_be_empty()

    def go(self, name):
        self.page.get_by_role("link", name=name, exact=True).press("Enter")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        expect(self.button(name)).to_be_enabled()
        self.button(name).press("Enter")

    def tap(self, name):
        self.button(name).click()

    @contextmanager
    def double_tap(self, name):
        """The second tap lands after the block, and is dated 0.3 s after the first however long that took."""
        self.page.wait_for_timeout(1000)  # It is no part of an earlier double tap.
        self.button(name).hover()
        box, began = self.button(name).bounding_box(), time.time()
        mouse = self.page.context.new_cdp_session(self.page)
        where = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2, "button": "left"}

        def tap(at):
            for kind in ("mousePressed", "mouseReleased"):
                mouse.send(
                    "Input.dispatchMouseEvent", {"type": kind, "clickCount": 1, "timestamp": at, **where}
                )

        tap(began)
        yield
        sent = len(self.requests)
        tap(began + 0.3)
        self.page.wait_for_timeout(300)
        assert all(url.endswith(("heartbeat", "state")) for url in self.requests[sent:])

    def fill(self, fields):
        for label, value in fields.items():
            self.page.get_by_label(label).locator("visible=true").fill(value)

    def select(self, fields):
        """Under More choices."""
        self.page.locator("summary:visible").get_by_text("More choices").press("Enter")
        for label, value in fields.items():
            self.page.get_by_role("combobox", name=label).select_option(value)

    def choose(self, person):
        self.press("Change participant")
        self.fill({"Participant code": person})
        self.press("Change")
        self.shows("#person", person.upper())

    def shows(self, selector, text):
        expect(self.page.locator(f"{selector}:visible")).to_contain_text(text)

    def hides(self, selector):
        expect(self.page.locator(selector)).to_be_hidden()

    def look(self, name, page=None):
        """At each size nothing is cut or broken, nothing covers Stop or Release, and no flag is named."""
        page = page or self.page
        for screen, (width, height, text) in SCREENS.items():
            page.set_viewport_size({"width": width, "height": height})
            page.evaluate("size => document.documentElement.style.fontSize = size", f"{text}%")
            faults = page.evaluate(_LAYOUT_FAULTS)
            if folder := os.environ.get("MYOEDGE_SCREENSHOTS"):
                page.screenshot(path=f"{folder}/{name}-{screen}.png", full_page=screen == "large")
            assert not faults, (name, screen, faults)

    def follow_cues(self, then):
        """Keep what is called doubtful, and resume if a busy machine has paused it, until `then` shows."""
        keep = self.page.locator(":is([data-order=keep], #cue-resume):visible")
        then = self.page.locator(f":is({then}):visible")
        while not then.count():
            expect(keep.or_(then)).to_be_visible()
            self.page.evaluate("buttons => buttons.forEach(b => b.click())", keep.element_handles())

    def _logged(self, text):
        if "Failed to fetch" not in text:
            self.errors.append(text)
