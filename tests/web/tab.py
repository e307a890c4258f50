"""A browser tab that watches for what must never happen, and reads charts as a person would."""

import json
import re
from datetime import datetime
from urllib.parse import urlsplit

import numpy as np

ZONE = "Europe/Berlin"

_ROWS = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))"
_TICKS = """labels => labels.map(label =>
    [label.textContent, +label.getAttribute('x'), +label.getAttribute('y')])"""


class Tab:
    def __init__(self, browser, base, key=None):
        self.base, self.key = base, key
        self.faults, self.requests, self._expected = [], [], []
        self.context = browser.new_context(timezone_id=ZONE, viewport={"width": 1280, "height": 800})
        if key:
            name = f"windloom{urlsplit(base).path}key"
            self.context.add_init_script(f"sessionStorage.setItem(...{json.dumps([name, key])})")
        self.page = page = self.context.new_page()
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: self.requests.append(request.url))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()
        assert [fault for fault in self.faults if not any(text in fault for text in self._expected)] == []
        assert [url for url in self.requests if not url.startswith((self.base, "data:", "blob:"))] == []

    def expect_failed_requests(self, *causes):
        """Chromium logs an error for each request that fails, such as with "status of 404"."""
        self._expected += causes

    def open(self, address=""):
        self.page.goto(f"{self.base}#/{address}")
        return self.settled()

    def settled(self):
        self.page.evaluate("new Promise(done => setTimeout(done))")
        self.page.wait_for_selector("main:not([aria-busy]) h1")
        return self.page

    def click(self, name):
        self.page.locator("a").get_by_text(name, exact=True).first.click()
        return self.settled()

    def choose(self, label, value):
        self.page.get_by_label(label, exact=True).select_option(value)
        return self.settled()

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def rows(self, card):
        return self.page.locator(f"{card} tbody tr").evaluate_all(_ROWS)

    def facts(self):
        """Name to (value, note)."""
        parts = self.page.locator(".facts :is(dt, dd)").all_inner_texts()
        return {name: (value, note) for name, value, note in zip(*[iter(parts)] * 3, strict=True)}

    def chart_table(self, card):
        """A chart's text alternative, by column."""
        self.page.locator(f"{card} summary").click()
        self.page.wait_for_selector(f"{card} table")
        names = self.page.locator(f"{card} thead th").all_inner_texts()
        return dict(zip(names, zip(*self.rows(card), strict=True), strict=True))

    def drawn(self, card, marks):
        """For each path, its points as (x in pixels, value read off the labelled axis)."""
        ticks = self.page.locator(f"{card} .value-axis text:not(.axis-title)").evaluate_all(_TICKS)
        axis = np.polyfit([y for *_, y in ticks], [as_number(text) for text, *_ in ticks], 1)
        paths = self.page.locator(f"{card} .area {marks} path")
        outlines = paths.evaluate_all("paths => paths.map(path => path.getAttribute('d'))")
        points = [np.array(re.findall(r"[ML]([\d.]+),([\d.]+)", outline), float) for outline in outlines]
        return [np.column_stack([each[:, 0], np.polyval(axis, each[:, 1])]) for each in points]

    def clock_labels(self, card):
        """(text, x in pixels)."""
        labels = self.page.locator(f"{card} .time-axis text:not([class])").evaluate_all(_TICKS)
        return [(text, x) for text, x, _ in labels]


def as_number(text):
    return float(re.search(r"-?[\d.]+", text.replace(",", "").replace("\N{MINUS SIGN}", "-"))[0])


def as_numbers(texts):
    return [as_number(text) for text in texts if text]


def seconds(stamp):
    return datetime.fromisoformat(stamp).timestamp()
