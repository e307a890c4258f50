"""Stations, and what the scheduler has yet to look at for each."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, fields, replace

from sqlalchemy import Connection, bindparam, exists, func, select, update

from windloom.core.data.station import Station, checked
from windloom.errors import NotFoundError
from windloom.store import changes
from windloom.store.connection.bulk import chunks, upsert
from windloom.store.tables import observations, stations
from windloom.wording import list_ids

_SELECT = select(*(stations.c[field.name] for field in fields(Station)))
_METERED = exists().where(observations.c.station_id == stations.c.id, observations.c.quantity == "power")


def save(connection: Connection, items: Sequence[Station]) -> None:
    """A change that can alter a station's forecast makes the scheduler look at it again."""
    before = find(connection, [station.id for station in items])
    upsert(connection, stations, [asdict(checked(station)) for station in items])
    changes.note(connection, "station", (station.id for station in items))
    altered = [
        s.id for s in items if s.id in before and replace(s, name=None) != replace(before[s.id], name=None)
    ]
    note_changed_runs(connection, altered)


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


def metered(connection: Connection) -> set[str]:
    """The stations that have meter readings, and so get a forecast of learnt power."""
    return set(connection.scalars(select(stations.c.id).where(_METERED)))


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


def note_changed_runs(connection: Connection, ids: Collection[str]) -> None:
    """The metered farms of a station's region take its winds as predictors, so they are affected too."""
    regions = sorted({station.region for station in find(connection, list(ids)).values() if station.region})
    farms = (select(stations.c.id).where(stations.c.region.in_(part), _METERED) for part in chunks(regions))
    add_unseen_changes(
        connection, dict.fromkeys({*ids, *(s for q in farms for s in connection.scalars(q))}, 1)
    )


def reminders(connection: Connection) -> dict[str, tuple[float | None, float | None]]:
    """Where either is set: when a held run falls due, and when issuing last failed."""
    chosen = stations.c.due_at.is_not(None) | stations.c.failed_at.is_not(None)
    rows = connection.execute(select(*stations.c["id", "due_at", "failed_at"]).where(chosen))
    return {station: (due_at, failed_at) for station, due_at, failed_at in rows}


def set_reminders(connection: Connection, wanted: Mapping[str, tuple[float | None, float | None]]) -> None:
    stored = reminders(connection)
    rows = [
        {"station": station, "due_at": times[0], "failed_at": times[1]}
        for station, times in wanted.items()
        if times != stored.get(station, (None, None))
    ]
    if rows:
        connection.execute(update(stations).where(stations.c.id == bindparam("station")), rows)
