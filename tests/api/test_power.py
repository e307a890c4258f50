"""Learnt power and planned outages, on simulated farms."""

import shutil
import time

import numpy as np
import pytest

from tests.api.helpers import CURVE, ok, refused, store_farm
from tests.support.fleets import START, cycle, fleet, store_fleet, store_observations
from windloom.api.generation import TRUST_SECONDS
from windloom.api.schemas import views as models
from windloom.settings import Settings
from windloom.simulation.farms import Farms, simulate_farms
from windloom.store.backup import backup
from windloom.store.database import Database
from windloom.store.issued import forecasts
from windloom.store.issued.forecasts import Issue
from windloom.times import DAY, HOUR, iso

(METERED,) = simulate_farms(Farms(stations=1, days=20, heights_m=(100.0,), outages=0, curtailment=0), START)
FARM, CAPACITY = f"/v1/stations/{METERED.station.id}", METERED.station.capacity_mw
POWER = {"variable": "power"}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """A database with a metered farm and a mast."""
    folder = tmp_path_factory.mktemp("farm")
    settings = Settings(database_url=f"sqlite:///{folder}/a.db", inbox=folder / "in", calibration="speed")
    with Database.open(settings.database_url) as database:
        store_fleet(database, fleet(stations=1, days=20, lead_hours=range(0, 25, 3)))
        store_farm(database, METERED, observed_until=START)
        cycle(database, settings)
        backup(database, folder / "saved.db")
    return folder / "saved.db"


@pytest.fixture
def database_url(fitted, tmp_path):
    return f"sqlite:///{shutil.copy(fitted, tmp_path)}"


def values(client, path, **query):
    return np.array(ok(client.get(path, params=POWER | query))["values"])


def test_power_is_learnt_where_there_is_a_meter(client):
    quantiles, scenarios = (
        client.get(f"{FARM}/{r}", params=POWER).content for r in ("quantiles", "scenarios")
    )
    quantiles = models.Quantiles.model_validate_json(quantiles, strict=True)
    assert (quantiles.power_model, quantiles.curve_version, quantiles.unit) == ("learnt", None, "MW")
    assert {0.1, 0.5, 0.9} <= set(quantiles.levels)
    assert quantiles.period_end == quantiles.valid_times
    assert [(run.nwp, run.init_time) for run in quantiles.nwp] == [("default", quantiles.init_time)]
    scenarios = models.Scenarios.model_validate_json(scenarios, strict=True)
    assert (scenarios.method, np.shape(scenarios.values)) == ("gaussian", (100, 24))
    assert len(values(client, f"{FARM}/scenarios", count=7)) == 7
    model = models.Model.model_validate_json(client.get(f"{FARM}/model", params=POWER).content, strict=True)
    assert model.coefficients["learnt"]["capacity_mw"] == CAPACITY
    assert [run["variable"] for run in ok(client.get(f"{FARM}/runs"))["items"]] == ["power", "speed"]


def test_replies_say_what_to_ask_for(client):
    assert "variable=power" in ok(client.get(f"{FARM}/quantiles"))["notices"][-1]["message"]
    ok(client.put("/v1/portfolios/p", json={"stations": [METERED.station.id]}))
    for owner in (FARM, "/v1/portfolios/p"):
        assert ok(client.get(f"{owner}/products?method=schaake"))["notices"][-1]["code"] == "single_scenario"
    assert "has no power curve" in refused(
        client.get(f"{FARM}/quantiles?variable=power&power_model=curve"), 409
    )
    learnt = "quantiles?variable=power&power_model=learnt"
    assert "power_model=curve" in refused(client.get(f"/v1/stations/sim-01/{learnt}"), 409)
    assert [entry["station"] for entry in ok(client.get(f"/v1/{learnt}"))["missing"]] == ["sim-01"]
    assert "variable=power" in refused(client.get(f"{FARM}/quantiles?power_model=learnt"), 422)
    ok(client.put(f"{FARM}/power-curve", json=CURVE))
    for query, expected in (({}, ("learnt", None)), ({"power_model": "curve"}, ("curve", 1))):
        reply = ok(client.get(f"{FARM}/quantiles", params=POWER | query))
        assert (reply["power_model"], reply["curve_version"]) == expected


def test_learnt_power_is_stale_once_a_newer_run_gave_speed_alone(client, database, monkeypatch):
    issued = time.time()
    monkeypatch.setattr(time, "time", lambda: START + 25 * HOUR)
    assert not ok(client.get(f"{FARM}/quantiles", params=POWER))["stale"]
    with database.write() as connection:
        issue, content = forecasts.find(connection, METERED.station.id)
        forecasts.add(
            connection, [(Issue(**vars(issue) | {"init_time": START + DAY, "issued_at": issued}), content)]
        )
    time.sleep(TRUST_SECONDS)
    reply = ok(client.get(f"{FARM}/quantiles", params=POWER))
    assert (reply["init_time"], reply["stale"]) == (iso(START), True)
    assert ok(client.get("/v1/quantiles", params=POWER))["items"] == [reply]


def test_a_withdrawn_run_is_listed_and_served_only_as_of_before(client):
    before, moment = ok(client.get(f"{FARM}/quantiles", params=POWER)), iso(time.time())
    client.delete(f"{FARM}/runs/{iso(START)}").raise_for_status()
    refused(client.get(f"{FARM}/quantiles", params=POWER), 404)
    assert ok(client.get(f"{FARM}/quantiles", params=POWER | {"as_of": moment})) == before
    (run,) = ok(client.get(f"{FARM}/runs", params=POWER))["items"]
    assert run["withdrawn_at"] > moment


def test_planned_outages_scale_power_from_now_on(client):
    ok(client.put("/v1/stations/sim-01/power-curve", json=CURVE))
    for owner, capacity in ((FARM, CAPACITY), ("/v1/stations/sim-01", 48)):
        full, moment = values(client, f"{owner}/quantiles", resolution="PT1H"), iso(time.time())
        assert ok(client.get(f"{owner}/availability"))["periods"] == []
        outage = {"start": "2026-03-01T07:00+01:00", "end": "2026-03-01T09:00Z", "available_mw": capacity / 4}
        plan = ok(client.put(f"{owner}/availability", json=[outage]))
        assert (
            ok(client.put(f"{owner}/availability", json=plan))
            == ok(client.get(f"{owner}/availability"))
            == plan
        )
        share = np.where(np.isin(np.arange(24), [6, 7, 8]), 0.25, 1)
        np.testing.assert_allclose(
            values(client, f"{owner}/quantiles", resolution="PT1H"), full * share, atol=0.002
        )
        assert (values(client, f"{owner}/quantiles", resolution="PT1H", as_of=moment) == full).all()
        bid = ok(client.post(f"{owner}/bids", json={"over_price": 5, "under_price": -1}))
        assert bid["power_mw"] == pytest.approx(capacity * share, abs=0.001)
    for periods, words in (
        ([outage, outage], "overlap"),
        ([outage | {"end": "2026-03-01"}], "must end after"),
        ([outage | {"available_mw": CAPACITY * 1000}], "available_mw"),
        ([outage | {"start": "soon"}], "not a time"),
    ):
        assert words in refused(client.put(f"{FARM}/availability", json={"periods": periods}), 422)


def test_an_outage_in_kilowatts_is_refused_without_a_capacity_too(client):
    ok(client.put("/v1/stations/sim-01/power-curve", json=CURVE))
    ok(client.patch(FARM, json={"capacity_mw": None}))
    outage = {"start": iso(START), "end": iso(START + DAY), "available_mw": 24_000}
    for owner in (FARM, "/v1/stations/sim-01"):
        assert "Is it in kW" in refused(client.put(f"{owner}/availability", json=[outage]), 422)


def test_an_update_shows_the_meter_as_read_whatever_was_planned(client, database):
    outage = {"start": iso(START), "end": iso(START + DAY), "available_mw": CAPACITY / 2}
    ok(client.put(f"{FARM}/availability", json=[outage]))
    ok(client.put("/v1/portfolios/p", json={"stations": [METERED.station.id]}))
    morning = METERED.observations.between(START + 1, START + 4 * HOUR)
    store_observations(database, {METERED.station.id: morning})
    time.sleep(TRUST_SECONDS)
    for owner in (FARM, "/v1/portfolios/p"):
        power = values(client, f"{owner}/scenarios", updated=True)
        np.testing.assert_allclose(
            power[:, :4], np.tile(np.maximum(morning.power_mw, 0), (100, 1)), atol=0.002
        )
        assert power[:, 4:].max() <= CAPACITY / 2 + 0.001


def test_learnt_and_curve_stations_mix_in_a_portfolio(client):
    ok(client.put("/v1/stations/sim-01/power-curve", json=CURVE))
    ok(client.put("/v1/portfolios/p", json={"stations": [METERED.station.id, "sim-01"]}))
    reply = client.get("/v1/portfolios/p/scenarios?by_station=true&resolution=PT1H")
    mixed = models.PortfolioScenarios.model_validate_json(reply.content, strict=True)
    assert (mixed.power_model, mixed.method, np.shape(mixed.values)) == ("mixed", "gaussian", (100, 24))
    assert [(s.power_model, s.curve_version) for s in mixed.stations] == [("learnt", None), ("curve", 1)]
    np.testing.assert_allclose(mixed.values, sum(np.array(s.values) for s in mixed.stations), atol=0.002)
    own = values(client, f"{FARM}/scenarios")
    np.testing.assert_allclose(np.sort(mixed.stations[0].values, axis=0), np.sort(own, axis=0), atol=0.002)


@pytest.mark.parametrize(("share", "hours"), [(0.5, 24), (0.5, 4), (0, 4)])
def test_a_planned_outage_stands_in_for_the_availability_that_a_meter_does_not_state(client, share, hours):
    def updates():
        return [values(client, f"{owner}/quantiles", updated=True) for owner in (FARM, "/v1/portfolios/p")]

    def upload(**stated):
        rows = [
            {"station": METERED.station.id, "time": iso(START + hour * HOUR), "power_mw": power} | stated
            for hour, power in enumerate((share * issued[:4]).tolist(), 1)
        ]
        ok(client.post("/v1/observations", json=rows))

    ok(client.put("/v1/portfolios/p", json={"stations": [METERED.station.id]}))
    issued = values(client, f"{FARM}/quantiles", levels=0.5)[0]
    outage = {"start": iso(START), "end": iso(START + hours * HOUR), "available_mw": share * CAPACITY}
    ok(client.put(f"{FARM}/availability", json=[outage]))
    planned = values(client, f"{FARM}/quantiles", levels=0.5)[0]
    upload()
    # The wind was as forecast, so the next hour's median hardly moves.
    assert values(client, f"{FARM}/quantiles", levels=0.5, updated=True)[0, 4] == pytest.approx(
        planned[4], rel=0.15
    )
    unstated = updates()
    upload(available_mw=share * CAPACITY)
    np.testing.assert_array_equal(unstated, updates())


def test_readings_above_a_planned_outage_count_as_they_are(client, database):
    store_observations(
        database, {METERED.station.id: METERED.observations.between(START + 1, START + 4 * HOUR)}
    )
    time.sleep(TRUST_SECONDS)
    unplanned = values(client, f"{FARM}/quantiles", updated=True)
    outage = {"start": iso(START), "end": iso(START + 4 * HOUR), "available_mw": 0}
    ok(client.put(f"{FARM}/availability", json=[outage]))
    np.testing.assert_array_equal(values(client, f"{FARM}/quantiles", updated=True), unplanned)
