"""Join the readings of an archive's files. Unlike a later delivery, one file does not correct another."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import COMPONENTS, Ensemble, member_order
from windloom.core.data.measurements import QUANTITIES, Observations
from windloom.errors import InputError, LimitError
from windloom.ingest import limits
from windloom.ingest.reading import Reading, StationRun
from windloom.times import iso


def join_readings(readings: Iterable[tuple[str, Reading]], name: str, keep: str | None) -> Reading:
    """`readings` has each file's name. `keep` is the option `duplicates`."""
    joined = None
    runs: dict[tuple[str, str, int], list[tuple[str, StationRun]]] = {}
    series: dict[str, list[tuple[str, Observations]]] = {}
    heights: dict[str, tuple[float, str]] = {}
    cells = files = 0
    for file, reading in readings:
        joined = joined or Reading(reading.kind)
        if reading.kind != joined.kind:
            raise InputError(f"{name}: it holds both forecasts and observations. Pack them apart.")
        for run in reading.runs:
            runs.setdefault((run.station, run.nwp, run.init_time), []).append((file, run))
            cells += run.ensemble.values[..., 0].size
        for station, observations in reading.observations.items():
            series.setdefault(station, []).append((file, observations))
            cells += len(observations)
        for station, height in reading.speed_heights.items():
            if heights.setdefault(station, (height, file))[0] != height:
                raise InputError(f"{heights[station][1]} and {file} give {station!r} at different heights.")
        _check(cells, limits.MAX_VALUES, "values", name)
        _check(len(runs), limits.MAX_RUNS, "runs", name)
        joined.notes += [note for note in reading.notes if note not in joined.notes][: 40 - len(joined.notes)]
        joined.warnings += [line for line in reading.warnings if line not in joined.warnings][:10]
        joined.assumed |= reading.assumed
        files += 1
    assert joined
    axes = {key: _axes([run.ensemble for _, run in parts], name) for key, parts in runs.items()}
    _check(
        sum(len(leads) * len(members) for leads, members in axes.values()), limits.MAX_VALUES, "cells", name
    )
    joined.runs = [_join_run(runs[key], *axes[key], keep) for key in sorted(runs)]
    joined.observations = {
        station: _join_series(station, series[station], keep) for station in sorted(series)
    }
    joined.notes.insert(0, f"Joined {files} files.")
    return joined


def _check(count: int, limit: int, what: str, name: str) -> None:
    if count > limit:
        raise LimitError(f"{name}: its files together have more than the limit of {limit:,} {what}.")


def _axes(ensembles: list[Ensemble], name: str) -> tuple[Floats, tuple[str, ...]]:
    leads = np.unique(np.concatenate([ensemble.lead_hours for ensemble in ensembles]))
    members = member_order(label for ensemble in ensembles for label in ensemble.members)
    _check(len(leads), limits.MAX_LEADS, "leads", name)
    _check(len(members), limits.MAX_MEMBERS, "members", name)
    return leads, members


def _join_run(
    parts: list[tuple[str, StationRun]], leads: Floats, members: tuple[str, ...], keep: str | None
) -> StationRun:
    first = parts[0][1]
    if len(parts) == 1:
        return first
    place = f"station {first.station!r}, run {iso(first.init_time)}"
    heights = {run.height_m: file for file, run in parts if run.ensemble.components != ("direction",)}
    heights.pop(None, None)
    if len(heights) > 1:
        raise InputError(f"{' and '.join(list(heights.values())[:2])} give {place} at different heights.")
    components = tuple(
        name for name in COMPONENTS if any(name in run.ensemble.components for _, run in parts)
    )
    values = np.full((len(leads), len(members), len(components)), np.nan, np.float32)
    column = {label: at for at, label in enumerate(members)}
    for file, run in parts:
        part = run.ensemble
        cells = np.ix_(
            np.searchsorted(leads, part.lead_hours),
            np.array([column[label] for label in part.members]),
            np.array([components.index(name) for name in part.components]),
        )
        values[cells] = _overlay(values[cells], part.values, keep, file, place, _lead_namer(part))
    height = next(iter(heights), first.height_m)
    return replace(first, ensemble=Ensemble(leads, members, components, values), height_m=height)


def _lead_namer(part: Ensemble) -> Callable[[int], str]:
    return lambda at: f"lead {part.lead_hours[at]:g} h"


def _join_series(station: str, parts: list[tuple[str, Observations]], keep: str | None) -> Observations:
    times = np.unique(np.concatenate([part.times for _, part in parts]))
    values = np.full((len(times), len(QUANTITIES)), np.nan, np.float32)
    for file, part in parts:
        at, new = np.searchsorted(times, part.times), np.stack(list(part.quantities.values()), axis=1)
        values[at] = _overlay(values[at], new, keep, file, f"station {station!r}", _time_namer(part))
    return Observations(times, *values.T.copy())


def _time_namer(part: Observations) -> Callable[[int], str]:
    return lambda at: iso(part.times[at])


def _overlay(
    old: Floats, new: Floats, keep: str | None, file: str, place: str, row_name: Callable[[int], str]
) -> Floats:
    differs = (old != new) & ~np.isnan(old) & ~np.isnan(new)
    if keep is None and differs.any():
        at = tuple(np.argwhere(differs)[0])
        raise InputError(
            f"{file}: it gives {new[at]:g} for {place}, {row_name(at[0])}, where an earlier file "
            f"gives {old[at]:g}. Use --duplicates first or --duplicates last to keep one."
        )
    winner, other = (old, new) if keep == "first" else (new, old)
    return np.where(np.isnan(winner), other, winner)
