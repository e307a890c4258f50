"""Fills a database with simulated masts and metered farms, two weather models, portfolios and forecasts."""

import time
from collections.abc import Callable, Iterator

from windloom.core.data.archive import StationArchive
from windloom.core.data.ensemble import StationRun
from windloom.ingest.reading import Reading
from windloom.pipeline.cycle.run import CycleRequest, run_cycle
from windloom.pipeline.intake import readings
from windloom.settings import Settings
from windloom.simulation.farms import Farms, simulate_farms
from windloom.simulation.fleet import Fleet, simulate
from windloom.simulation.weather_models import WeatherModel, simulate_model
from windloom.store import definitions, stations
from windloom.store.database import Connection, Database
from windloom.times import DAY

# The paper's setting, with leads that reach through tomorrow so that there is a day ahead to bid on.
MASTS = Fleet(days=76, lead_hours=tuple(range(49)), seed=3)
SECOND_MODEL = WeatherModel("second", lead_hours=tuple(range(0, 61, 3)), lag_hours=6)
MASTS_WITH_SECOND_MODEL = 3
FARMS = Farms(stations=3, days=150, lead_hours=tuple(range(1, 49)), models=("first", "second"), seed=3)
ISSUED_DAYS = 14
PORTFOLIO, FARM_PORTFOLIO = "sim-fleet", "sim-farms"
_RATED_MW = (288, 400, 295, 385, 60, 48, 75)
_SPEEDS = (3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 25)
_SHARE_OF_RATED = (0, 0.03, 0.08, 0.16, 0.26, 0.4, 0.57, 0.75, 0.9, 0.98, 1, 1)


def fill_demo(
    database: Database, settings: Settings, on_progress: Callable[[int, int], None]
) -> tuple[str, str]:
    """Returns the ids of a mast and of a metered farm."""
    now = time.time()
    today = settings.schedule.current_run(now)
    masts, farms = list(simulate(MASTS, today)), list(simulate_farms(FARMS, today))
    mast_ids, farm_ids = [mast.station.id for mast in masts], [farm.station.id for farm in farms]
    with database.write() as connection:
        stations.save(connection, [*(mast.station for mast in masts), *(farm.station for farm in farms)])
        _put_curves(connection, mast_ids, now)
        for portfolio, name, ids in (
            (PORTFOLIO, "fleet", mast_ids),
            (FARM_PORTFOLIO, "metered farms", farm_ids),
        ):
            definitions.put(
                connection, "portfolio", portfolio, {"name": f"Simulated {name}", "stations": ids}, now
            )
    runs = [*_runs_of(masts), *(run for farm in farms for run in farm.runs)]
    series = [*(mast.observations for mast in masts), *(farm.observations for farm in farms)]
    observed = {name: each.between(0, now) for name, each in zip(mast_ids + farm_ids, series, strict=True)}
    for reading in (Reading("forecasts", runs=runs), Reading("observations", observations=observed)):
        readings.store(database, reading, "The simulation")
    request = CycleRequest(since=today - ISSUED_DAYS * DAY)
    run_cycle(database, settings, request, "command", on_progress=on_progress)
    return mast_ids[0], farm_ids[0]


def _put_curves(connection: Connection, ids: list[str], now: float) -> None:
    for station, rated in zip(ids, _RATED_MW, strict=True):
        power = [round(rated * share, 2) for share in _SHARE_OF_RATED]
        curve = {"speed": _SPEEDS, "power_mw": power, "cut_out": 25, "smoothing": 0.8, "losses": 0.08}
        definitions.put(connection, "power-curve", station, curve, now)


def _runs_of(masts: list[StationArchive]) -> Iterator[StationRun]:
    for number, mast in enumerate(masts):
        place = mast.station
        yield from (StationRun(place.id, start, run, place.height_m) for start, run in mast.runs.items())
        for start, run in (
            simulate_model(mast, SECOND_MODEL).items() if number < MASTS_WITH_SECOND_MODEL else ()
        ):
            yield StationRun(place.id, start, run, place.height_m, SECOND_MODEL.name)
