"""What the backtest scores is what the API serves, for the same database."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from fastapi.testclient import TestClient

from tests.api.helpers import ok
from tests.support.fleets import START, cycle, store_observations
from windloom.api.app import create_app
from windloom.backtest.fleet import Regions, replay_fleet
from windloom.backtest.market import Market
from windloom.backtest.output import summarise_batches
from windloom.backtest.plan import Plan
from windloom.backtest.sources import from_database
from windloom.ingest.prices import Prices
from windloom.ingest.reading import Reading
from windloom.pipeline.intake import readings
from windloom.settings import Settings
from windloom.simulation.farms import Farms, simulate_farms
from windloom.store import stations
from windloom.store.database import Database
from windloom.times import HOUR
from windloom.verification.assessment import LEVELS

QUARTERS = START + 23 * HOUR + 900 * np.arange(1, 97)  # the ends of the next day's periods in Berlin
OVER, UNDER = np.random.default_rng(0).normal(15, 15, (2, 96))
DAY = {"delivery_day": "2026-03-02", "timezone": "Europe/Berlin", "resolution": "PT15M"}


@pytest.mark.parametrize("members", [1, 5])
def test_quantiles_updates_and_bids_of_farms_and_their_portfolio(sqlite_url, members):
    setting = Farms(2, 30, lead_hours=range(1, 49), reading_minutes=15, outages=0, curtailment=0)
    setting = replace(setting, members=members)
    farms, settings = list(simulate_farms(setting, START)), Settings(database_url=sqlite_url, processes=1)
    meters = {farm.station.id: farm.observations for farm in farms}
    market = Market(ZoneInfo(DAY["timezone"]), "PT15M", Prices(QUARTERS, OVER, UNDER, []))
    plan = Plan(methods=("gaussian",), start=START, variable="power", portfolio=True, market=market)
    plan = replace(plan, save_quantiles=True, update_hours=(6,))
    with (
        Database.open(sqlite_url) as database,
        TestClient(create_app(settings, require_keys=False), base_url="http://localhost/v1") as client,
    ):
        with database.write() as connection:
            stations.save(connection, [farm.station for farm in farms])
        readings.store(
            database, Reading("forecasts", runs=[run for farm in farms for run in farm.runs]), "test"
        )
        store_observations(
            database, {name: each.between(0, START + 6 * HOUR) for name, each in meters.items()}
        )
        cycle(database, settings)
        ok(client.put("portfolios/both", json={"stations": list(meters)}))
        routes = {name: f"stations/{name}" for name in meters} | {"portfolio": "portfolios/both"}
        query = {"variable": "power", "levels": ",".join(map(str, LEVELS))}
        # Five scenarios cannot give the level 0.01.
        more = {"portfolio": {"method": "gaussian", "count": 199}} if members > 1 else {}
        served = {
            (name, hours): ok(
                client.get(f"{route}/quantiles", params=query | more.get(name, {}) | {"updated": bool(hours)})
            )["values"]
            for name, route in routes.items()
            for hours in (0, 6)
        }
        body = DAY | {"over_price": OVER.tolist(), "under_price": UNDER.tolist()}
        bids = {
            name: ok(client.post(f"{route}/bids", json=body))["power_mw"] for name, route in routes.items()
        }

        store_observations(database, meters)
        source = from_database(database)
        batches = list(replay_fleet(source.archives(), plan, regions=Regions(source.stations, source.load)))

    saved = {(batch.station.id, each.label): each.values for batch in batches for each in batch.quantiles}
    assert saved.keys() == served.keys()
    for (name, hours), values in saved.items():
        np.testing.assert_allclose(values, np.array(served[name, hours])[:, hours:], atol=1e-3)

    delivered = {
        name: each.between(QUARTERS[0], QUARTERS[-1]).power_mw.clip(0) for name, each in meters.items()
    }
    delivered["portfolio"] = sum(delivered.values())
    imbalance = summarise_batches(batches, plan)["imbalance"]
    for scope, names in (("stations", meters), ("portfolio", ["portfolio"])):
        surplus = np.array([delivered[name] - bids[name] for name in names])
        cost = (OVER * surplus.clip(0) + UNDER * (-surplus).clip(0)).sum() / 4
        assert imbalance[scope]["strategies"]["optimal"]["cost"]["total"] == pytest.approx(cost, abs=0.5)
