"""The daily cycle of metered farms with two years of history."""

import itertools

from benchmarks.workbench import measured, settle
from tests.support.fleets import store_farms
from windloom.simulation.farms import Farms, simulate_farms
from windloom.times import DAY, iso

HISTORY_DAYS = 730


def _first_and_next_day(bench, kind, count):
    """The first cycle fits every farm's learner. The next refits those whose turn it is."""
    archives = simulate_farms(Farms(stations=count, days=HISTORY_DAYS + 2), bench.start)
    with bench.empty(kind) as (database, windloom):
        while part := list(itertools.islice(archives, 10)):
            store_farms(database, part, observed_until=bench.start)
        settle(database)
        return measured(windloom, "run", "--init-time", iso(bench.start - DAY)), measured(windloom, "run")


def daily_cycle(bench):
    many = bench.stations // 10
    for kind in bench.kinds:
        (_, few), (first, daily) = (_first_and_next_day(bench, kind, count) for count in (many // 10, many))
        yield f"first cycle of {many} farms, {kind}", str(first), None
        yield (
            f"daily cycle of {many} farms, {kind} (60 s, 2 GB)",
            str(daily),
            daily.seconds <= 60 and daily.gigabytes < 2,
        )
        ratio = daily.seconds / few.seconds
        yield (
            f"{many} farms against {many // 10}, {kind} (11 times)",
            f"{ratio:.1f} times ({few})",
            ratio <= 11,
        )
