"""windloom stations"""

import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from windloom.cli.support.console import say, show_table
from windloom.cli.support.context import opened
from windloom.cli.support.read_flags import with_read_flags
from windloom.errors import ConflictError, InputError
from windloom.ingest.option_forms import given_options

if TYPE_CHECKING:
    from windloom.core.data.station import Station

app = Typer(rich_markup_mode=None)


@app.command()
def add(
    station_id: Annotated[str, Argument(metavar="ID")],
    name: Annotated[str | None, Option(help="A name for people.")] = None,
    latitude: Annotated[float | None, Option("--latitude", "--lat", help="Degrees north.")] = None,
    longitude: Annotated[float | None, Option("--longitude", "--lon", help="Degrees east.")] = None,
    height: Annotated[float | None, Option(help="Metres above ground of the wind to forecast.")] = None,
    simulated: Annotated[bool, Option("--simulated", help="Mark its forecasts as simulated.")] = False,
) -> None:
    """Add a station, or change the given fields of one."""
    from windloom.core.data.station import Station, check_id

    added = _save([Station(check_id(station_id), name, latitude, longitude, height, simulated)])
    say(f"{'Added' if added else 'Updated'} station {station_id}.")


@app.command("import")
@with_read_flags(("encoding", "sheet", "decimal", "missing"))
def import_stations(
    file: Annotated[Path, Argument(help="A table with id, and any of name, latitude, longitude, height.")],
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
    rows = (
        (s.id, s.name, s.latitude, s.longitude, s.height_m, "simulated" if s.simulated else "") for s in found
    )
    return show_table(("id", "name", "latitude", "longitude", "height_m", ""), rows)


@app.command()
def remove(
    station_id: Annotated[str, Argument(metavar="ID")],
    yes: Annotated[bool, Option("--yes", help="Confirm it.")] = False,
) -> None:
    """Delete a station for good, with its runs, observations and issued forecasts."""
    from windloom.store.connection.locks import exclusive
    from windloom.store.retention import remove_station

    if not yes:
        raise InputError(f"This deletes all that is stored for {station_id!r}. Back up, then add --yes.")
    with opened() as (_, database), exclusive(database, "cycle", wait=60) as held:
        if not held:
            raise ConflictError("A cycle is running. Try again when it has ended.")
        with database.write() as connection:
            remove_station(connection, station_id, time.time())
    say(f"Removed station {station_id}.")


def _save(listed: "list[Station]") -> int:
    """Fields that are not given keep their value. Returns how many stations are new."""
    from windloom.store import stations

    def given(station: "Station") -> dict[str, Any]:
        return {
            name: value for name, value in vars(station).items() if value is not None and value is not False
        }

    with opened() as (_, database), database.write() as connection:
        known = stations.find(connection, [station.id for station in listed])
        stations.save(connection, [replace(known.get(s.id, s), **given(s)) for s in listed])
    return len(listed) - len(known)
