"""The scenarios route under load, and a large portfolio. One API process, with a key and its log on."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

from sqlalchemy import select

from benchmarks.load import bare_server, load, median_rate_and_worst_p99
from benchmarks.workbench import in_turns, settle
from tests.support.processes import wait_for
from windloom.api.generation import TRUST_SECONDS
from windloom.store import definitions, marks, tables
from windloom.times import DAY, parse_time

REPEATS = 7
# Too short to get round 1,000 stations, after which the cache would answer.
COLD_SECONDS = 1
ROUTE = "/v1/stations/sim-01/scenarios"
CURVE = {"speed": [3, 8, 12, 25], "power_mw": [0, 20, 48, 48], "smoothing": 0.8}

_loads_in_turns = partial(in_turns, repeats=REPEATS, summary=median_rate_and_worst_p99)


@contextmanager
def _served(windloom):
    key = windloom.run("keys", "create").stdout.strip()
    with windloom.serving("serve", "--no-scheduler", key=key) as client:
        yield client, key


def _warm(bench, client, key):
    """A load on replies that are in the cache."""
    for number in range(1, bench.stations + 1):
        client.get(f"/v1/stations/sim-{number:02d}/scenarios").raise_for_status()
    return partial(load, bench, client.base_url, key)


def _cold(bench, database, client, key):
    """A load on replies that must be worked out anew, as after a cycle."""

    def measure():
        with database.write() as connection:
            marks.new_generation(connection)
        time.sleep(2 * TRUST_SECONDS)
        return load(bench, client.base_url, key, seconds=COLD_SECONDS)

    return measure


def scenarios_route(bench):
    for kind in bench.kinds:
        with bench.filled(kind) as (database, windloom):
            windloom.run("run")
            with _served(windloom) as (client, key), bare_server(bench, client.get(ROUTE).content) as url:
                warm, bare = _loads_in_turns(_warm(bench, client, key), partial(load, bench, url))
                (cold,) = _loads_in_turns(_cold(bench, database, client, key))
            share = warm.per_second / bare.per_second
            what = f"scenarios route against a bare one, {kind} (50%, p99 25 ms)"
            yield what, f"{share:.0%} ({warm} against {bare})", share >= 0.5 and warm.p99_ms < 25
            share = cold.per_second / bare.per_second
            what = f"the same with an empty cache, {kind}"
            yield what, f"{share:.0%} ({cold})", share >= 0.5 and cold.p99_ms < 25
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
        with ExitStack() as stack:
            warm, cold = [], []
            for earlier_days in (364, 0):
                database, windloom = stack.enter_context(bench.filled(kind))
                windloom.run("run")
                _copy_back_in_time(database, bench.start, earlier_days)
                windloom.run("run")
                client, key = stack.enter_context(_served(windloom))
                warm.append(_warm(bench, client, key))
                cold.append(_cold(bench, database, client, key))
            for cache, loads in (("full", warm), ("empty", cold)):
                year, day = _loads_in_turns(*loads)
                share = year.per_second / day.per_second
                what = f"scenarios route with a year stored against a day, {cache} cache, {kind} (90%)"
                yield what, f"{share:.0%} ({year} against {day})", share >= 0.9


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
