"""What is drawn for a station agrees with the API."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
from playwright.sync_api import expect
from pytest import approx

from tests.web.tab import ZONE, as_number, as_numbers, seconds
from tests.web.world import FLAGGED_AT, YESTERDAY
from windloom.core.method import SCENARIO_METHODS
from windloom.times import iso

STATION = "/v1/stations/sim-01"
# A tenth of a pixel is about 0.01 m/s, or 0.02 MW.
ON_THE_AXIS = {"abs": 0.03}


def test_an_earlier_runs_fan_lies_on_its_axes_with_the_observations(tab, api):
    page = tab.open("stations/sim-01")
    assert tab.text(".title").split("\n")[1:] == ["Fresh", "Calibrated", "Simulated"]
    tab.choose("Run", iso(YESTERDAY))
    assert "Earlier run" in tab.text(".notices")
    assert "Fresh" not in tab.text(".title")

    reply = api.get(f"{STATION}/quantiles", params={"levels": "0.1,0.5,0.9", "init_time": iso(YESTERDAY)})
    (low, median, high), times = reply.json()["values"], [seconds(t) for t in reply.json()["valid_times"]]
    [line], [band] = tab.drawn("#fan", ".median"), tab.drawn("#fan", ".band.middle")
    assert line[:, 1] == approx(median, **ON_THE_AXIS)
    assert band[:, 1] == approx(low + high[::-1], **ON_THE_AXIS)

    pixels_to_time = np.polyfit(line[:, 0], times, 1)

    def time_at(x):
        return round(np.polyval(pixels_to_time, x) / 300) * 300

    labels = tab.clock_labels("#fan")
    assert len(labels) > 5
    for text, x in labels:
        assert text == f"{datetime.fromtimestamp(time_at(x), ZoneInfo(ZONE)):%H:%M}"

    observed = api.get(f"{STATION}/observations").json()
    speeds = dict(zip(map(seconds, observed["times"]), observed["speed"], strict=True))
    [dots], [[cross]] = tab.drawn("#fan", ".observed"), tab.drawn("#fan", ".flagged")
    assert len(dots) >= 30
    assert dots[:, 1] == approx([speeds[time_at(x)] for x in dots[:, 0]], **ON_THE_AXIS)
    assert time_at(cross[0]) == FLAGGED_AT
    assert cross[1] < 50, "the impossible value must not stretch the axis"

    table = tab.chart_table("#fan")
    assert as_numbers(table["90%"]) == approx(high, abs=0.0051)
    assert [text for text in table["Flagged"] if text] == ["88.00 (impossible)"]

    page.go_back()
    expect(page.locator(".title")).to_contain_text("Fresh")
    expect(page.get_by_label("Run", exact=True)).to_have_value("")


def test_every_method_of_the_api_is_offered_and_drawn_as_power(tab, api):
    page = tab.open("stations/sim-01?updated=false")
    tab.click("Power")
    assert "Power, MW" in page.locator("#fan .area").text_content()
    assert page.locator(".observed").count() == 0
    names = page.get_by_role("group", name="Scenario method").get_by_role("link").all_inner_texts()
    assert {name.lower() for name in names} == set(SCENARIO_METHODS)
    for name in names:
        tab.click(name)
        reply = api.get(f"{STATION}/scenarios", params={"method": name.lower(), "variable": "power"}).json()
        drawn = np.array(tab.drawn("#scenarios", ".bundle"))[..., 1]
        assert drawn == approx(np.array(reply["values"]), **ON_THE_AXIS)


def test_skill_and_error_correlation(tab, api):
    page = tab.open("stations/sim-01")
    reply = api.get(f"{STATION}/verification").json()
    crps = reply["scores"]["crps"]
    _, ours, raw, skill = tab.rows("#skill")[0]
    assert as_numbers([ours, raw]) == approx([crps["forecast"], crps["raw"]], abs=0.0051)
    assert as_number(skill) == as_number(tab.facts()["Skill against raw"][0]) == round(100 * crps["skill"])
    [line] = tab.drawn("#skill-history", ".raw")
    assert line[:, 1] == approx([run["raw_crps"] for run in reply["by_run"]], **ON_THE_AXIS)

    matrix = np.array(api.get(f"{STATION}/model").json()["error_correlation"])
    shades = page.locator("#correlation .cells path").evaluate_all(
        """paths => paths.flatMap(path => [...path.getAttribute('d').matchAll(/M(\\d+),(\\d+)/g)].map(at =>
            [+at[2], +at[1], path.getAttribute('fill-opacity') * (path.matches('.negative') ? -1 : 1)]))"""
    )
    drawn = np.zeros_like(matrix)
    for row, column, shade in shades:
        drawn[row, column] = shade
    assert np.abs(drawn - matrix).max() < 0.0251


def test_charts_are_read_by_keyboard_and_pointer(tab, api):
    page = tab.open()
    for _ in range(25):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.hash") == "#/stations/late":
            break
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Müritz")
    for _ in range(10):
        page.keyboard.press("Tab")
        if page.locator("#fan .area:focus").count():
            break

    def read(card, *keys):
        for key in keys:
            page.keyboard.press(key)
        rows = page.locator(f"{card} .readout div").all_text_contents()
        return {name: as_number(value) for name, value, _ in (row.rsplit(" ", 2) for row in rows)}

    median = api.get("/v1/stations/late/quantiles?levels=0.5&updated=true").json()["values"][0]
    assert read("#fan", "End", "ArrowLeft")["Median"] == approx(median[-2], abs=0.0051)
    scenarios = api.get("/v1/stations/late/scenarios?updated=true").json()["values"]
    reading = read("#scenarios", *["Tab"] * 9, "End", "ArrowUp")
    assert reading["Scenario 2"] == approx(scenarios[1][-1], abs=0.0051)
    for key in ("Tab", "Tab", "Tab", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#correlation .readout strong")).to_have_text("+2 h and +0 h")
    correlation = api.get("/v1/stations/late/model").json()["error_correlation"][0][2]
    assert as_number(tab.text("#correlation .readout b")) == approx(correlation, abs=0.0051)

    [line] = tab.drawn("#fan", ".median")
    page.locator("#fan .area").hover(position={"x": line[20, 0], "y": 100})
    assert read("#fan")["Median"] == approx(median[20], abs=0.0051)


def test_stations_in_trouble_say_so(tab, api):
    tab.expect_failed_requests("status of 404", "status of 409")
    page = tab.open("stations/late")
    assert "A newer one should exist by now" in tab.text(".notice.bad")
    assert page.title().startswith("Stale")
    for station, quality in (("young", "Degraded"), ("newborn", "Uncalibrated")):
        tab.open(f"stations/{station}")
        assert quality in tab.text(".title")
        reasons = api.get(f"/v1/stations/{station}/quantiles").json()["reasons"]
        assert reasons and all(reason["message"] in tab.text(".notices") for reason in reasons)

    tab.click("Schaake")
    assert api.get("/v1/stations/newborn/scenarios?method=schaake").json()["detail"] in tab.text("#scenarios")
    tab.click("Power")
    assert "has no power curve" in tab.text(".empty")
    assert page.locator(".plot").count() == 0

    tab.open("stations/unissued")
    assert "No forecast has been issued" in tab.text(".notices")
    assert len(tab.drawn("#observations", ".observed")[0]) == 7 * 24 + 1
    tab.open("stations/bare")
    assert "No observations" in tab.text(".empty")
    tab.open("stations/nowhere")
    assert api.get("/v1/stations/nowhere").json()["detail"] in tab.text("#failure")
    for address in ("stations/%E0", "stations/..", "constructor"):
        tab.open(address)
        assert "no such address" in tab.text("#failure")
