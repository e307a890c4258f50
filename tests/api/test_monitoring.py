import time
from dataclasses import replace

import numpy as np
import pytest
import scoringrules
from prometheus_client.parser import text_string_to_metric_families

from tests.api.helpers import ok
from tests.support.databases import sqlite_only
from tests.support.fleets import START, cycle, fleet, store_fleet, store_observations, today
from windloom.core.data.measurements import Observations
from windloom.times import DAY, HOUR, iso

SIM = "/v1/stations/sim-01"


def test_forecasts_are_scored_as_their_observations_arrive(client, database, settings):
    (archive,) = fleet(stations=1, days=55, lead_hours=(0, 3, 6, 12))
    store_fleet(database, [archive], observed_until=START + 3 * HOUR)
    cycle(database, settings, since=START - 9 * DAY)
    assert [run["observed_leads"] for run in ok(client.get(f"{SIM}/verification"))["by_run"]] == [3] * 9 + [1]
    store_observations(database, {"sim-01": archive.observations})
    assert [outcome.outcome for outcome in cycle(database, settings)] == ["unchanged"]

    starts = range(START - 9 * DAY, START + 1, DAY)
    observed = np.array(
        [archive.observations.between(t, t + 12 * HOUR).speed[[3, 6, 12]] for t in starts], float
    )
    scores = ok(client.get(f"{SIM}/verification"))["scores"]
    for side, method in (("forecast", "d-ecc"), ("raw", "raw")):
        served = [
            ok(client.get(f"{SIM}/scenarios?method={method}&init_time={iso(t)}"))["values"] for t in starts
        ]
        served = np.array(served)[..., 1:]
        crps = scoringrules.crps_ensemble(observed, served.transpose(0, 2, 1), estimator="nrg").mean()
        assert scores["crps"][side] == pytest.approx(crps, abs=1e-3)
        assert scores["energy"][side] == pytest.approx(
            scoringrules.es_ensemble(observed, served).mean(), abs=1e-3
        )
    assert scores["crps"]["difference_low"] < scores["crps"]["difference_high"] < 0 < scores["crps"]["skill"]
    period = ok(client.get(f"{SIM}/verification?start=2026-02-25&end=2026-02-27&method=ecc"))
    assert (period["runs"], period["scores"]["crps"]["difference_low"]) == (3, None)


@sqlite_only
@pytest.mark.parametrize(
    ("deliveries", "observed_leads"),
    [
        ([{3.1: 5}, {6.1: 6}], [1, 2]),
        ([{3: 5} | dict.fromkeys(range(4, 30), 0), dict.fromkeys(range(30, 60), 0)], [2, 1]),
    ],
    ids=["just after the last lead", "found stuck later"],
)
def test_scores_follow_observations_from_after_the_last_lead(
    client, database, settings, deliveries, observed_leads
):
    store_fleet(database, fleet(stations=1, days=3, lead_hours=(3, 6)), observed_until=START)
    found = []
    for speeds in deliveries:
        times, values = (
            START + np.rint(np.array([*speeds]) * HOUR).astype(int),
            np.float32([*speeds.values()]),
        )
        store_observations(database, {"sim-01": Observations(times, values, values * np.nan)})
        cycle(database, settings)
        found += [run["observed_leads"] for run in ok(client.get(f"{SIM}/verification"))["by_run"]]
    assert found == observed_leads


def test_status_and_metrics_show_what_is_stale(client, database, settings):
    start = today()
    store_fleet(database, fleet(start, days=30), observed_until=start)
    cycle(database, settings, since=start - 3 * DAY, stations=["sim-01"])
    cycle(database, settings, init_time=start - 3 * DAY, stations=["sim-02"])
    ok(client.put('/v1/stations/new"', json={}))
    status = ok(client.get("/v1/status"))
    assert {s["id"]: s["state"] for s in status["stations"]} == {
        "sim-01": "fresh",
        "sim-02": "stale",
        'new"': "none",
    }
    assert status["stations"][1]["last_observation"] == iso(start)

    families = text_string_to_metric_families(client.get("/metrics").text)
    metrics = {
        (s.name.removeprefix("windloom_"), *s.labels.values()): s.value for f in families for s in f.samples
    }
    assert metrics["forecast_age_seconds", "sim-02"] == pytest.approx(time.time() - start + 3 * DAY, abs=60)
    assert (
        metrics["stations", "stale"],
        metrics["outcomes_24h", "issued"],
        metrics["outcomes_24h", "failed"],
    ) == (1, 5, 0)
    assert metrics["crps_skill", "sim-01"] == pytest.approx(
        ok(client.get(f"{SIM}/verification"))["scores"]["crps"]["skill"]
    )


def test_a_logger_without_speeds_or_with_a_wrong_date_does_not_look_alive(client):
    rows = [(START, 4), (START + HOUR, ""), (START + 3 * DAY, ""), (today() + 900 * DAY, 5)]
    body = "station,time,speed,direction\n" + "".join(f"a,{iso(t)},{speed},90\n" for t, speed in rows)
    ok(client.post("/v1/observations?create_stations=true", content=body))
    assert ok(client.get("/v1/status"))["stations"][0]["last_observation"] == iso(START)


@sqlite_only
def test_findings_show_in_the_status_and_a_metric(client, database, settings):
    start = today()
    quiet, short = fleet(start, days=30)
    store_fleet(database, [quiet], observed_until=start - 2 * DAY)
    store_fleet(
        database, [replace(short, runs={t: run for t, run in short.runs.items() if t > start - 9 * DAY})]
    )
    cycle(database, settings)
    findings = {s["id"]: [f["code"] for f in s["findings"]] for s in ok(client.get("/v1/status"))["stations"]}
    assert ("observations_silent" in findings["sim-01"], "short_training" in findings["sim-02"]) == (
        True,
        True,
    )
    assert 'windloom_findings{code="observations_silent",station="sim-01"} 1' in client.get("/metrics").text


@sqlite_only
def test_the_status_is_paged_only_on_request(client):
    for name in "abc":
        ok(client.put(f"/v1/stations/{name}", json={}))
    pages = [ok(client.get(f"/v1/status{query}")) for query in ("", "?limit=2", "?limit=2&offset=2")]
    assert [("".join(s["id"] for s in page["stations"]), page["next_offset"]) for page in pages] == [
        ("abc", None),
        ("ab", 2),
        ("c", None),
    ]
    assert {(page["total"], page["counts"]["none"]) for page in pages} == {(3, 3)}
