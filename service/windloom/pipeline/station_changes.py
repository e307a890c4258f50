"""Changes to stations, from a command or a request."""

from collections.abc import Sequence

from windloom.core.data.station import Station, checked
from windloom.errors import ConflictError
from windloom.store import stations
from windloom.store.database import Connection
from windloom.store.inputs import runs
from windloom.wording import list_ids


def save_stations(connection: Connection, changed: Sequence[Station]) -> list[str]:
    """Add or replace them. Returns advice for those whose history may no longer fit."""
    before = stations.find(connection, [station.id for station in changed])
    pairs = [(before[s.id], checked(s)) for s in changed if s.id in before and before[s.id].main_nwp]
    for old, new in pairs:
        models = runs.models(connection, old.id) if new.main_nwp != old.main_nwp else []
        if models and new.main_nwp not in models:
            raise ConflictError(
                f"Station {old.id!r}: main_nwp must be a model that it has runs of: {list_ids(models)}."
            )
    stations.save(connection, changed)
    return [
        f"Station {new.id!r} has a new position or height, and still trains on its earlier data. If the "
        "sensor itself has moved, set train_from to the day of the move."
        for old, new in pairs
        if _has_moved(old, new) and new.train_from == old.train_from
    ]


def _has_moved(old: Station, new: Station) -> bool:
    values = ((getattr(old, name), getattr(new, name)) for name in ("latitude", "longitude", "height_m"))
    return any(None not in pair and pair[0] != pair[1] for pair in values)
