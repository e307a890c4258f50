"""The replies that every client asks for after a cycle: each station's default quantiles and scenarios."""

import logging
import time
from collections.abc import Iterator, Sequence

from windloom.errors import ConflictError
from windloom.serving.cache.replies import KeptReply, Key, reply_headers
from windloom.serving.documents.views import quantiles_view, scenarios_view
from windloom.serving.formats.body import MEDIA_TYPES, etag_of
from windloom.serving.formats.json import json_body
from windloom.serving.lookup.contents import each_packed
from windloom.serving.lookup.sources import sources_of
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.serving.station import outlook_from
from windloom.settings import Schedule
from windloom.store.database import Connection
from windloom.store.issued import forecasts
from windloom.store.issued.packing import unpack

_ROUTES = {"quantiles": quantiles_view, "scenarios": scenarios_view}

log = logging.getLogger(__name__)


def default_replies(
    connection: Connection, schedule: Schedule, ids: Sequence[str], version: int
) -> Iterator[tuple[Key, KeptReply]]:
    """Of wind speed and of learnt power, where a station has them. `version` is the cache's."""
    now = time.time()
    for query, request in (
        (b"", ForecastRequest(now)),
        (b"variable=power", ForecastRequest(now, variable="power")),
    ):
        issues = forecasts.newest(connection, ids, variable=request.variable)
        packed = each_packed(connection, list(issues.values()))
        for (station, issue), content in zip(issues.items(), packed, strict=True):
            snapshot = Snapshot(connection, schedule, subjects={("station", station)})
            try:
                source = sources_of(snapshot, [issue], request, are_newest=True)[station]
                outlook = outlook_from(snapshot, source, *unpack(content), request)
                bodies = {route: json_body(view(outlook)) for route, view in _ROUTES.items()}
            except (ValueError, LookupError, ConflictError):
                log.exception("The stored forecast of %s cannot be read", station)
                continue
            for route, body in bodies.items():
                if isinstance(body, bytes):
                    headers = reply_headers(MEDIA_TYPES["json"], etag_of(body), len(body))
                    reply = KeptReply(headers, body, tuple(snapshot.subjects), snapshot.holds_until, version)
                    yield (f"/v1/stations/{station}/{route}", query, "json"), reply
