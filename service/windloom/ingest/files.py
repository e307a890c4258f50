"""Read a file of forecasts or observations, whatever its format."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from windloom.core.data.ensemble import DEFAULT_NWP
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.containers import DataFile, unpacked
from windloom.ingest.joining import join_readings
from windloom.ingest.options import NO_COLUMN, ReadOptions
from windloom.ingest.reading import HeightError, Kind, Reading
from windloom.ingest.tables.columns.lookup import header_score
from windloom.ingest.tables.formats.opening import open_table
from windloom.ingest.tables.formats.table import Table
from windloom.ingest.tables.reader import read_table
from windloom.wording import list_ids


@dataclass(frozen=True)
class _Request:
    kind: Kind | None
    options: ReadOptions
    stations: Sequence[Station]


def read_file(
    path: Path,
    kind: Kind | None,
    options: ReadOptions,
    stations: Sequence[Station] = (),
    name: str | None = None,
) -> Reading:
    """Read a table, GRIB or NetCDF file, or an archive of them. The content tells the format.

    `kind=None` accepts either kind. `stations` gives the positions and heights to take the wind at.
    `name` is what messages call the file.
    """
    name, request = name or path.name, _Request(kind, options, stations)
    with unpacked(path, name) as (files, notes):
        files = _with_grib_joined(files, name)
        reading = _read_heights(files, name, request) if options.heights else _read_all(files, name, request)
    if options.nwp and reading.runs:
        reading = _named(reading, options.nwp, name)
    if options.columns.get("member") == NO_COLUMN:
        reading.assumed.discard("one_member")
    reading.notes[:0] = notes
    return reading


def _read_all(files: list[DataFile], name: str, request: _Request) -> Reading:
    if len(files) == 1:
        return _read(files[0], request)
    readings = ((file.name, _read(file, request)) for file in files)
    return join_readings(readings, name, request.options.duplicates)


def _read_heights(files: list[DataFile], name: str, request: _Request) -> Reading:
    """The runs at each height in turn. Of observations, only the first height is the station's."""
    whole, unused = None, {file.name for file in files}
    for height in request.options.height_list:
        own = replace(request, options=request.options.model_copy(update={"height": height}))
        readings = _held_at_height(files, own)
        unused -= {file for file, _ in readings}
        part = readings[0][1] if len(readings) == 1 else join_readings(readings, name, own.options.duplicates)
        whole = _with_height(whole, part) if whole else part
        if whole.kind == "observations":
            break
    assert whole
    if unused:
        whole.warnings.append(f"Skipped for wind at other heights: {list_ids(sorted(unused), 5)}.")
    return whole


def _held_at_height(files: list[DataFile], request: _Request) -> list[tuple[str, Reading]]:
    """An archive may have a file for each height."""
    readings, lacking = [], []
    for file in files:
        try:
            readings.append((file.name, _read(file, request)))
        except HeightError as error:
            lacking.append(error)
    if not readings:
        raise lacking[0]
    return readings


def _with_height(whole: Reading, part: Reading) -> Reading:
    """What one height's pass ignored, another took."""
    notes = dict.fromkeys(whole.notes + part.notes)
    kept = [note for note in notes if not note.startswith(("Ignored columns", "Skipped the rows"))]
    return replace(whole, runs=whole.runs + part.runs, notes=kept, assumed=whole.assumed | part.assumed)


def _named(reading: Reading, nwp: str, name: str) -> Reading:
    if len(models := sorted({run.nwp for run in reading.runs})) > 1:
        raise InputError(
            f"{name}: it holds the weather models {list_ids(models)}, but --nwp says that it holds one. "
            "Leave out --nwp."
        )
    if models[0].lower() not in (DEFAULT_NWP, nwp.lower()) and "nwp_column" not in reading.assumed:
        raise InputError(
            f"{name}: it says that its weather model is {models[0]!r}, which contradicts --nwp {nwp}. "
            "Leave that out, or ignore a table's column with --columns nwp=-."
        )
    reading.runs = [replace(run, nwp=nwp) for run in reading.runs]
    reading.assumed.discard("nwp_column")
    reading.notes.append(f"The weather model is {nwp!r}, as --nwp says.")
    return reading


def _read(file: DataFile, request: _Request) -> Reading:
    reading = _READERS[file.format](file, request)
    if request.kind not in (None, reading.kind):
        raise InputError(f"{file.name}: it holds {reading.kind}, not {request.kind}.")
    return reading


def _read_table(file: DataFile, request: _Request) -> Reading:
    options = request.options
    opened = open_table(file.path, file.format, file.name, options, partial(header_score, options=options))
    if isinstance(opened, Table):
        return read_table(opened, request.kind, options, request.stations)
    from windloom.ingest.open_meteo import read_reply

    return read_reply(opened[0] if len(opened) == 1 else opened, options, request.stations, file.name)


def _read_grib(file: DataFile, request: _Request) -> Reading:
    from windloom.ingest.grib.reader import read_grib

    if request.kind == "observations":
        raise InputError(f"{file.name}: it is GRIB, which holds forecasts, not observations.")
    return read_grib(file.path, request.options, request.stations, file.name)


def _read_netcdf(file: DataFile, request: _Request) -> Reading:
    from windloom.ingest.netcdf.reader import read_netcdf

    return read_netcdf(file.path, request.kind, request.options, request.stations, file.name)


_READERS: dict[str, Callable[[DataFile, _Request], Reading]] = {
    "text": _read_table,
    "xlsx": _read_table,
    "parquet": _read_table,
    "grib": _read_grib,
    "netcdf": _read_netcdf,
}


def _with_grib_joined(files: list[DataFile], name: str) -> list[DataFile]:
    """An archive's GRIB files are read as one: turning u needs v, and a grid may have a file of its own."""
    gribs = [file for file in files if file.format == "grib"]
    if len(gribs) < 2:
        return files
    with gribs[0].path.open("ab") as whole:  # these are unpacked copies
        for file in gribs[1:]:
            with file.path.open("rb") as part:
                shutil.copyfileobj(part, whole)
            file.path.unlink()
    return [DataFile(gribs[0].path, name, "grib"), *(file for file in files if file.format != "grib")]
