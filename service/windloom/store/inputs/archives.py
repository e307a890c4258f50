"""A station's whole history, for a backtest."""

from collections.abc import Iterator, Sequence

from windloom.core.data.ensemble import same_height
from windloom.core.data.station import StationArchive
from windloom.store import stations
from windloom.store.database import Database
from windloom.store.inputs import observations, runs
from windloom.times import ALL_TIME


def load_archives(database: Database, station_ids: Sequence[str] | None) -> Iterator[StationArchive]:
    """One station at a time, with the runs at the height of its newest one."""
    with database.read() as connection:
        chosen = stations.require(connection, station_ids) if station_ids else stations.page(connection)
    for station in chosen:
        with database.read() as connection:
            stored = runs.load(connection, [station.id], *ALL_TIME)
            observed = observations.load(connection, [station.id], *ALL_TIME)[station.id]
        height = stored[max(stored)][1] if stored else None
        ensembles = {
            key.init_time: run for key, (run, at) in sorted(stored.items()) if same_height(at, height)
        }
        yield StationArchive(station, ensembles, observed)
