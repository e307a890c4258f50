"""Each station's newest slow learner. It only saves time: no issued forecast depends on it."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, select

from windloom.core.data.forecast import Variable
from windloom.core.data.learner import Learner
from windloom.store.connection.bulk import upsert
from windloom.store.issued.packing import pack_arrays, unpack_arrays
from windloom.store.tables import learners


def load(connection: Connection, ids: Sequence[str]) -> dict[tuple[str, Variable], Learner]:
    rows = connection.execute(select(learners).where(learners.c.station_id.in_(ids)))
    return {
        (station, variable): Learner(fingerprint, unpack_arrays(content)[0])
        for station, variable, fingerprint, content in rows
    }


def put(connection: Connection, fitted: Mapping[tuple[str, Variable], Learner]) -> None:
    rows = [
        {
            "station_id": station,
            "variable": variable,
            "fingerprint": learner.fingerprint,
            "content": pack_arrays(learner.arrays, {}),
        }
        for (station, variable), learner in fitted.items()
    ]
    upsert(connection, learners, rows)
