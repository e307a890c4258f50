"""A station's whole history, for a backtest."""

from collections.abc import Iterator, Sequence

from windloom.core.data.archive import StationArchive
from windloom.store import definitions, stations
from windloom.store.database import Database
from windloom.store.inputs import observations, runs
from windloom.times import ALL_TIME


def load_archives(database: Database, station_ids: Sequence[str] | None) -> Iterator[StationArchive]:
    """One station at a time, without its withdrawn runs."""
    with database.read() as connection:
        chosen = stations.require(connection, station_ids) if station_ids else stations.page(connection)
    for station in chosen:
        with database.read() as connection:
            stored = runs.load(connection, [station.id], *ALL_TIME)
            measured = observations.load(connection, [station.id], *ALL_TIME)
            observed = definitions.with_outages(connection, [station], measured)[station.id]
            curve = definitions.curve_tables(connection, [station.id]).get(station.id)
        yield StationArchive.of(station, stored, observed, curve)
