"""Keep the runs of a file from joining those of another weather model."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from windloom.core.data.ensemble import DEFAULT_NWP, StationRun, same_height
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.reading import Reading
from windloom.store.database import Connection
from windloom.store.inputs import runs
from windloom.times import DAY, iso
from windloom.wording import list_ids

# One model's runs at a station are compared with those stored this close to them.
_NEARBY = 7 * DAY


def continue_default_model(
    connection: Connection, reading: Reading, known: Mapping[str, Station], name: str
) -> Iterator[str]:
    """A column like `model` with one name does not cut a station off from its history under `default`.

    Changes the reading's runs, and yields a warning.
    """
    models = {run.nwp for run in reading.runs}
    if "nwp_column" not in reading.assumed or len(models) != 1 or DEFAULT_NWP in models:
        return
    (model,) = models
    ids = {
        station.id
        for station in known.values()
        if station.main_nwp == DEFAULT_NWP and model not in runs.models(connection, station.id)
    }
    if not ids:
        return
    choice = f"Say which with --nwp {DEFAULT_NWP} or --nwp {model}."
    own = {(run.station, run.init_time): run for run in reading.runs if run.station in ids}
    last = max(start for _, start in own)
    for stored in runs.load(connection, sorted(ids)[:20], last - _NEARBY, last):
        if stored.nwp == DEFAULT_NWP and _differs(stored, own.get((stored.station, stored.init_time))):
            raise InputError(
                f"{name}: its run of {iso(stored.init_time)} from {model!r} differs from the one stored for "
                f"station {stored.station!r}. It is a correction, or another weather model. {choice}"
            )
    reading.runs = [replace(run, nwp=DEFAULT_NWP) if run.station in ids else run for run in reading.runs]
    yield (
        f"The runs from {model!r} joined the unnamed runs of station {list_ids(sorted(ids), 3)}. "
        f"That is right only if those are of the same weather model. {choice}"
    )


def refuse_single_run_in_ensemble(connection: Connection, reading: Reading, name: str) -> None:
    """A run that names no member would otherwise replace member 0 of the station's ensemble."""
    if "one_member" not in reading.assumed or not reading.runs:
        return
    series = {(run.station, run.nwp) for run in reading.runs}
    last = max(run.init_time for run in reading.runs)
    ids = sorted({station for station, _ in series})
    for stored in runs.outlines_between(connection, ids, last - _NEARBY, last + _NEARBY):
        if stored.member_count > 1 and not stored.withdrawn_at and (stored.station, stored.nwp) in series:
            raise InputError(
                f"{name}: it names no member, but the weather model {stored.nwp!r} of station "
                f"{stored.station!r} is an ensemble of {stored.member_count}. Name this file's model "
                "with --nwp, or use --columns member=- if it is member 0 of that ensemble."
            )


def _differs(stored: StationRun, new: StationRun | None) -> bool:
    if new is None or not same_height(stored.height_m, new.height_m):
        return False
    joined = stored.ensemble.merged_with(new.ensemble)
    return bool((np.abs(joined.speed[joined.cells_of(stored.ensemble)] - stored.ensemble.speed) > 0.01).any())
