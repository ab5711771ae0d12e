"""A person at a review's page, in a real browser."""

import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import expect

LEFT, RIGHT, PAGE_S = 76, 12, 20
TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True}


class Reader:
    """A person at the page."""

    def __init__(self, browser, url, name, *, is_blind=False, **device):
        self.page = page = browser.new_page(**{"viewport": {"width": 1280, "height": 720}} | device)
        self.errors, self.requests = [], []
        page.on("pageerror", lambda error: self.errors.append(error))
        page.on("request", lambda request: self.requests.append(request.url))
        page.goto(url)
        page.fill("#name", name)
        page.set_checked("#blind", is_blind)
        page.click("#signing button")

    def sees(self, name, text):
        expect(self.page.locator(f"#{name}")).to_contain_text(text)

    def first_s(self):
        """Once the page has been drawn."""
        self.page.evaluate("new Promise(requestAnimationFrame)")
        expect(self.page.locator("#eeg")).to_have_attribute("aria-busy", "false")
        return float(self.page.get_attribute("#eeg", "data-first"))

    def press(self, key, then=None):
        self.first_s()
        self.page.keyboard.press(key)
        if then:
            self.sees(*then)

    def point(self, second):
        first_s, box = self.first_s(), self.page.locator("#eeg").bounding_box()
        across = (second - first_s) / PAGE_S * (box["width"] - LEFT - RIGHT)
        return {"x": box["x"] + LEFT + across, "y": box["y"] + box["height"] / 2}

    def drag(self, from_s, to_s):
        start, stop = self.point(from_s), self.point(to_s)
        self.page.mouse.move(**start)
        self.page.mouse.down()
        self.page.mouse.move(**stop, steps=2)
        self.page.mouse.up()

    def swipe(self, from_s, to_s):
        touch = self.page.context.new_cdp_session(self.page)
        points = [self.point(from_s)], [self.point(to_s)], []
        for kind, at in zip(("touchStart", "touchMove", "touchEnd"), points, strict=True):
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": at})

    def fits(self):
        size = self.page.locator("html").evaluate("(page) => [page.scrollWidth, page.scrollHeight]")
        return size == list(self.page.viewport_size.values())


@contextmanager
def command(*words):
    words = sys.executable, "-m", "cotside", "review", *words, "--port", 0, "--no-browser"
    with subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().split()[-1]
        finally:
            process.kill()
