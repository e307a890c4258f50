"""The fleet, its cycles and its portfolios, from no station to 10,000."""

from datetime import datetime
from urllib.parse import quote
from zoneinfo import ZoneInfo

import numpy as np
from playwright.sync_api import expect
from pytest import approx

from tests.web.tab import ZONE, as_number
from tests.web.world import FARM, ODD_ID, ODD_NAME, TODAY
from windloom.core.data.station import Station
from windloom.store import marks, stations
from windloom.store.database import Database
from windloom.times import DAY, iso


def ids(tab):
    return [row[0].split("\n")[-1] for row in tab.rows("#stations")]


def test_trouble_comes_first_with_its_reasons(tab, api):
    page = tab.open()
    facts = tab.facts()
    assert [facts[name][0] for name in ("Fresh", "Stale", "No forecast", "Degraded")] == ["6", "1", "2", "2"]
    assert ids(tab)[:5] == ["late", "bare", "unissued", "newborn", "young"]
    states = [row[1].split("\n")[0] for row in tab.rows("#stations")]
    assert states == ["Stale", "No forecast", "No forecast", *["Fresh"] * 6]
    assert api.get("/v1/stations/young/model").json()["reasons"][0]["message"] in tab.rows("#stations")[4][1]

    outlooks = {name: row[2] for name, row in zip(ids(tab), tab.rows("#stations"), strict=True)}
    assert ["MW" in outlooks[name] for name in (FARM, "sim-01", "young")] == [True, True, False]
    [cycle] = api.get("/v1/cycles?limit=1").json()["items"]
    notices = tab.text(".notices")
    assert "missing at 3 stations" in notices
    assert "Simulated data" in notices
    assert cycle["sources"][0]["detail"] in notices
    assert cycle["outcomes"][0]["detail"] in notices

    tab.click("Degraded")
    assert ids(tab) == ["newborn", "young"]
    tab.click("All")
    page.get_by_label("Search stations").press_sequentially("MURITZ")
    expect(page.locator("#stations tbody tr")).to_have_count(1)
    expect(page.get_by_label("Search stations")).to_be_focused()
    assert ids(tab) == ["late"]

    tab.click("See its record")
    assert [(row[0], row[1].lower()) for row in tab.rows("#outcomes")] == [
        (outcome["station"], outcome["outcome"]) for outcome in cycle["outcomes"]
    ]
    tab.click("Cycles")
    assert [row[0].split("\n")[0] for row in tab.rows("#cycles")] == ["Cycle 2", "Cycle 1"]


def test_markup_in_a_name_or_id_stays_text(tab):
    page = tab.open()
    assert page.locator("main :is(img, script, b)").count() == 0
    tab.click(ODD_NAME)
    assert tab.text("h1") == ODD_NAME
    assert tab.text(".heading p").startswith(ODD_ID)
    assert page.locator("main :is(img, script, b)").count() == 0
    assert len(tab.drawn("#fan", ".median")[0]) == 49


def test_portfolio_for_the_run_and_a_delivery_day(tab, api):
    tab.expect_failed_requests("status of 409", "status of 422")
    page = tab.open("portfolios")
    tab.click("pair")
    tab.click("As issued")

    def check(hours, **form):
        products = api.get("/v1/portfolios/pair/products", params=form).json()
        energy, spread = tab.facts()[f"Expected energy in {hours} h"]
        shown = [as_number(text) for text in (energy, *spread.split(": ")[1].split(" to "))]
        assert shown == approx(
            [products["energy_mwh"]["mean"], *products["energy_mwh"]["quantiles"][::2]], abs=0.51
        )
        median = api.get("/v1/portfolios/pair/quantiles", params=form | {"levels": 0.5}).json()["values"][0]
        for marks_of, values in ((".median", median), (".expected", products["expected"])):
            assert tab.drawn("#fan", marks_of)[0][:, 1] == approx(
                np.repeat(values, 2 if form else 1), abs=0.05
            )

    check(48)
    day = f"{datetime.fromtimestamp(TODAY + DAY, ZoneInfo(ZONE)):%Y-%m-%d}"
    assert page.locator("#day option").evaluate_all("all => all.map(option => option.value)") == ["", day]
    tab.choose("Delivery day", day)
    tab.click("15 min")
    form = {"delivery_day": day, "timezone": ZONE, "resolution": "PT15M"}
    check(len(api.get("/v1/portfolios/pair/products", params=form).json()["expected"]) // 4, **form)
    assert "interpolated" in tab.text("#fan header")
    assert "00:00\N{EN DASH}00:15" in tab.chart_table("#fan")["Values in MW"][0]

    link = page.url
    tab.choose("Time zone", "Asia/Tokyo")
    check(24, **form | {"timezone": "Asia/Tokyo"})
    page.goto(link)
    expect(page.locator("#fan .area")).to_contain_text(f"Time in {ZONE}")

    tab.open("portfolios/pair?day=2020-01-01")
    assert "The run covers" in tab.text(".empty")
    tab.open("portfolios/behind")
    assert "Stale" in tab.text(".title")
    assert "lack the newest run" in tab.text(".notices")
    tab.click("Use the newest run where there is one")
    assert any("allow_older=true" in url for url in tab.requests)
    tab.open("portfolios/curveless")
    assert "'young' has no power curve" in tab.text(".empty")


def test_no_view_scrolls_sideways_on_a_small_phone(tab):
    page = tab.open("stations/sim-01")
    page.set_viewport_size({"width": 320, "height": 640})
    page.emulate_media(color_scheme="dark")
    views = (
        "stations/sim-01",
        "",
        f"stations/{quote(ODD_ID)}",
        "portfolios",
        "portfolios/behind",
        "cycles",
        f"stations/{FARM}",
        f"portfolios/pair?day={iso(TODAY + DAY)[:10]}&over=1&under=2",
    )
    for address in (*views, "cycles/2"):
        tab.open(address)
        if page.locator("#scenarios").count():
            tab.chart_table("#scenarios")
            assert 250 < page.locator("#fan .area svg").bounding_box()["width"] < 320
        assert page.evaluate("document.documentElement.scrollWidth") == 320, address


def test_from_empty_to_ten_thousand_stations_under_a_path_prefix(proxied_tab, sqlite_url):
    tab = proxied_tab
    for address, text in (
        ("", "No stations yet"),
        ("portfolios", "No portfolios yet"),
        ("cycles", "No cycle"),
    ):
        page = tab.open(address)
        assert text in tab.text(".empty")

    with Database.open(sqlite_url) as database, database.write() as connection:
        stations.save(connection, [Station(f"mast-{number:05}") for number in range(10_000)])
        marks.put(connection, "scheduler_seen_at", str(TODAY - DAY))
    tab.click("Fleet")
    assert "The scheduler has stopped" in tab.text(".notices")
    assert "Simulated" not in tab.text(".notices")
    tab.click("Next")
    assert ids(tab) == [f"mast-{number:05}" for number in range(25, 50)]
    expect(page.get_by_role("link", name="Next")).to_be_focused()
    tab.open("?page=9999")
    assert ids(tab)[-1] == "mast-09999"
    page.get_by_label("Search stations").fill("0777")
    expect(page.locator("#stations tbody tr")).to_have_count(11)
    page.get_by_label("Search stations").fill("no such mast")
    expect(page.locator("#stations")).to_contain_text("No station matches")


def test_delivery_days_and_ticks_across_clock_changes(keyless_tab):
    keyless_tab.page.goto(f"{keyless_tab.base}static/css/docs.css")
    days, hours = keyless_tab.page.evaluate(
        """async () => {
            const { chooseZone, moment, wholeDays, wholeHours } = await import('../js/time.js');
            const within = (find, zone, ...ends) => (chooseZone(zone), find(...ends.map(Date.parse)));
            return [
                [
                    ['Europe/Berlin', '2026-03-28T23:00Z', '2026-03-29T22:00Z'],
                    ['Europe/Berlin', '2026-10-24T22:00Z', '2026-10-25T22:00Z'],
                    ['America/Santiago', '2026-09-06T00:00Z', '2026-09-07T06:00Z'],
                    ['Asia/Kathmandu', '2026-01-01T00:00Z', '2026-01-03T00:00Z'],
                ].map(span => within(wholeDays, ...span).map(day => day.date)),
                within(wholeHours, 'Europe/Berlin', '2026-10-25T00:00Z', '2026-10-25T01:00Z')
                    .map(time => moment(time).split(' ').slice(-2).join(' ')),
            ];
        }"""
    )
    # 23 hours make the first day, 24 do not make the second, and the third starts at 01:00.
    assert days == [["2026-03-29"], [], ["2026-09-06"], ["2026-01-02"]]
    assert hours == ["02:00 CEST", "02:00 CET"]
