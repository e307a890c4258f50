"""Stations."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields

from sqlalchemy import Connection, bindparam, func, select, update

from windloom.core.data.station import Station, checked
from windloom.errors import NotFoundError
from windloom.store import marks
from windloom.store.connection.bulk import chunks, upsert
from windloom.store.tables import stations
from windloom.wording import list_ids

_SELECT = select(*(stations.c[field.name] for field in fields(Station) if field.name in stations.c))


def save(connection: Connection, items: Sequence[Station]) -> None:
    if items:
        upsert(
            connection,
            stations,
            [{k: v for k, v in asdict(checked(station)).items() if k in stations.c} for station in items],
        )
        marks.new_generation(connection)


def page(connection: Connection, limit: int | None = None, offset: int = 0) -> list[Station]:
    rows = connection.execute(_SELECT.order_by(stations.c.id).limit(limit).offset(offset))
    return [Station(*row) for row in rows]


def count(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(stations)).scalar_one()


def find(connection: Connection, ids: Sequence[str]) -> dict[str, Station]:
    queries = (_SELECT.where(stations.c.id.in_(part)) for part in chunks(ids))
    return {row.id: Station(*row) for query in queries for row in connection.execute(query)}


def require(connection: Connection, ids: Sequence[str]) -> list[Station]:
    found = find(connection, ids)
    if unknown := [station_id for station_id in ids if station_id not in found]:
        raise NotFoundError(f"There is no station {list_ids(unknown)}.")
    return [found[station_id] for station_id in ids]


def unseen_changes(connection: Connection) -> dict[str, int]:
    query = select(stations.c.id, stations.c.unseen_changes).where(stations.c.unseen_changes > 0)
    return {row.id: row.unseen_changes for row in connection.execute(query)}


def add_unseen_changes(connection: Connection, amounts: Mapping[str, int]) -> None:
    """Ingest adds, and a cycle takes off what it saw, so a change during a cycle is not lost."""
    if amounts:
        statement = update(stations).where(stations.c.id == bindparam("station"))
        connection.execute(
            statement.values(unseen_changes=stations.c.unseen_changes + bindparam("amount")),
            [{"station": station, "amount": amount} for station, amount in amounts.items()],
        )
