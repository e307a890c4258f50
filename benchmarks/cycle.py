"""The fits, and the whole of `windloom run` from database to database."""

from functools import partial

from sqlalchemy import delete, update

from benchmarks.fits import compare_fits, fleet_cases
from benchmarks.workbench import in_turns, measured
from windloom.store import tables
from windloom.store.issued import scores
from windloom.times import DAY, iso

REPEATS = 3


def fits(bench):
    cases = fleet_cases(bench.stations)
    for name, compiled in (("NumPy", False), ("Numba", True)):
        found = compare_fits(cases, compiled)
        text = (
            f"{found.ratio:.0f} times with numerical gradients, {found.analytic_ratio:.0f} times with "
            f"analytic ones ({found.batched_seconds * 1e3:.4f} against {found.scipy_seconds * 1e3:.1f} and "
            f"{found.analytic_seconds * 1e3:.1f} ms per station and lead; "
            f"mean CRPS {found.batched_crps:.7f} against {found.scipy_crps:.7f})"
        )
        least = 1000 if compiled else 300
        met = found.ratio >= least and found.batched_crps <= found.scipy_crps + 2e-7
        yield f"EMOS fits in {name} against the SciPy loop ({least:,} times)", text, bool(met)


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
            plain, scoring = _with_and_without_scoring(bench, database, windloom)
            slower, faster = scoring.seconds / plain.seconds, bench.scipy_loop_seconds / scoring.seconds
            yield (
                f"a day that also scores yesterday, {kind} (1.3 times one that does not; 100 times the loop)",
                f"{slower:.2f} times ({scoring} against {plain}); {faster:.0f} times as fast as the loop",
                slower <= 1.3 and faster >= 100,
            )


def _with_and_without_scoring(bench, database, windloom):
    _fresh_run(database, windloom, "--init-time", iso(bench.start - DAY))

    def today(due):
        with database.write() as connection:
            for table in (tables.forecasts, tables.scores):
                connection.execute(delete(table).where(table.c.init_time == bench.start))
            connection.execute(
                update(tables.scores).values(unseen_changes=due, observed_leads=0, by_method={})
            )
        usage = measured(windloom, "run")
        with database.read() as connection:
            assert len(scores.between(connection, None, 0, bench.start)) == due * bench.stations
        return usage

    return in_turns(partial(today, 0), partial(today, 1), repeats=REPEATS)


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
