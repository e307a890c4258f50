"""The scenarios route under load, and a large portfolio. One API process, with a key and its log on."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from sqlalchemy import select

from benchmarks.load import bare_server, load
from benchmarks.workbench import settle
from tests.support.processes import wait_for
from windloom.store import definitions, tables
from windloom.times import DAY, parse_time

ROUTE = "/v1/stations/sim-01/scenarios"
CURVE = {"speed": [3, 8, 12, 25], "power_mw": [0, 20, 48, 48], "smoothing": 0.8}


@contextmanager
def _served(windloom):
    key = windloom.run("keys", "create").stdout.strip()
    with windloom.serving("serve", "--no-scheduler", key=key) as client:
        yield client, key


def _cold_and_warm(bench, windloom):
    """The first seconds, when every reply is worked out anew, and the median of three loads after."""
    with _served(windloom) as (client, key):
        cold = load(bench, client.base_url, key, seconds=3)
        return cold, sorted(load(bench, client.base_url, key) for _ in range(3))[1], client.get(ROUTE).content


def scenarios_route(bench):
    for kind in bench.kinds:
        with bench.filled(kind) as (_, windloom):
            windloom.run("run")
            cold, warm, reply = _cold_and_warm(bench, windloom)
            with bare_server(bench, reply) as url:
                bare = sorted(load(bench, url) for _ in range(3))[1]
            share = warm.per_second / bare.per_second
            what = f"scenarios route against a bare one, {kind} (50%, p99 25 ms)"
            yield what, f"{share:.0%} ({warm} against {bare})", share >= 0.5 and warm.p99_ms < 25
            yield f"the same in the first 3 s after a start or a cycle, {kind}", cold, None
            delay = _revision_delay(bench, windloom)
            yield f"a new revision shows under load, {kind} (1 s)", f"after {delay:.2f} s", delay < 1


def _revision_delay(bench, windloom):
    with _served(windloom) as (client, key), ThreadPoolExecutor(1) as background:
        background.submit(load, bench, client.base_url, key)
        with windloom.started("run", "--station", "sim-01", "--calibration", "bivariate"):
            reply = wait_for(lambda: (found := client.get(ROUTE).json())["revision"] == 2 and found)
            return time.time() - parse_time(reply["issued_at"])


def year_of_forecasts(bench):
    for kind in bench.kinds:
        with bench.filled(kind) as (database, windloom):
            windloom.run("run")
            day = _cold_and_warm(bench, windloom)
            _copy_back_in_time(database, bench.start, 364)
            windloom.run("run")
            year = _cold_and_warm(bench, windloom)
        share = year[1].per_second / day[1].per_second
        what = f"scenarios route with a year stored against a day, {kind} (90%)"
        yield what, f"{share:.0%} ({year[1]} against {day[1]})", share >= 0.9
        yield f"the same in the first 3 s, {kind}", f"{year[0]} against {day[0]}", None


def _copy_back_in_time(database, start, days):
    """A year's rows without a year's cycles. Today's go, so that they are written last, as in real use."""
    table = tables.forecasts
    for day in range(1, days + 1):
        columns = [column - day * DAY if column.name == "init_time" else column for column in table.c]
        with database.write() as connection:
            connection.execute(
                table.insert().from_select(table.c, select(*columns).where(table.c.init_time == start))
            )
    with database.write() as connection:
        connection.execute(table.delete().where(table.c.init_time == start))
    settle(database)


def portfolio(bench):
    ids = [f"sim-{number:02d}" for number in range(1, 201)]
    for kind in bench.kinds:
        with bench.filled(kind, stations=len(ids), lead_hours=range(1, 49)) as (database, windloom):
            windloom.run("run")
            with database.write() as connection:
                for station in ids:
                    definitions.put(connection, "power-curve", station, CURVE, 0)
                definitions.put(connection, "portfolio", "all", {"name": None, "stations": ids}, 0)
            with _served(windloom) as (client, _):
                seconds = (
                    client.get("/v1/portfolios/all/scenarios").raise_for_status().elapsed.total_seconds()
                )
        yield (
            f"portfolio of 200 stations by 48 leads, first request, {kind} (2 s)",
            f"{seconds:.2f} s",
            seconds < 2,
        )
