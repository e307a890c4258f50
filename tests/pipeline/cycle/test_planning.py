"""Runs that come early, at odd hours, or not at all."""

import threading
import time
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
from windloom.pipeline.cycle import fit_batch
from windloom.pipeline.scheduler import jobs
from windloom.pipeline.scheduler.lateness import overdue
from windloom.pipeline.scheduler.polling import poll
from windloom.pipeline.status import fleet_status
from windloom.settings import Schedule
from windloom.simulation.weather_models import WeatherModel, simulate_model
from windloom.store import cycles, marks
from windloom.times import DAY, HOUR, MINUTE

pytestmark = sqlite_only


def newest_after_poll(database, settings, now):
    poll(database, settings, threading.Event(), now)
    return issued(database, "sim-01")[0]


def status(database, settings, now):
    with database.read() as connection:
        return fleet_status(connection, settings, now).stations[0]


def test_a_run_dated_tomorrow_is_held_until_its_start(database, settings):
    tomorrow = today() + DAY
    store_fleet(database, fleet(tomorrow, stations=1, days=5), observed_until=today())
    assert [outcome.init_time for outcome in cycle(database, settings)] == [today()]
    (refused,) = cycle(database, settings, init_time=tomorrow)
    assert (refused.outcome, "held until its start" in refused.detail) == ("missing", True)
    assert newest_after_poll(database, settings, tomorrow - MINUTE).init_time == today()
    assert newest_after_poll(database, settings, tomorrow + MINUTE).init_time == tomorrow


@pytest.mark.parametrize("usual", [START, START + 18 * HOUR], ids=["on the schedule", "off it"])
def test_a_stray_copy_does_not_displace_the_usual_run(database, settings, usual):
    (archive,) = fleet(usual, stations=1)
    store_fleet(database, [archive])
    store_runs(database, [("sim-01", usual + HOUR, archive.runs[usual])])
    assert [outcome.init_time for outcome in cycle(database, settings)] == [usual, usual + HOUR]
    assert issued(database, "sim-01")[0].init_time == usual
    assert "off_schedule" in [reason.code for reason in issued(database, "sim-01", usual + HOUR)[1].reasons]


def test_a_stray_noon_run_does_not_hide_that_the_midnight_run_never_came(database, settings):
    (archive,) = fleet(stations=1)
    store_fleet(database, [archive], runs_until=START - DAY)
    store_runs(database, [("sim-01", START + 12 * HOUR, archive.runs[START])])
    cycle(database, settings)
    assert status(database, settings, START + 13 * HOUR).state == "stale"


def test_regular_noon_runs_are_served_and_do_not_hide_it_either(database, settings):
    (midnight,), (noon,) = fleet(stations=1), fleet(START + 12 * HOUR, stations=1, seed=1)
    store_fleet(database, [midnight], runs_until=START - DAY)
    store_runs(database, [("sim-01", start, run) for start, run in noon.runs.items() if start < START])
    assert cycle(database, settings)[0].init_time == START - 12 * HOUR
    assert [status(database, settings, START + hours * HOUR).state for hours in (5, 7)] == ["fresh", "stale"]
    store_runs(database, [("sim-01", START + 12 * HOUR, noon.runs[START + 12 * HOUR])])
    cycle(database, settings)
    later = status(database, settings, START + 13 * HOUR)
    assert (later.state, later.findings[-1].code) == ("fresh", "scheduled_run_missing")
    with database.read() as connection:
        assert overdue(connection, settings.schedule, START + 13 * HOUR) == ["sim-01"]


def test_another_model_stands_in_once_the_main_one_is_overdue_and_until_it_comes(database, settings):
    settings = settings.model_copy(update={"calibration": "auto"})
    (archive,) = fleet(stations=1, days=50, lead_hours=range(1, 13))
    store_fleet(database, [archive], runs_until=START - DAY, observed_until=START)
    second = simulate_model(archive, WeatherModel(lag_hours=6))
    store_runs(database, [("sim-01", start, run, None, "second") for start, run in second.items()])
    assert newest_after_poll(database, settings, START + 5 * HOUR).init_time == START - DAY
    stand_in = newest_after_poll(database, settings, START + 6 * HOUR)
    assert (stand_in.init_time, stand_in.quality) == (START, "degraded")
    assert issued(database, "sim-01")[1].runs == (("second", START - 6 * HOUR),)
    store_runs(database, [("sim-01", START, archive.runs[START])])
    revised = newest_after_poll(database, settings, START + 7 * HOUR)
    assert (revised.revision, revised.quality) == (2, "calibrated")


def test_a_stand_in_is_revised_when_the_readings_before_its_start_come(database, settings):
    settings = settings.model_copy(update={"calibration": "auto"})
    (archive,) = fleet(stations=1, lead_hours=range(1, 13))
    store_fleet(database, [archive], runs_until=START - DAY, observed_until=START - DAY)
    second = simulate_model(archive, WeatherModel())
    store_runs(database, [("sim-01", start, run, None, "second") for start, run in second.items()])
    assert newest_after_poll(database, settings, START + 7 * HOUR).init_time == START
    store_observations(database, {"sim-01": archive.observations.between(START - DAY + HOUR, START)})
    assert newest_after_poll(database, settings, START + 7.1 * HOUR).revision == 2


@pytest.mark.parametrize("fault", ["members", "leads", "mixed"])
def test_another_models_run_in_parts_is_a_reason_until_it_is_whole(database, settings, fault):
    settings = settings.model_copy(update={"calibration": "auto"})
    (archive,) = fleet(stations=1, lead_hours=range(1, 13))
    store_fleet(database, [archive], observed_until=START)
    second = simulate_model(archive, WeatherModel(members=10, lag_hours=6))
    whole = second.pop(start := START - 6 * HOUR)
    second[start] = {
        "members": replace(whole, members=whole.members[:3], values=whole.values[:, :3]),
        "leads": replace(whole, lead_hours=whole.lead_hours[:3], values=whole.values[:3]),
        "mixed": replace(whole, values=whole.values * 1.1),
    }[fault]
    store_runs(database, [("sim-01", time, run, None, "second") for time, run in second.items()])
    if fault == "mixed":
        half = replace(whole, members=whole.members[:5], values=whole.values[:, :5])
        store_runs(database, [("sim-01", start, half, None, "second")])
    assert cycle(database, settings)[0].quality == "degraded"
    reason = issued(database, "sim-01")[1].reasons[0]
    assert reason.code == ("mixed_delivery" if fault == "mixed" else "incomplete_run")
    assert "'second'" in reason.message
    store_runs(database, [("sim-01", start, whole, None, "second")])
    assert cycle(database, settings)[0].quality == "calibrated"


def test_a_failed_revision_is_tried_again_after_a_pause(database, settings, monkeypatch):
    (archive,) = fleet(today(), stations=1)
    store_fleet(database, [archive], observed_until=today())
    cycle(database, settings)
    last_day = archive.observations.between(today() - DAY, today())
    store_observations(database, {"sim-01": replace(last_day, speed=last_day.speed + 0.5)})
    with monkeypatch.context() as patch:
        patch.setattr(fit_batch, "make_forecasts", lambda *_: 1 / 0)
        newest_after_poll(database, settings, time.time())
    assert newest_after_poll(database, settings, time.time() + MINUTE).revision == 1
    assert newest_after_poll(database, settings, time.time() + 61 * MINUTE).revision == 2
    with database.read() as connection:
        count = cycles.count(connection)
        newest_after_poll(database, settings, time.time() + 200 * MINUTE)
    with database.read() as connection:
        assert not any("unchanged" in each.counts for each in cycles.page(connection, None)[:-count])


def test_the_scheduler_goes_on_when_the_clock_is_stepped_back(database, settings, monkeypatch):
    (archive,) = fleet(today() - DAY, stations=1, days=5)
    real_time = time.time

    def seen_at():
        with database.read() as connection:
            return float(marks.get(connection, "scheduler_seen_at") or "inf")

    with jobs.scheduler_running(
        database, settings.model_copy(update={"schedule": Schedule(poll_seconds=0.1)})
    ):
        wait_for(lambda: seen_at() <= real_time())
        monkeypatch.setattr(time, "time", lambda: real_time() - 3 * HOUR)
        store_fleet(database, [archive])
        wait_for(lambda: issued(database, "sim-01", today() - DAY) and seen_at() < real_time() - HOUR)
