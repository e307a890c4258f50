"""Reads from the database all that a batch of forecasts is made from."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from windloom.core.data.ensemble import RunKey
from windloom.core.data.forecast import Reason, Variable
from windloom.core.data.inputs import LONGEST_MODEL_LAG, StationInputs
from windloom.core.data.station import Station
from windloom.core.make_forecasts import ForecastJob
from windloom.core.method import Method
from windloom.core.station_inputs import choose_neighbours, inputs_at
from windloom.pipeline.cycle.completeness import Arrival, arrivals, shortfalls_of_other_models
from windloom.pipeline.cycle.fit_batch import ForecastKey
from windloom.pipeline.cycle.timing import run_timing
from windloom.settings import Settings
from windloom.store import definitions, stations
from windloom.store.cycles import Outcome
from windloom.store.database import Connection
from windloom.store.inputs import observations, runs
from windloom.store.issued import forecasts, learners
from windloom.store.issued.forecasts import Issue, Timing
from windloom.times import DAY

_STRAY = (
    "This run starts at an hour at which the station seldom gets one, so it is served only when asked for "
    "by its init_time. If it is a mistake, withdraw it. If it will come daily, add its hour to run_hours."
)


@dataclass(frozen=True, eq=False)
class Fleet:
    """What a cycle reads once."""

    stations: dict[str, Station]
    regions: dict[str | None, list[Station]]
    metered: set[str]

    @classmethod
    def load(cls, connection: Connection) -> "Fleet":
        places = stations.page(connection)
        regions: dict[str | None, list[Station]] = {}
        for place in (place for place in places if place.region):
            regions.setdefault(place.region, []).append(place)
        return cls({place.id: place for place in places}, regions, stations.metered(connection))

    def variables(self, station: str) -> tuple[Variable, ...]:
        """The last is the one that outcomes and the status report on."""
        return ("speed", "power") if station in self.metered else ("speed",)

    def neighbours(self, station: str) -> list[Station]:
        place = self.stations[station]
        return choose_neighbours(place, self.regions.get(place.region, ())) if station in self.metered else []


@dataclass(eq=False)
class Batch:
    jobs: list[ForecastJob] = field(default_factory=list)
    timings: dict[RunKey, Timing] = field(default_factory=dict)
    unusable: list[Outcome] = field(default_factory=list)
    # These two as they stood when the inputs were read.
    issued: dict[ForecastKey, list[Issue]] = field(default_factory=dict)
    withdrawals: set[tuple[str, float]] = field(default_factory=set)

    @classmethod
    def join(cls, parts: Sequence["Batch"]) -> "Batch":
        whole = cls()
        for part in parts:
            whole.jobs += part.jobs
            whole.timings |= part.timings
            whole.unusable += part.unusable
            whole.issued |= part.issued
            whole.withdrawals |= part.withdrawals
        return whole


def issued_revisions(connection: Connection, keys: Sequence[RunKey]) -> dict[ForecastKey, list[Issue]]:
    ids, starts = sorted({run.station for run in keys}), [run.init_time for run in keys] or [0]
    variables: tuple[Variable, ...] = ("speed", "power")
    return {
        ForecastKey(*run, variable): issues
        for variable in variables
        for run, issues in forecasts.all_revisions(
            connection, ids, min(starts), max(starts), variable
        ).items()
    }


def load_batch(
    connection: Connection, settings: Settings, method: Method, fleet: Fleet, keys: Sequence[RunKey]
) -> Batch:
    batch = Batch(issued=issued_revisions(connection, keys), withdrawals=runs.withdrawals(connection, keys))
    arrived = arrivals(connection, settings, keys)
    fitted = learners.load(connection, sorted({run.station for run in keys}))
    loaded = _inputs(connection, method, fleet, keys)
    lacking = shortfalls_of_other_models(connection, settings, loaded)
    for run, inputs in loaded.items():
        if problem := _why_unusable(run, inputs, arrived.get(run)):
            batch.unusable.append(Outcome(*run, "missing", detail=problem))
            continue
        main = inputs.series[0]
        reasons = arrived[run].shortfall if run.init_time in main.runs else ()
        reasons += lacking.get(run, ())
        timing = batch.timings[run] = run_timing(
            main.history.init_times.tolist(), run.init_time, settings.schedule
        )
        if timing == "stray" and run.init_time in main.runs:
            reasons += (Reason("off_schedule", _STRAY, tuple(main.runs[run.init_time].lead_hours.tolist())),)
        for variable in fleet.variables(run.station):
            last = batch.issued.get(ForecastKey(*run, variable), [None])[-1]
            batch.jobs.append(
                ForecastJob(
                    inputs,
                    run.init_time,
                    variable,
                    fitted.get((run.station, variable)),
                    reasons=reasons,
                    issued_fingerprint=last.fingerprint if last and not last.withdrawn_at else None,
                )
            )
    return batch


def _why_unusable(run: RunKey, inputs: StationInputs, arrival: Arrival | None) -> str | None:
    main = inputs.series[0]
    if arrival and run.init_time in main.runs:
        no_speed = "The run has no wind speed yet: only u, only v or only direction has arrived."
        return None if arrival.outline.speed_count else no_speed
    others = (each for each in inputs.series if each.nwp != main.nwp)
    if len(main.history.between(0, run.init_time)) and any(
        each.newest_start(run.init_time) for each in others
    ):
        return None
    return "The run is withdrawn." if arrival else "No such run is stored."


def _inputs(
    connection: Connection, method: Method, fleet: Fleet, keys: Sequence[RunKey]
) -> dict[RunKey, StationInputs]:
    starts: dict[str, list[int]] = {}
    for run in keys:
        starts.setdefault(run.station, []).append(run.init_time)
    by_period: dict[tuple[int, int, int], list[str]] = {}
    for station, times in starts.items():
        days = max(map(method.days_for, fleet.variables(station)))
        by_period.setdefault((min(times), max(times), days), []).append(station)
    found = {}
    for (first, last, days), ids in by_period.items():
        reach = first - (days + 1) * DAY
        neighbours = {station: fleet.neighbours(station) for station in ids}
        wanted = sorted({*ids, *(other.id for others in neighbours.values() for other in others)})
        series = runs.series(connection, wanted, reach, first - LONGEST_MODEL_LAG - DAY, last)
        observed = observations.load(connection, ids, reach, last)
        farms = [station for station in ids if station in fleet.metered]
        observed = definitions.with_outages(connection, [fleet.stations[farm] for farm in farms], observed)
        curves = definitions.curve_tables(connection, farms)
        for station in ids:
            lent = [(other, series[other.id]) for other in neighbours[station]]
            for start in starts[station]:
                found[RunKey(station, start)] = inputs_at(
                    start,
                    fleet.stations[station],
                    series[station],
                    observed[station],
                    lent,
                    curves.get(station),
                )
    return found
