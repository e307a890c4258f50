"""windloom stations"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from windloom.cli.support.console import say, show_table
from windloom.cli.support.context import opened
from windloom.cli.support.read_flags import with_read_flags
from windloom.errors import ConflictError, InputError
from windloom.ingest.option_forms import given_options
from windloom.times import iso, parse_start_time

if TYPE_CHECKING:
    from windloom.core.data.station import Station
    from windloom.store.database import Connection

app = Typer(rich_markup_mode=None)


_Id = Annotated[str, Argument(metavar="ID")]
_Name = Annotated[str | None, Option(help="A name for people.")]
_Latitude = Annotated[float | None, Option("--latitude", "--lat", help="Degrees north.")]
_Longitude = Annotated[float | None, Option("--longitude", "--lon", help="Degrees east.")]
_Height = Annotated[
    float | None, Option("--height", "--height-m", help="Metres above ground of the wind to forecast.")
]
_Capacity = Annotated[float | None, Option("--capacity-mw", "--capacity", help="Installed power in MW.")]
_Region = Annotated[str | None, Option(help="Farms of one region lend each other their forecast winds.")]
_MainNwp = Annotated[
    str | None, Option(help="The weather model that sets starts and leads. Default: its first.")
]
_TrainFrom = Annotated[
    str | None, Option(metavar="DATE", help="Train on nothing older: for a new or moved sensor.")
]
_CLEARABLE = ("name", "latitude", "longitude", "height_m", "capacity_mw", "region", "train_from")


@app.command()
def add(
    station_id: _Id,
    name: _Name = None,
    latitude: _Latitude = None,
    longitude: _Longitude = None,
    height: _Height = None,
    simulated: Annotated[bool, Option("--simulated", help="Mark its forecasts as simulated.")] = False,
    capacity_mw: _Capacity = None,
    region: _Region = None,
    main_nwp: _MainNwp = None,
    train_from: _TrainFrom = None,
) -> None:
    """Add a station, or change the given fields of one."""
    place = name, latitude, longitude, height, simulated, capacity_mw, region, main_nwp
    added = _save([_station(station_id, place, train_from)])
    say(f"{'Added' if added else 'Updated'} station {station_id}.")


@app.command("set")
def set_fields(
    station_id: _Id,
    name: _Name = None,
    latitude: _Latitude = None,
    longitude: _Longitude = None,
    height: _Height = None,
    capacity_mw: _Capacity = None,
    region: _Region = None,
    main_nwp: _MainNwp = None,
    train_from: _TrainFrom = None,
    clear: Annotated[
        list[str] | None, Option(metavar="FIELD", help="Erase a field, such as train_from. Repeatable.")
    ] = None,
) -> None:
    """Change the given fields of a station."""
    erased = [field.replace("-", "_") for field in clear or ()]
    if unknown := [field for field in erased if field not in _CLEARABLE]:
        raise InputError(f"--clear: {unknown[0]!r} cannot be erased. Choose from {', '.join(_CLEARABLE)}.")
    place = name, latitude, longitude, height, False, capacity_mw, region, main_nwp
    station = _station(station_id, place, train_from)
    if not erased and len(_given(station)) == 1:
        raise InputError("Give a field to change, such as --train-from 2026-03-01. --help lists them.")
    _save([station], erased=erased, must_exist=True)
    say(f"Updated station {station_id}.")


@app.command()
def rename(station_id: _Id, new_id: Annotated[str, Argument(metavar="NEW_ID")]) -> None:
    """Give a station another id. Its data, forecasts, curve and portfolios follow."""
    from windloom.store.upkeep import rename_station

    with _between_cycles() as connection:
        rename_station(connection, station_id, new_id)
    say(f"Renamed station {station_id} to {new_id}. Use the new id in files, feeds and requests.")


@app.command("import")
@with_read_flags(
    ("encoding", "sheet", "decimal", "missing", "day_order", "timezone", "header_line", "records")
)
def import_stations(
    file: Annotated[
        Path, Argument(help="A table with id, and any of name, lat, lon, height, capacity_mw, region.")
    ],
    **flags: Any,
) -> None:
    """Add or update all stations of a table, or none."""
    from windloom.ingest.station_lists import read_stations
    from windloom.settings import Settings

    listed = read_stations(file, Settings().read_options(None, **given_options(flags)))
    added = _save(listed)
    say(f"{file}: {added:,} added, {len(listed) - added:,} updated.")


@app.command("list")
def list_stations() -> None:
    """Show all stations."""
    from windloom.store import stations

    with opened() as (_, database), database.read() as connection:
        found = stations.page(connection)
    if not found:
        return say("There are no stations yet. Add one with `windloom stations add`.")
    columns = ("id", "name", "latitude", "longitude", "height_m", "capacity_mw", "region", "main_nwp")
    rows = (
        (
            *(getattr(s, name) for name in columns),
            s.train_from and iso(s.train_from),
            "simulated" if s.simulated else "",
        )
        for s in found
    )
    return show_table((*columns, "train_from", ""), rows)


@app.command()
def remove(
    station_id: Annotated[str, Argument(metavar="ID")],
    yes: Annotated[bool, Option("--yes", help="Confirm it.")] = False,
) -> None:
    """Delete a station for good, with its runs, observations and issued forecasts."""
    from windloom.store.upkeep import remove_station

    if not yes:
        raise InputError(f"This deletes all that is stored for {station_id!r}. Back up, then add --yes.")
    with _between_cycles() as connection:
        remove_station(connection, station_id, time.time())
    say(f"Removed station {station_id}.")


@contextmanager
def _between_cycles() -> "Iterator[Connection]":
    from windloom.store.connection.locks import exclusive

    with opened() as (_, database), exclusive(database, "cycle", wait=60) as held:
        if not held:
            raise ConflictError("A cycle is running. Try again when it has ended.")
        with database.write() as connection:
            yield connection


def _station(station_id: str, fields: tuple[Any, ...], train_from: str | None) -> "Station":
    from windloom.core.data.station import Station, check_id

    station = Station(check_id(station_id), *fields)
    return station if train_from is None else replace(station, train_from=parse_start_time(train_from))


def _given(station: "Station") -> dict[str, Any]:
    return {name: value for name, value in vars(station).items() if value is not None and value is not False}


def _save(listed: "list[Station]", *, erased: Sequence[str] = (), must_exist: bool = False) -> int:
    """Fields that are not given keep their value. Returns how many stations are new."""
    from windloom.pipeline.station_changes import save_stations
    from windloom.store import stations

    ids = [station.id for station in listed]
    blanks: dict[str, Any] = dict.fromkeys(erased)
    with opened() as (_, database), database.write() as connection:
        if must_exist:
            stations.require(connection, ids)
        known = stations.find(connection, ids)
        changed = [replace(known.get(s.id, s), **blanks | _given(s)) for s in listed]
        advice = save_stations(connection, changed)
    for line in advice:
        say(f"Warning: {line} Use `windloom stations set ID --train-from DATE`.")
    return len(listed) - len(known)
