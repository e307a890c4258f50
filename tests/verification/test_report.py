import re
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

from tests.verification.helpers import fleet, observed_only, plan, summary_of
from windloom.core.data.station import Station
from windloom.times import DAY, HOUR
from windloom.verification.report import render_report

MARKUP = "<b id=x>mast & co"


@pytest.fixture(scope="module")
def html():
    archives = fleet(4)
    archives[0] = replace(archives[0], station=Station(MARKUP, "<i id=y>name"))
    return render_report(summary_of(archives, plan()))


def test_the_page_opens_with_the_verdict_stands_alone_and_fits_a_phone(html, tmp_path):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    path = tmp_path / "report.html"
    path.write_text(html, encoding="utf-8")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        page, requests, messages = browser.new_page(viewport={"width": 360, "height": 740}), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: messages.append(message.text))
        page.goto(path.as_uri())
        assert (requests, messages) == ([path.as_uri()], [])
        assert "raw ensemble" in page.inner_text("h1")
        assert page.inner_text(".badge").lower() == "simulated data"
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        widths = page.eval_on_selector_all("figure > svg", "all => all.map(svg => svg.clientWidth)")
        assert len(widths) == 32 and min(widths) > 280
        assert MARKUP in page.inner_text("main") and page.locator("#x, #y").count() == 0


def test_the_page_names_no_address_and_no_missing_value(html):
    assert not re.search(r"https?:|\bnan\b|\bNone\b", html)


def test_with_nothing_scored_the_page_says_why():
    archive = observed_only(fleet()[0], lambda times: times < 0)
    page = render_report(summary_of([archive], plan()))
    assert "<h1>Nothing could be scored.</h1>" in page
    assert "10 runs without observations" in page and "<svg" not in page


def test_one_observation_a_day_gives_a_page_without_the_series_figures():
    archive = observed_only(fleet()[0], lambda times: times % DAY == 3 * HOUR)
    archive = replace(archive, station=Station("mast"))
    page = render_report(summary_of([archive], plan(methods=("ecc",))))
    assert "Quantile reliability" in page and "Amplitude spectrum" not in page
    assert "imulated" not in page


def test_a_dead_calm_with_one_member_gives_a_page():
    archive = fleet(days=2, members=1)[0]
    for run in archive.runs.values():
        run.values[:] = 0
    archive.observations.speed[:] = 0
    page = render_report(summary_of([archive], plan(methods=("raw", "d-ecc"))))
    assert "CRPS of 0.000 m/s" in page
