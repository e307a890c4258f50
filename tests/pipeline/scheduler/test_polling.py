import threading
import time
from contextlib import nullcontext
from dataclasses import replace

import pytest

from tests.support.databases import sqlite_only
from tests.support.fleets import (
    START,
    cycle,
    fleet,
    issued,
    store_fleet,
    store_observations,
    store_runs,
    today,
)
from tests.support.processes import wait_for
from windloom.core.data.ensemble import Ensemble
from windloom.pipeline.scheduler import polling
from windloom.pipeline.scheduler.jobs import scheduler_running
from windloom.pipeline.scheduler.polling import poll
from windloom.settings import Schedule
from windloom.store import cycles
from windloom.store.connection.locks import exclusive
from windloom.times import DAY, HOUR, MINUTE, parse_start_time


def polled(database, settings, now, **options):
    """The runs that a poll issued, as (station, days after START)."""
    with database.read() as connection:
        before = cycles.count(connection)
    poll(database, settings, threading.Event(), now, **options)
    with database.read() as connection:
        outcomes = cycles.outcomes_of(connection, before + 1)
    return sorted((o.station_id, (o.init_time - START) // DAY) for o in outcomes if o.outcome == "issued")


def test_a_late_run_is_issued_when_it_comes_and_idle_polls_leave_no_record(database, settings):
    archives = fleet()
    store_fleet(database, archives, runs_until=START - DAY)
    cycle(database, settings)
    assert polled(database, settings, START + HOUR, starting=True) == []
    store_runs(database, [("sim-02", START, archives[1].runs[START])])
    assert polled(database, settings, START + 20 * HOUR) == [("sim-02", 0)]
    assert polled(database, settings, START + 21 * HOUR) == []
    with database.read() as connection:
        assert cycles.count(connection) == 2
        given_up = cycles.outcomes_of(connection, 2)[0]
    assert (given_up.station_id, given_up.init_time, given_up.outcome) == ("sim-01", START, "missing")


def test_missed_days_are_caught_up_but_not_those_before_the_first_forecast(database, settings):
    store_fleet(database, fleet(stations=1))
    cycle(database, settings, init_time=START - 3 * DAY)
    cycle(database, settings)
    assert polled(database, settings, START + 15 * HOUR) == []
    assert polled(database, settings, START + 15 * HOUR, starting=True) == [("sim-01", -2), ("sim-01", -1)]


@sqlite_only
def test_a_scheduler_that_starts_during_another_cycle_still_catches_up(database, settings, monkeypatch):
    start, looks = today(), []
    store_fleet(database, fleet(start, stations=1, days=5))
    cycle(database, settings, init_time=start - 2 * DAY)
    cycle(database, settings)

    def first_one_locked_out(*arguments, **options):
        with nullcontext() if looks else exclusive(database, "cycle"):
            looks.append(poll(*arguments, **options))
        return looks[-1]

    monkeypatch.setattr(polling, "poll", first_one_locked_out)
    schedule = Schedule(poll_seconds=0.1, deadline_hours=0)
    with scheduler_running(database, settings.model_copy(update={"schedule": schedule})):
        wait_for(lambda: len(looks) > 1)
    assert issued(database, "sim-01", start - DAY)


@sqlite_only
def test_catching_up_has_a_limit(database, settings):
    store_fleet(database, fleet(stations=1))
    limited = settings.model_copy(update={"schedule": Schedule(catch_up_days=1)})
    assert polled(database, limited, START + HOUR, starting=True) == [("sim-01", -1), ("sim-01", 0)]


@sqlite_only
def test_a_forecast_issued_by_hand_stands_until_its_input_changes(database, settings):
    (archive,) = fleet(stations=1)
    store_fleet(database, [archive], observed_until=START - 5 * HOUR)
    cycle(database, settings, calibration="speed")
    assert polled(database, settings, START + HOUR, starting=True) == []
    store_observations(database, {"sim-01": archive.observations.between(START + 1, START + DAY)})
    assert polled(database, settings, START + 2 * HOUR) == []
    store_observations(database, {"sim-01": archive.observations})
    assert polled(database, settings, START + 3 * HOUR) == [("sim-01", 0)]


@sqlite_only
@pytest.mark.parametrize(("due_hours", "held_for_minutes"), [(72, 15), (0, 0)])
def test_an_incomplete_run_is_held_while_it_may_grow(database, settings, due_hours, held_for_minutes):
    settings = settings.model_copy(update={"schedule": Schedule(due_hours=due_hours)})
    (archive,) = fleet(today(), stations=1, days=50)
    *_, run = archive.runs.values()
    store_fleet(database, [archive], runs_until=max(archive.runs) - DAY)
    cycle(database, settings)
    part = replace(run, lead_hours=run.lead_hours[:2], values=run.values[:2])
    store_runs(database, [("sim-01", max(archive.runs), part)])
    if held_for_minutes:
        assert polled(database, settings, time.time() + (held_for_minutes - 2) * MINUTE) == []
    assert polled(database, settings, time.time() + held_for_minutes * MINUTE)
    assert issued(database, "sim-01")[0].quality == "degraded"


@sqlite_only
def test_a_run_that_cannot_be_issued_is_not_retried_at_every_poll(database, settings):
    store_runs(database, [("a", START, Ensemble.from_arrays([1], u=[[3]]))])
    for minute in range(3):
        polled(database, settings, START + 7 * HOUR + minute * MINUTE)
    with database.read() as connection:
        assert [each.counts for each in cycles.page(connection, 9)] == [{"missing": 1}]


@pytest.mark.parametrize(
    ("hours", "run", "stale_from"),
    [
        ((0,), "2026-03-28T00:00Z", "2026-03-29T06:00Z"),
        ((0,), "2026-10-24T00:00Z", "2026-10-25T06:00Z"),
        ((0, 12), "2026-03-01T12:00Z", "2026-03-02T06:00Z"),
        ((12, 0), "2026-03-01T00:00Z", "2026-03-01T18:00Z"),
        ((0,), "2026-03-01T18:00Z", "2026-03-03T00:00Z"),
    ],
)
def test_a_run_goes_stale_when_the_next_is_due(hours, run, stale_from):
    assert Schedule(run_hours=hours).stale_from(parse_start_time(run)) == parse_start_time(stale_from)


def test_the_current_and_the_due_run():
    schedule = Schedule(run_hours=(6, 18))
    assert schedule.current_run(START + 5 * HOUR) == START - 6 * HOUR
    assert schedule.current_run(START + 6 * HOUR) == schedule.due_run(START + 12 * HOUR) == START + 6 * HOUR
