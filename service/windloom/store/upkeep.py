"""Deletes old rows, and removes or renames stations."""

from collections import Counter
from collections.abc import Mapping

from sqlalchemy import Connection, Table, bindparam, delete, func, select, update

from windloom.core.data.station import check_id
from windloom.errors import ConflictError
from windloom.store import definitions, marks, stations, tables
from windloom.times import DAY

_BY_STATION = [
    table for table in tables.metadata.sorted_tables if table.name != "outcomes" and "station_id" in table.c
]
_STATION_DEFINITIONS: tuple[definitions.Kind, ...] = ("power-curve", "availability")


def prune_inputs(connection: Connection, before: Mapping[str, int]) -> Counter[str]:
    """Runs and whole days of observations before each station's time."""
    _delete(connection, tables.run_members, "init_time", before)
    _delete(connection, tables.superseded_observations, "last_time", before)
    days = {station: time // DAY for station, time in before.items()}
    return Counter(
        runs=_delete(connection, tables.runs, "init_time", before),
        observation_days=_delete(connection, tables.observations, "day", days),
    )


def prune_forecasts(connection: Connection, before: Mapping[str, int]) -> Counter[str]:
    """Their scores are small and stay."""
    deleted = _delete(connection, tables.forecasts, "init_time", before)
    _delete(connection, tables.superseded_observations, "superseded_at", before)
    if deleted:
        marks.new_generation(connection)
    return Counter(forecasts=deleted)


def prune_records(connection: Connection, before: float) -> Counter[str]:
    """Cycles and webhook messages. The last cycle stays, so that no id is given twice."""
    cycles, outcomes, notifications = tables.cycles, tables.outcomes, tables.notifications
    old = cycles.c.started_at < before, cycles.c.id < (connection.scalar(select(func.max(cycles.c.id))) or 0)
    connection.execute(delete(outcomes).where(outcomes.c.cycle_id.in_(select(cycles.c.id).where(*old))))
    connection.execute(delete(notifications).where(notifications.c.created_at < before))
    return Counter(cycles=connection.execute(delete(cycles).where(*old)).rowcount)


def remove_station(connection: Connection, station: str, now: float) -> None:
    """The station and all that is stored for it. Past cycles keep its name."""
    stations.require(connection, [station])
    for portfolio in definitions.in_force(connection, "portfolio", None).values():
        if station in portfolio.content["stations"]:
            raise ConflictError(
                f"Station {station!r} is in the portfolio {portfolio.id!r}. Take it out first."
            )
    for table in _BY_STATION:
        connection.execute(delete(table).where(table.c.station_id == station))
    connection.execute(delete(tables.stations).where(tables.stations.c.id == station))
    for kind in _STATION_DEFINITIONS:
        definitions.put(connection, kind, station, None, now)
    marks.new_generation(connection)


def rename_station(connection: Connection, old: str, new: str) -> None:
    """Everything stored follows, in every version, so that `as_of` answers under the new id."""
    stations.require(connection, [old])
    if stations.find(connection, [check_id(new)]):
        raise ConflictError(f"There is a station {new!r} already.")
    row = connection.execute(select(tables.stations).where(tables.stations.c.id == old)).one()
    connection.execute(tables.stations.insert().values(row._asdict() | {"id": new}))
    for table in _BY_STATION:
        connection.execute(update(table).where(table.c.station_id == old).values(station_id=new))
    connection.execute(delete(tables.stations).where(tables.stations.c.id == old))
    versions = tables.definitions
    own = versions.c.kind.in_(_STATION_DEFINITIONS)
    connection.execute(delete(versions).where(own, versions.c.id == new))  # of a station since removed
    connection.execute(update(versions).where(own, versions.c.id == old).values(id=new))
    for portfolio in connection.execute(select(versions).where(versions.c.kind == "portfolio")).all():
        if portfolio.content and old in (members := portfolio.content["stations"]):
            chosen = (column == getattr(portfolio, column.name) for column in versions.primary_key)
            content = portfolio.content | {
                "stations": [new if member == old else member for member in members]
            }
            connection.execute(update(versions).where(*chosen).values(content=content))
    marks.new_generation(connection)


def _delete(connection: Connection, table: Table, column: str, before: Mapping[str, int]) -> int:
    if not before:
        return 0
    statement = delete(table).where(
        table.c.station_id == bindparam("station"), table.c[column] < bindparam("limit")
    )
    return connection.execute(
        statement, [{"station": s, "limit": limit} for s, limit in before.items()]
    ).rowcount
