"""Where a backtest's stations come from: files, or the database."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from windloom.core.data.archive import StationArchive
from windloom.core.data.ensemble import StationRun
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.errors import NotFoundError
from windloom.ingest.reading import Reading
from windloom.store import stations as stored_stations
from windloom.store.database import Database
from windloom.store.inputs.archives import load_archives


@dataclass(frozen=True, eq=False)
class Source:
    """Stations whose archives are loaded one at a time."""

    stations: Sequence[Station]
    _load: Callable[[str], StationArchive]
    _name: str = "The forecast file"
    main_nwp: str | None = None  # in place of each station's own

    def load(self, station_id: str) -> StationArchive:
        """A station that lacks runs of `main_nwp` keeps its own main model, and can still be a neighbour."""
        archive = self._load(station_id)
        if self.main_nwp == archive.main_nwp or self.main_nwp not in _models(archive):
            return archive
        runs = [
            StationRun(station_id, start, run, height, nwp)
            for (nwp, height), by_start in archive.by_model_and_height.items()
            for start, run in by_start.items()
        ]
        station = replace(archive.station, main_nwp=self.main_nwp)
        return StationArchive.of(station, runs, archive.observations, archive.power_curve)

    def archives(self, wanted: Sequence[str] | None = None) -> Iterator[StationArchive]:
        """All stations in the order of their ids, or those that are `wanted`."""
        ids = {station.id for station in self.stations}
        if absent := sorted(set(wanted or ()) - ids):
            raise NotFoundError(f"{self._name} has no station {', '.join(map(repr, absent))}.")
        for archive in map(self.load, sorted(set(wanted or ids))):
            main, models = self.main_nwp or archive.main_nwp, _models(archive)
            if models and main not in models:
                raise NotFoundError(
                    f"Station {archive.station.id!r} has no run of the weather model {main!r}. "
                    f"Give --main-nwp with one of {', '.join(map(repr, models))}."
                )
            yield archive


def from_database(database: Database) -> Source:
    with database.read() as connection:
        stations = stored_stations.page(connection)
    if not stations:
        raise NotFoundError(
            "The database has no stations. Work in the folder where you ingested your data, "
            "or give --forecasts and --observations."
        )
    return Source(stations, lambda station_id: next(load_archives(database, [station_id])), "The database")


def from_readings(readings: Iterable[Reading], listed: Sequence[Station] = ()) -> Source:
    """The stations that have forecasts. Where readings overlap, the later one counts."""
    runs: dict[str, dict[tuple[str, float | None, int], StationRun]] = defaultdict(dict)
    observations: dict[str, Observations] = {}
    for reading in readings:
        for run in reading.runs:
            own, key = runs[run.station], (run.nwp, run.height_m, run.init_time)
            own[key] = (
                replace(run, ensemble=own[key].ensemble.merged_with(run.ensemble)) if key in own else run
            )
        for name, observed in reading.observations.items():
            observations[name] = (
                observations[name].merged_with(observed) if name in observations else observed
            )
    known = {station.id: station for station in listed}
    stations = {name: _completed(known.get(name, Station(name)), list(runs[name].values())) for name in runs}

    def load(name: str) -> StationArchive:
        # Copies, so that what an ensemble caches goes with the station and does not pile up.
        copies = [replace(run, ensemble=replace(run.ensemble)) for run in runs[name].values()]
        return StationArchive.of(stations[name], copies, observations.get(name, Observations.empty()))

    return Source(list(stations.values()), load)


def _completed(station: Station, runs: Sequence[StationRun]) -> Station:
    """As in the database, the first run gives a station the weather model and the height that it lacks."""
    nwp = station.main_nwp or runs[0].nwp
    height = next((run.height_m for run in runs if run.nwp == nwp and run.height_m), None)
    return replace(station, main_nwp=nwp, height_m=station.height_m or height)


def _models(archive: StationArchive) -> list[str]:
    return sorted({nwp for (nwp, _), runs in archive.by_model_and_height.items() if runs})
