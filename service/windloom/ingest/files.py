"""Read a file of forecasts or observations."""

import gzip
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import orjson
import polars as pl

from windloom.core.ensemble import COMPONENTS, Ensemble, member_order
from windloom.core.observations import Observations
from windloom.core.station import Station, check_id
from windloom.core.wind import to_direction
from windloom.errors import InputError
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Kind, Reading, StationRun
from windloom.times import parse_time


def read_file(
    path: Path,
    kind: Kind | None,
    options: ReadOptions,
    stations: Sequence[Station] = (),
    name: str | None = None,
) -> Reading:
    """Read a plain CSV file (also gzip) or JSON records. `kind=None` detects the kind."""
    name = name or path.name
    try:
        table = _load(path)
        reading = Reading("forecasts" if "init_time" in table.columns else "observations")
        if kind not in (None, reading.kind):
            raise InputError(f"it holds {reading.kind}, not {kind}.")
        if options.station:
            table = table.with_columns(station=pl.lit(options.station))
        (_add_runs if reading.kind == "forecasts" else _add_observations)(table, reading)
    except (pl.exceptions.PolarsError, OSError, EOFError, ValueError, TypeError) as error:
        raise InputError(f"{name}: {error}") from None
    if not (reading.runs or reading.observations):
        raise InputError(f"{name}: it holds no values.")
    return reading


def _load(path: Path) -> pl.DataFrame:
    data = path.read_bytes()
    data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    if data.lstrip()[:1] not in (b"[", b"{"):
        return pl.read_csv(data, infer_schema=False)
    document = orjson.loads(data)
    records = next(iter(document.values()), []) if isinstance(document, dict) else document
    return pl.DataFrame(records, infer_schema_length=None).cast(pl.String)


def _add_runs(table: pl.DataFrame, reading: Reading) -> None:
    components = tuple(name for name in COMPONENTS if name in table.columns)
    for (station, start), rows in table.partition_by("station", "init_time", as_dict=True).items():
        leads, at = np.unique(rows["lead_hours"].cast(pl.Float64).to_numpy(), return_inverse=True)
        members = member_order(rows["member"])
        values = np.full((len(leads), len(members), len(components)), np.nan, np.float32)
        columns = rows["member"].cast(pl.Enum(members)).to_physical().to_numpy()
        values[at, columns] = rows.select(components).cast(pl.Float32).to_numpy()
        ensemble = Ensemble(leads, members, components, values)
        reading.runs.append(StationRun(check_id(str(station)), int(parse_time(str(start))), ensemble))


def _add_observations(table: pl.DataFrame, reading: Reading) -> None:
    for (station,), rows in table.partition_by("station", as_dict=True).items():
        stamps = np.array([parse_time(text) for text in rows["time"]], np.int64)
        times, at = np.unique(stamps, return_index=True)
        absent = np.full(len(times), np.nan, np.float32)
        u, v, speed, direction = (
            rows[name].cast(pl.Float32).to_numpy()[at] if name in rows.columns else absent
            for name in COMPONENTS
        )
        if "u" in rows.columns:
            speed, direction = np.hypot(u, v), to_direction(u, v)
        reading.observations[check_id(str(station))] = Observations(times, speed, direction)
