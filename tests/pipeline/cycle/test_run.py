from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from sqlalchemy import update

from tests.support.databases import sqlite_only
from tests.support.fleets import START, cycle, fleet, issued, store_fleet, store_observations, store_runs
from tests.support.processes import Windloom
from windloom.core.data.ensemble import Ensemble
from windloom.core.scenarios.methods import scenarios
from windloom.errors import ConflictError, NotFoundError
from windloom.pipeline.cycle import fit_batch
from windloom.settings import Webhook
from windloom.store import cycles, notifications, tables
from windloom.store.connection.locks import exclusive
from windloom.store.issued import forecasts
from windloom.times import DAY, HOUR, iso


def results(outcomes):
    return {outcome.station_id: (outcome.outcome, outcome.revision) for outcome in outcomes}


def shifted(observations, first, last):
    part = observations.between(first, last)
    return replace(part, speed=part.speed + 2)


def test_a_rerun_adds_a_revision_only_where_input_or_settings_changed(database, settings):
    archives = fleet()
    store_fleet(database, archives)
    assert results(cycle(database, settings)) == {"sim-01": ("issued", 1), "sim-02": ("issued", 1)}
    with database.read() as connection:
        first = forecasts.find(connection, "sim-01")
    assert results(cycle(database, settings)) == {"sim-01": ("unchanged", 1), "sim-02": ("unchanged", 1)}
    store_observations(database, {"sim-01": shifted(archives[0].observations, START - DAY, START)})
    assert results(cycle(database, settings)) == {"sim-01": ("issued", 2), "sim-02": ("unchanged", 1)}
    assert results(cycle(database, settings, calibration="speed")) == {
        "sim-01": ("issued", 3),
        "sim-02": ("issued", 2),
    }
    with database.read() as connection:
        assert forecasts.find(connection, "sim-01", as_of=first[0].issued_at) == first


@sqlite_only
@pytest.mark.parametrize("calibration", ["bivariate", "auto"])
def test_what_comes_after_the_start_changes_nothing(database, settings, calibration):
    archives = fleet(START + 3 * DAY, stations=1)
    store_fleet(database, archives, runs_until=START, observed_until=START)
    cycle(database, settings, calibration=calibration)
    store_fleet(database, archives)
    assert results(cycle(database, settings, init_time=START, calibration=calibration)) == {
        "sim-01": ("unchanged", 1)
    }


@sqlite_only
def test_a_backfill_equals_the_daily_cycles(database, settings):
    store_fleet(database, fleet())
    assert [outcome.outcome for outcome in cycle(database, settings, since=START - 4 * DAY)] == [
        "issued"
    ] * 10
    for day in range(5):
        assert {outcome.outcome for outcome in cycle(database, settings, init_time=START - day * DAY)} == {
            "unchanged"
        }


@sqlite_only
def test_a_backtest_and_a_cycle_give_the_same_scenarios(database, settings, tmp_path):
    store_fleet(database, fleet(days=70))
    cycle(database, settings, since=START - DAY, calibration="auto")
    methods = "raw,ecc,d-ecc,schaake,gaussian,adaptive"
    Windloom(tmp_path).run(
        "backtest",
        "--output",
        "out",
        "--start",
        iso(START - 9 * DAY),
        "--methods",
        methods,
        "--save-scenarios",
    )
    saved = pl.read_parquet(tmp_path / "out/scenarios.parquet").sort("scenario", "lead_hours")
    for start in (START - DAY, START):
        for method in methods.split(","):
            rows = saved.filter(pl.col("init_time").dt.epoch("s") == start, station="sim-02", method=method)
            served = scenarios(issued(database, "sim-02", start)[1], method)
            np.testing.assert_allclose(rows["speed"], served.ravel(), rtol=0, atol=5.1e-4)


def test_trouble_at_some_stations_leaves_the_others_issued(database, settings, monkeypatch):
    archives = fleet(stations=4, days=12)
    store_fleet(database, archives)
    store_runs(database, [("half", START, Ensemble.from_arrays([1], u=[[3]]))])
    store_observations(database, {"no-run": archives[0].observations})
    with database.write() as connection:
        connection.execute(
            update(tables.run_members).where(tables.run_members.c.station_id == "sim-01").values(wind=b"?")
        )
    working = fit_batch.make_forecasts

    def broken_for_one(jobs, *settings):
        return [
            replace(result, forecast=replace(result.forecast, quantiles=result.forecast.quantiles * np.nan))
            if job.inputs.station.id == "sim-03"
            else result
            for job, result in zip(jobs, working(jobs, *settings), strict=True)
        ]

    monkeypatch.setattr(fit_batch, "make_forecasts", broken_for_one)
    outcomes = {outcome.station_id: outcome for outcome in cycle(database, settings)}
    assert {station: outcome.outcome for station, outcome in outcomes.items()} == {
        **dict.fromkeys(("sim-01", "sim-03"), "failed"),
        **dict.fromkeys(("sim-02", "sim-04"), "issued"),
        **dict.fromkeys(("half", "no-run"), "missing"),
    }
    assert "damaged" in outcomes["sim-01"].detail
    assert "not finite" in outcomes["sim-03"].detail
    assert "only u" in outcomes["half"].detail
    assert issued(database, "sim-03") is None
    with database.read() as connection:
        assert cycles.get(connection, 1).status == "partial"


@sqlite_only
@pytest.mark.parametrize(
    ("leads", "members", "message"),
    [(6, 7, "7 of the expected 10 members"), (4, 10, "4 of the expected 6 leads")],
)
def test_a_partial_run_is_degraded_until_the_rest_arrives(database, settings, leads, members, message):
    (archive,) = fleet(stations=1, days=50)
    store_fleet(database, [archive], runs_until=START - DAY)
    run = archive.runs[START]
    part = Ensemble(
        run.lead_hours[:leads], run.members[:members], run.components, run.values[:leads, :members]
    )
    store_runs(database, [("sim-01", START, part)])
    cycle(database, settings)
    forecast = issued(database, "sim-01")[1]
    assert forecast.quality == "degraded"
    assert message in forecast.reasons[0].message
    store_runs(database, [("sim-01", START, run)])
    assert [(o.revision, o.quality) for o in cycle(database, settings)] == [(2, "calibrated")]


@sqlite_only
def test_runs_at_another_height_or_hour_do_not_train(database, settings):
    (archive,) = fleet(stations=1)
    store_observations(database, {"height": archive.observations, "hour": archive.observations})
    store_runs(database, [("height", t, run, 100 if t == START else 10) for t, run in archive.runs.items()])
    store_runs(
        database, [("hour", t if t == START else t - 12 * HOUR, run) for t, run in archive.runs.items()]
    )
    assert [outcome.quality for outcome in cycle(database, settings)] == ["uncalibrated"] * 2


def test_one_cycle_runs_at_a_time_and_a_dead_one_is_marked(database, settings):
    with exclusive(database, "cycle") as held:
        assert held
        with database.write() as connection:
            cycles.begin(connection, "scheduler", 1.0)
        with pytest.raises(ConflictError, match="Another cycle is running"):
            cycle(database, settings)
    with pytest.raises(NotFoundError, match="'nowhere'"):
        cycle(database, settings, stations=["nowhere"])
    cycle(database, settings)
    with database.read() as connection:
        assert [each.status for each in cycles.page(connection, 5)] == ["succeeded", "interrupted"]


def test_a_cycle_queues_a_message_for_each_of_many_webhooks(database, settings):
    store_fleet(database, fleet(stations=1, days=2))
    desks = {f"desk-{n}": Webhook(url="http://127.0.0.1/", secret="s" * 16) for n in range(25)}
    cycle(database, settings.model_copy(update={"webhooks": desks}))
    with database.read() as connection:
        assert notifications.undelivered(connection) == dict.fromkeys(desks, 1)
