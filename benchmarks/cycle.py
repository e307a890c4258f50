"""The fits, and the whole of `windloom run` from database to database."""

from functools import partial

from sqlalchemy import delete

from benchmarks.fits import compare_fits, fleet_cases
from benchmarks.workbench import in_turns, measured
from tests.support.fleets import store_observations
from windloom.simulation.fleet import Fleet, simulate
from windloom.store import tables
from windloom.times import DAY, iso

REPEATS = 3


def fits(bench):
    found = compare_fits(fleet_cases(bench.stations))
    text = (
        f"{found.ratio:.0f} times "
        f"({found.batched_seconds * 1e3:.3f} against {found.scipy_seconds * 1e3:.1f}"
        f" ms per station and lead; mean CRPS {found.batched_crps:.7f} against {found.scipy_crps:.7f})"
    )
    met = found.ratio >= 300 and found.batched_crps <= found.scipy_crps + 1e-7
    yield "EMOS fits against the SciPy loop (300 times)", text, bool(met)


def _fresh_run(database, windloom, *flags):
    """A run with nothing issued before it."""
    with database.write() as connection:
        for table in (tables.forecasts, tables.scores):
            connection.execute(delete(table))
    return measured(windloom, "run", *flags)


def _default_against_bivariate(database, windloom, what):
    run = partial(_fresh_run, database, windloom)
    paper, default = in_turns(partial(run, "--calibration", "bivariate"), run, repeats=REPEATS)
    ratio = default.seconds / paper.seconds
    return paper, (
        f"{what} (twice the bivariate time)",
        f"{ratio:.2f} times ({default} against {paper})",
        ratio <= 2,
    )


def daily_cycle(bench):
    for kind in bench.kinds:
        with bench.filled(kind) as (database, windloom):
            paper, default = _default_against_bivariate(database, windloom, f"default run, {kind}")
            ratio = bench.scipy_loop_seconds / paper.seconds
            text = f"{ratio:.0f} times ({paper} against {bench.scipy_loop_seconds:.0f} s)"
            yield (
                f"bivariate run against the SciPy loop, {kind} (50 times, 1 GB)",
                text,
                ratio >= 50 and paper.gigabytes < 1,
            )
            yield default
            yield (
                f"default run that also scores yesterday's forecasts, {kind}",
                _ordinary_day(bench, database, windloom),
                None,
            )


def _ordinary_day(bench, database, windloom):
    _fresh_run(database, windloom, "--init-time", iso(bench.start - DAY))
    archives = simulate(Fleet(stations=bench.stations, days=2, seed=1), bench.start)
    store_observations(database, {a.station.id: a.observations.between(0, bench.start) for a in archives})
    return measured(windloom, "run")


def long_history(bench):
    for kind in bench.kinds:
        with bench.filled(kind, history=400) as (database, windloom):
            yield _default_against_bivariate(database, windloom, f"default run with 400 days, {kind}")[1]


def ten_times_the_stations(bench):
    for kind in bench.kinds:
        with bench.filled(kind) as (database, windloom):
            (small,) = in_turns(partial(_fresh_run, database, windloom), repeats=REPEATS)
        with bench.filled(kind, stations=10 * bench.stations) as (database, windloom):
            large = _fresh_run(database, windloom)
        ratio = large.seconds / small.seconds
        met = ratio <= 11 and large.gigabytes < 1.5
        yield (
            f"ten times the stations, {kind} (11 times, 1.5 GB)",
            f"{ratio:.1f} times ({large} against {small})",
            met,
        )
