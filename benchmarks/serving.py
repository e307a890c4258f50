"""The forecast routes under load, and a large portfolio. One API process, with a key and its log on."""

import itertools
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

from sqlalchemy import select

from benchmarks.load import Load, bare_server, load, median_rate_and_worst_p99
from benchmarks.workbench import in_turns, settle
from tests.support.fleets import store_fleet
from tests.support.processes import wait_for
from windloom.simulation.fleet import Fleet, simulate
from windloom.store import definitions, tables
from windloom.times import DAY, HOUR, parse_time

REPEATS = 3
ROUTE = "/v1/stations/sim-01/scenarios"
CURVE = {"speed": [3, 8, 12, 25], "power_mw": [0, 20, 48, 48], "smoothing": 0.8}

_loads_in_turns = partial(in_turns, repeats=REPEATS, summary=median_rate_and_worst_p99)


@contextmanager
def served(windloom):
    key = windloom.run("keys", "create").stdout.strip()
    with windloom.serving("serve", "--no-scheduler", key=key) as client:
        yield client, key


def _medians(loads):
    return Load(*map(statistics.median, zip(*loads, strict=True)))


def scenarios_route(bench):
    for kind in bench.kinds:
        with bench.filled(kind) as (_, windloom):
            windloom.run("run")
            with served(windloom) as (client, key), bare_server(bench, client.get(ROUTE).content) as url:
                warm, bare = _loads_in_turns(
                    partial(load, bench, client.base_url, key), partial(load, bench, url)
                )
                first, bare_first = _first_reads(bench, windloom, client, key, url)
            share = warm.per_second / bare.per_second
            what = f"scenarios route against a bare one, {kind} (50%, p99 25 ms)"
            yield what, f"{share:.0%} ({warm} against {bare})", share >= 0.5 and warm.p99_ms < 25
            share, p99 = first.per_second / bare_first.per_second, first.p99_ms / bare_first.p99_ms
            what = f"first read of all quantiles and scenarios after a cycle, {kind} (40%, 3 times the p99)"
            yield (
                what,
                f"{share:.0%}, {p99:.1f} times ({first} against {bare_first})",
                share >= 0.4 and p99 <= 3,
            )
            delay = _revision_delay(bench, windloom)
            yield f"a new revision shows under load, {kind} (1 s)", f"after {delay:.2f} s", delay < 1


def _first_reads(bench, windloom, client, key, bare_url):
    """Each reply is read once, from the moment that another process has revised every station."""
    read_once = partial(load, bench, seconds=2, routes=("quantiles", "scenarios"), once=True)
    calibrations, revisions = itertools.cycle(("speed", "bivariate")), itertools.count(2)

    def after_a_cycle():
        windloom.run("run", "--calibration", next(calibrations))
        result = read_once(client.base_url, key)
        assert client.get(ROUTE).json()["revision"] == next(revisions)
        return result

    return in_turns(after_a_cycle, partial(read_once, bare_url), repeats=REPEATS, summary=_medians)


def update_cost(bench):
    """Yesterday's run with 48 leads, and its first 12 hours measured. No reply comes from the cache."""
    start, stations = bench.start - DAY, 50
    archives = list(simulate(Fleet(stations=stations, days=46, lead_hours=range(1, 49)), start))
    for kind in bench.kinds:
        with bench.empty(kind) as (database, windloom):
            store_fleet(database, archives, observed_until=start + 12 * HOUR)
            windloom.run("run")
            with served(windloom) as (client, key):
                assert client.get(f"{ROUTE}?updated=true").json()["updated"]
                uncached = partial(load, bench, client.base_url, key, 2, stations=stations, uncached=True)
                for route in ("quantiles", "scenarios"):
                    loads = (
                        partial(uncached, routes=[f"{route}?updated={flag}"]) for flag in ("false", "true")
                    )
                    plain, updated = _loads_in_turns(*loads)
                    cost = plain.per_second / updated.per_second
                    what = f"cost of an uncached update of {route} against a plain read, {kind} (2 times)"
                    yield what, f"{cost:.2f} times ({updated} against {plain})", cost <= 2


def _revision_delay(bench, windloom):
    with served(windloom) as (client, key), ThreadPoolExecutor(1) as background:
        background.submit(load, bench, client.base_url, key, seconds=5)
        before = client.get(ROUTE).json()["revision"]
        with windloom.started("run", "--station", "sim-01", "--calibration", "bivariate"):
            reply = wait_for(lambda: (found := client.get(ROUTE).json())["revision"] > before and found)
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
                client, key = stack.enter_context(served(windloom))
                warm.append(partial(load, bench, client.base_url, key))
                cold.append(partial(warm[-1], routes=["scenarios?variable=speed"], uncached=True))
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
            with served(windloom) as (client, _):
                seconds = (
                    client.get("/v1/portfolios/all/scenarios").raise_for_status().elapsed.total_seconds()
                )
        yield (
            f"portfolio of 200 stations by 48 leads, first request, {kind} (2 s)",
            f"{seconds:.2f} s",
            seconds < 2,
        )
