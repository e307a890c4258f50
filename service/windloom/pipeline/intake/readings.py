"""Stores what a reader or feed gave, in one transaction."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from windloom.core.data.station import Station
from windloom.core.screening.series import Flag, flag_observations
from windloom.errors import InputError
from windloom.ingest import limits
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Kind, Reading
from windloom.pipeline.intake.checks.capacity import check_power
from windloom.pipeline.intake.checks.history import check_history
from windloom.pipeline.intake.checks.models import continue_default_model, refuse_single_run_in_ensemble
from windloom.store import stations
from windloom.store.database import Database
from windloom.store.inputs import observation_writer, run_writer
from windloom.times import DAY, HOUR, iso
from windloom.wording import counted, list_ids

_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Summary:
    """`count`, `added`, `updated` and `unchanged` are in station runs, or in observations."""

    kind: Kind
    stations: int
    count: int
    first: int | None
    last: int | None
    notes: list[str]
    warnings: list[str]
    dry_run: bool = True
    added: int = 0
    updated: int = 0
    unchanged: int = 0
    new_stations: tuple[str, ...] = ()

    def __str__(self) -> str:
        noun = "run" if self.kind == "forecasts" else "observation"
        text = f"{counted(self.count, noun)} at {counted(self.stations, 'station')}"
        if self.first is not None and self.last is not None:
            text += f", {iso(self.first)}" + (f" to {iso(self.last)}" if self.last > self.first else "")
        stored = f"{self.added:,} added, {self.updated:,} updated, {self.unchanged:,} unchanged"
        return f"{text}: {'nothing stored (dry run)' if self.dry_run else stored}"


def read(
    database: Database, path: Path, kind: Kind | None, options: ReadOptions, name: str | None = None
) -> Reading:
    from windloom.ingest.files import read_file  # brings Polars, which a cycle without files does not need

    with database.read() as connection:
        known = stations.page(connection)
    return read_file(path, kind, options, known, name)


def store(
    database: Database,
    reading: Reading,
    name: str,
    *,
    create_stations: bool = False,
    replace_stored: bool = False,
    dry_run: bool = False,
) -> Summary:
    now = time.time()
    ids = sorted({run.station for run in reading.runs} | set(reading.observations))
    summary = _summarise(reading, name, len(ids), now)
    summary.warnings.extend(_cross_check(database, reading, ids, name, now))
    with (database.read if dry_run else database.write)() as connection:
        known = stations.find(connection, ids)
        new = tuple(station for station in ids if station not in known)
        if new and not create_stations:
            unknown = (
                f"{name}: there is no station {list_ids(new)}. Add it with "
                "`windloom stations add`, or ingest with --create-stations."
            )
            if not dry_run:
                raise InputError(unknown)
            return replace(summary, warnings=[*summary.warnings, unknown])
        if dry_run:
            return replace(summary, new_stations=new)
        stations.save(connection, [Station(station) for station in new])
        most = limits.MAX_LEADS, limits.MAX_MEMBERS
        saved = run_writer.save(connection, reading.runs, now=now, exchange=replace_stored, most=most)
        # Stamped now that it is this writer's turn, so that `as_of` agrees with what readers saw.
        tally = saved.tally + observation_writer.save(
            connection, reading.observations, now=time.time(), replace=replace_stored
        )
    summary.warnings.extend(_warnings_of(saved))
    added, updated, unchanged = tally["added"], tally["updated"], tally["unchanged"]
    return replace(
        summary, dry_run=False, new_stations=new, added=added, updated=updated, unchanged=unchanged
    )


def _cross_check(database: Database, reading: Reading, ids: list[str], name: str, now: float) -> list[str]:
    """Before the write begins, so that other writers do not wait for it."""
    with database.read() as connection:
        known = stations.find(connection, ids)
        warnings = [
            *reading.warnings,
            *check_power(reading, known, name),
            *check_history(connection, reading, known, name, now),
            *continue_default_model(connection, reading, known, name),
        ]
        refuse_single_run_in_ensemble(connection, reading, name)
    return list(dict.fromkeys(warnings))[:_MOST_WARNINGS]


def _warnings_of(saved: run_writer.Saved) -> Iterator[str]:
    for found, text in (
        (
            saved.mixed,
            "sent again in part with other values, and now mixed with the earlier delivery. "
            "Send the rest too, or the whole run with --replace",
        ),
        (saved.withdrawn, "withdrawn, and stays so. To reinstate it, ingest it with --replace"),
    ):
        if found:
            others = f" (and {len(found) - 1:,} more)" if len(found) > 1 else ""
            yield f"The run of {iso(found[0].init_time)} at station {found[0].station!r}{others} was {text}."


def _summarise(reading: Reading, name: str, station_count: int, now: float) -> Summary:
    series = [each for each in reading.observations.values() if len(each)]
    starts = [run.init_time for run in reading.runs]
    times = starts + [int(each.times[end]) for each in series for end in (0, -1)]
    # A run is held until its start, but one so far ahead can only be misdated.
    if starts and max(starts) > now + DAY:
        raise InputError(
            f"{name}: a run starts at {iso(max(starts))}, in the future. Check the date and --day-order, "
            "and that the column holds the start of the run and not the valid time."
        )
    flags = np.bincount(
        np.concatenate([np.empty(0, int), *map(flag_observations, series)]), minlength=len(Flag)
    )
    warnings = [
        f"{counted(flags[flag], 'observation')} flagged as {flag.name.lower()}: kept, but not used."
        for flag in Flag
        if flag != Flag.GOOD and flags[flag]
    ]
    if times and max(times) > now + HOUR / 2:
        what = "Observations reach to" if series else "A run starts at"
        warnings.append(f"{what} {iso(max(times))}, in the future. Check the date and --timezone.")
    count = len(starts) + sum(map(len, series))
    first, last = min(times, default=None), max(times, default=None)
    return Summary(reading.kind, station_count, count, first, last, reading.notes, warnings)
