"""Learnt power, updates, bids and downloads on the page agree with the API."""

import numpy as np
import polars as pl
from playwright.sync_api import expect
from pytest import approx

from tests.support.processes import wait_for
from tests.web.tab import ZONE, as_number
from tests.web.world import FARM, TODAY
from windloom.times import DAY, iso

TOMORROW = iso(TODAY + DAY)[:10]


def downloaded(page, button):
    with page.expect_download() as download:
        button.click()
    return pl.read_csv(download.value.path())


def test_a_metered_farm_opens_on_updated_power_with_its_learnt_curve(tab, api):
    page = tab.open(f"stations/{FARM}")
    route = f"/v1/stations/{FARM}"
    updated, issued = (
        api.get(f"{route}/quantiles?variable=power&levels=0.5{more}").json() for more in ("&updated=true", "")
    )
    assert tab.drawn("#fan", ".median")[0][::2, 1] == approx(updated["values"][0], abs=0.1)
    if updated["updated"]:  # not so in the first hour of a day
        assert tab.drawn("#fan", ".issued")[0][::2, 1] == approx(issued["values"][0], abs=0.1)
        assert updated["values"] != issued["values"]

    learnt = api.get(f"{route}/model?variable=power").json()["coefficients"]["learnt"]
    assert tab.drawn("#curve", ".median")[0][:, 1] == approx(learnt["curve"]["power_mw"], abs=0.1)
    assert len(tab.drawn("#curve", ".scatter")[0]) == len(learnt["scatter"]["speed"]) > 100
    assert tab.facts()["Weather models"][1].startswith(f"icon {np.mean(learnt['model_weights']['icon']):.0%}")

    tables = [downloaded(page, button) for button in page.locator(".plot .download").all()]
    assert len(tables) == page.locator(".plot").count() >= 4
    assert all(table["simulated"].all() for table in tables)
    assert tables[0]["Median"].drop_nulls().to_list() == updated["values"][0]


def test_a_trader_pastes_prices_sees_the_bid_and_downloads_it(tab, api):
    tab.expect_failed_requests("status of 422")
    page = tab.open("portfolios/mixed")
    tab.choose("Delivery day", TOMORROW)
    terms = {"delivery_day": TOMORROW, "timezone": ZONE, "updated": True}
    periods = len(api.get("/v1/portfolios/mixed/quantiles", params=terms).json()["valid_times"])
    over, under = np.linspace(-5, 40, periods).round(1), np.full(periods, 20.5)
    over_field, under_field = (
        page.get_by_label(f"Cost per MWh {side} the bid") for side in ("over", "under")
    )

    over_field.fill("12 13")
    under_field.fill("30")
    expect(page.locator("#bid-result")).to_contain_text(str(periods))
    assert page.locator("#bid-download").count() == 0

    under_field.fill("")
    over_field.fill("".join(f"{a}\t{b}\n" for a, b in zip(over, under, strict=True)).replace(".", ","))
    expect(page.locator("#bid-result")).to_contain_text("the bid is at zero")
    tab.settled()
    prices = {"over_price": over.tolist(), "under_price": under.tolist()}
    bid = api.post("/v1/portfolios/mixed/bids", json=terms | prices).json()["power_mw"]
    assert tab.drawn("#fan", ".bid")[0][::2, 1] == approx(bid, abs=0.1)
    assert as_number(tab.text("#bid-result dd >> nth=0")) == approx(sum(bid), abs=0.51)
    table = downloaded(page, page.locator("#bid-download"))
    assert (table["power_mw"].to_list(), table["over_price"].to_list()) == (bid, over.tolist())

    page.reload()
    assert wait_for(lambda: page.locator("#fan .area .bid").count()) == 1


def test_prices_are_read_as_people_write_them_or_refused(keyless_tab):
    keyless_tab.page.goto(f"{keyless_tab.base}static/css/docs.css")
    cases = {
        "12": 12,
        "-12,5": -12.5,
        "1,2,3": [1, 2, 3],
        "1.5, 2, 3": [1.5, 2, 3],
        "1,5;2;\N{MINUS SIGN}3": [1.5, 2, -3],
        "1,5\r\n2\r\n": [1.5, 2],
        "1\t2\t3": [1, 2, 3],
        "1\n\n3": "an empty cell",
        "1,250": "two ways",
        "85\n1.250\n30,5": "two ways",
        "1.250 30.5": [1.25, 30.5],
        "1 NaN": "not a number",
        "1\t2\n3\t4": "first field alone",
    }
    read = keyless_tab.page.evaluate(
        """async (texts) => {
            const { readPrices } = await import('../js/prices.js');
            return texts.map(text => {
                try { return readPrices(text, '1').over_price } catch (error) { return error.message }
            });
        }""",
        list(cases),
    )
    for wanted, found in zip(cases.values(), read, strict=True):
        assert wanted in found if isinstance(wanted, str) else wanted == found
