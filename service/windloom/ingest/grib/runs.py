"""Sorts the wind messages of a GRIB file into runs."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.grib.geometry import bearing, find_cells
from windloom.ingest.grib.messages import Message, messages
from windloom.ingest.grids.assemble import check_size, finished, station_runs
from windloom.ingest.grids.levels import Level, check_levels, wanted_levels
from windloom.ingest.grids.nearest import refuse_outside
from windloom.ingest.grids.rotation import geographic
from windloom.ingest.grids.targets import on_grid, positions
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Reading, StationRun
from windloom.times import DAY, HOUR, iso
from windloom.wording import listing


@dataclass
class _Run:
    """One run on one level: (station,) arrays by lead and member, then by component."""

    name: str
    start: int
    cells: dict[tuple[int, int], dict[str, Floats]] = field(default_factory=dict)
    bearings: dict[tuple[int, int], Floats] = field(default_factory=dict)
    leads: set[int] = field(default_factory=set)
    members: set[int] = field(default_factory=set)

    def add(self, lead: int, member: int, component: str, values: Floats, turn: Floats) -> None:
        self.leads.add(lead)
        self.members.add(member)
        kept = self.cells.setdefault((lead, member), {}).setdefault(component, values)
        place = f"member {member} at lead {lead / HOUR:g} h of the run of {iso(self.start)}"
        if not np.array_equal(kept, values, equal_nan=True):
            raise InputError(f"{self.name} has two different {component} fields for {place}.")
        if component in ("u", "v"):
            other = self.bearings.setdefault((lead, member), turn)
            if not np.allclose(other, turn, atol=0.01, equal_nan=True):
                raise InputError(f"{self.name} has u and v on different axes for {place}.")

    def arrays(self, count: int, notes: list[str]) -> dict[str, Floats]:
        """(lead, member, station) by component, with leads and members ascending."""
        rows = {lead: at for at, lead in enumerate(sorted(self.leads))}
        columns = {member: at for at, member in enumerate(sorted(self.members))}
        wind: dict[str, Floats] = {}
        for (lead, member), parts in self.cells.items():
            turn = self.bearings.get((lead, member), np.zeros(1))
            for component, values in geographic(parts, turn, self.name, notes).items():
                if component not in wind:
                    wind[component] = np.full((len(rows), len(columns), count), np.nan, np.float32)
                wind[component][rows[lead], columns[member]] = values
        return wind


class _Collector:
    def __init__(
        self, path: Path, options: ReadOptions, stations: Sequence[Station], name: str, deterministic: bool
    ) -> None:
        self.path, self.grid, self.name = path, options.grid, name
        self.notes: list[str] = []
        self.wanted = wanted_levels(options, on_grid(options, stations, name, self.notes))
        self.places = {level: positions(group) for level, group in self.wanted.items()}
        self.runs: dict[tuple[Level, int], _Run] = {}
        self.held: set[Level] = set()
        self.centres: set[str] = set()
        self.models: set[str] = set()
        self.deterministic = deterministic
        self.other_fields: set[str] = set()
        self.unnumbered = self.size = 0
        self.farthest_km = 0.0

    def offer(self, message: Message) -> None:
        if (wind := message.wind()) is None:
            if not self.held:
                self.other_fields.add(message.get("shortName"))
            return
        component, level = wind
        member = message.member()
        if member is None and message.is_oper_control():
            member = 0
            self.notes.append("ECMWF's oper forecast is the control of its ensemble, and counts as member 0.")
        if member is None and self.deterministic and not message.is_statistic():
            member = 0
        if member is None:
            self.unnumbered += 1
            return
        self.held.add(level)
        if level in self.wanted:
            self._take(message, component, level, member)

    def _take(self, message: Message, component: str, level: Level, member: int) -> None:
        start, lead = message.times()
        self.centres.add(message.get("centre", str))
        if lead:  # an analysis has a process number of its own
            self.models.add(message.model())
        if len(mixed := self.centres if len(self.centres) > 1 else self.models) > 1:
            raise InputError(
                f"{self.name} mixes the weather models of {' and '.join(sorted(mixed))}. "
                "Split it, and give each part its own --nwp."
            )
        run = self.runs.setdefault((level, start), _Run(self.name, start))
        values = message.values()
        cells = find_cells(message, values, self.places[level], self.path, self.grid)
        refuse_outside(cells, self.wanted[level], self.name)
        self.farthest_km = max(self.farthest_km, cells.distance_km.max())
        self.notes.append(f"GRIB {message.get('edition')}, {message.get('gridType')}, wind at {level}.")
        before = len(run.leads) * len(run.members)
        run.add(lead, member, component, values[cells.flat_index].astype(np.float32), bearing(message, cells))
        self.size += (len(run.leads) * len(run.members) - before) * len(cells.flat_index)
        check_size(self.name, leads=len(run.leads), members=len(run.members), values=self.size)


def read_runs(path: Path, options: ReadOptions, stations: Sequence[Station], name: str) -> Reading:
    """Read message by message, keeping only the values at the stations."""
    found = _collect(path, options, stations, name, deterministic=False)
    if found.unnumbered and not found.held:
        found = _collect(path, options, stations, name, deterministic=True)
    if found.unnumbered and not found.held:
        raise InputError(f"{name} holds the mean, spread or percentiles of an ensemble, not its members.")
    if not found.held:
        raise InputError(f"{name} holds no instantaneous wind, only {listing(sorted(found.other_fields))}.")
    check_levels(found.wanted, found.held, name)
    _refuse_lagged(found.runs.values(), name)
    notes = found.notes
    runs: list[StationRun] = []
    for (level, start), run in sorted(found.runs.items()):
        group = found.wanted[level]
        check_size(name, runs=len(runs) + len(group))
        leads, members = np.array(sorted(run.leads)), [str(member) for member in sorted(run.members)]
        runs += station_runs(
            start, leads, members, run.arrays(len(group), notes), group, level.height_m, name
        )
        run.cells.clear()
    notes.append(f"Values are those of the nearest grid point, at most {found.farthest_km:.1f} km away.")
    if found.unnumbered:
        notes.append(f"Skipped {found.unnumbered} wind messages that belong to no ensemble member.")
    reading = finished(runs, notes, options, name)
    if found.deterministic:
        reading.assumed.add("one_member")
    return reading


def _collect(
    path: Path, options: ReadOptions, stations: Sequence[Station], name: str, deterministic: bool
) -> _Collector:
    found = _Collector(path, options, stations, name, deterministic)
    with closing(messages(path, name)) as fields:
        for message in fields:
            found.offer(message)
    return found


def _refuse_lagged(runs: Iterable[_Run], name: str) -> None:
    """Starts within a day that have no member in common are one lagged ensemble, not runs of their own."""
    for earlier, later in pairwise(sorted(runs, key=lambda run: run.start)):
        if 0 < later.start - earlier.start < DAY and not earlier.members & later.members:
            raise InputError(
                f"{name} is a lagged ensemble: its members {listing(sorted(earlier.members))} start at "
                f"{iso(earlier.start)}, and {listing(sorted(later.members))} at {iso(later.start)}. "
                "Members of different runs are not merged."
            )
