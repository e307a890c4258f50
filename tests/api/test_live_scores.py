"""Live scores count what a user could have had in time."""

import time
from dataclasses import replace

import numpy as np
import pytest
import scoringrules

from tests.api.helpers import ok, refused
from tests.released.test_releases import assert_still_there
from tests.support.databases import sqlite_only
from tests.support.fleets import START, cycle, farms, fleet, store_farms, store_fleet, store_observations
from windloom.api.generation import TRUST_SECONDS
from windloom.pipeline.scheduler.retention import prune
from windloom.settings.sections import Retention
from windloom.times import DAY, HOUR, iso

SIM = "/v1/stations/sim-01"
pytestmark = sqlite_only


@pytest.fixture
def set_clock(monkeypatch):
    return lambda moment: monkeypatch.setattr(time, "time", lambda: moment)


def crps(observed, scenarios):
    return scoringrules.crps_ensemble(np.float64(observed), np.transpose(scenarios), estimator="nrg")


def test_each_lead_is_scored_by_the_revision_served_then_and_backfills_stay_apart(
    client, database, settings, set_clock
):
    (archive,) = fleet(stations=1, days=50, lead_hours=range(1, 13))
    store_fleet(database, [archive], observed_until=START)
    served = []
    for hours in (3.5, 7.5, 20):
        set_clock(START + hours * HOUR)
        past = archive.observations.between(START - 20 * DAY, START)
        store_observations(database, {"sim-01": replace(past, speed=past.speed + hours / 20)})
        cycle(database, settings, since=START - 2 * DAY)
        time.sleep(TRUST_SECONDS)
        served.append(ok(client.get(f"{SIM}/scenarios"))["values"])
    store_observations(database, {"sim-01": archive.observations.between(START + 1, START + DAY)})
    cycle(database, settings)

    observed = archive.observations.between(START + 1, START + 12 * HOUR).speed
    expected = np.concatenate([crps(observed, served[0])[3:7], crps(observed, served[1])[7:]]).mean()
    live = ok(client.get(f"{SIM}/verification"))
    assert (live["basis"], live["runs_by_basis"]) == ("live", {"live": 1, "backfill": 2})
    assert live["by_run"][0]["observed_leads"] == 9
    assert live["scores"]["crps"]["forecast"] == pytest.approx(expected, abs=1e-3)
    backfills = ok(client.get(f"{SIM}/verification?basis=backfill"))["by_run"]
    assert [run["init_time"] for run in backfills] == [iso(START - 2 * DAY), iso(START - DAY)]


def test_every_methods_scores_outlive_the_forecasts(client, database, settings):
    store_fleet(database, fleet(stations=1))
    cycle(database, settings, since=START - 6 * DAY)
    before = ok(client.get(f"{SIM}/verification?method=adaptive"))
    keep = settings.model_copy(update={"retention": Retention(forecasts_days=2)})
    assert prune(database, keep, time.time())["forecasts"] == 4
    assert before["runs"] == 7
    assert_still_there(before, ok(client.get(f"{SIM}/verification?method=adaptive")), "reply")


def test_learnt_power_is_scored_where_the_farm_ran_freely(client, database, settings):
    (farm,) = farms(stations=1, days=30, curtailment=0.3)
    store_farms(database, [farm])
    cycle(database, settings, since=START - 4 * DAY)
    route, losses = f"/v1/stations/{farm.station.id}", []
    for start in range(START - 4 * DAY, START + 1, DAY):
        meter = farm.observations.between(start + 1, start + DAY)
        free = (meter.curtailed == 0) & (meter.available_mw == farm.station.capacity_mw)
        values = ok(client.get(f"{route}/scenarios?variable=power&init_time={iso(start)}"))["values"]
        losses += crps(np.maximum(meter.power_mw, 0), values)[free].tolist()
    reply = ok(client.get(f"{route}/verification?variable=power"))
    assert sum(run["observed_leads"] for run in reply["by_run"]) == len(losses) < 5 * 24
    assert (reply["method"], reply["scores"]["crps"]["forecast"]) == (
        "gaussian",
        pytest.approx(np.mean(losses), abs=1e-3),
    )


def test_a_portfolio_is_scored_against_the_sum_of_its_meters(client, database, settings, set_clock):
    archives = farms(days=25, curtailment=0, outages=0)
    store_farms(database, archives, observed_until=START)
    set_clock(START + 5.5 * HOUR)
    ok(client.put("/v1/portfolios/both", json={"stations": [farm.station.id for farm in archives]}))
    cycle(database, settings, since=START - DAY)
    served = ok(client.get("/v1/portfolios/both/scenarios?resolution=PT1H"))["values"]
    set_clock(START + 2 * DAY)
    store_observations(database, {farm.station.id: farm.observations for farm in archives})
    total = sum(
        np.maximum(farm.observations.between(START + 1, START + DAY).power_mw, 0) for farm in archives
    )
    reply = ok(client.get("/v1/portfolios/both/verification"))
    assert (reply["runs_by_basis"], reply["by_run"][0]["observed_leads"]) == ({"live": 1, "backfill": 1}, 19)
    assert reply["scores"]["crps"]["forecast"] == pytest.approx(crps(total, served)[5:].mean(), abs=1e-3)

    ok(client.put("/v1/stations/mast", json={}))
    ok(client.put("/v1/portfolios/both", json={"stations": [archives[0].station.id, "mast"]}))
    assert "'mast' has no meter" in refused(client.get("/v1/portfolios/both/verification"), 409)
