"""Many stations in one answer, each as its own route gives it."""

from collections.abc import Iterator, Sequence

from windloom.errors import ConflictError, InputError, LimitError, NotFoundError, WindloomError
from windloom.serving.cache.replies import ANY
from windloom.serving.documents.bids import TermsError
from windloom.serving.documents.views import MAX_VALUES, value_count
from windloom.serving.lookup import refusals, runs
from windloom.serving.lookup.contents import each_content
from windloom.serving.lookup.sources import sources_of
from windloom.serving.outlook import Document, View
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.serving.station import StationOutlook, outlook_from
from windloom.store import stations
from windloom.store.connection.bulk import chunks

_STATIONS_AT_ONCE = 500


def fleet_document(snapshot: Snapshot, ids: Sequence[str], request: ForecastRequest, view: View) -> Document:
    """With no `ids`, all stations. `items` is an iterator, which fills `missing` as it goes."""
    if not ids:
        snapshot.depends_on("station", [ANY])
    ids = [s.id for s in stations.require(snapshot.connection, ids) or stations.page(snapshot.connection)]
    missing: list[Document] = []

    def items() -> Iterator[Document]:
        values = count = 0
        for station, outlook, to_come in _each_outlook(snapshot, ids, request):
            try:
                if isinstance(outlook, WindloomError):
                    raise outlook
                document = view(outlook)
            except TermsError as error:
                raise InputError(f"Station {station!r}: {error}") from None
            except WindloomError as error:
                missing.append({"station": station, "detail": str(error)})
                continue
            values, count = values + value_count(document), count + 1
            # Judged by the stations so far, so that the refusal comes before the work.
            if values + values / count * to_come > MAX_VALUES:
                raise LimitError(
                    f"The reply would have over {MAX_VALUES:,} values. Ask for fewer stations at a time."
                )
            yield document

    return {"items": items(), "missing": missing}


def _each_outlook(
    snapshot: Snapshot, ids: Sequence[str], request: ForecastRequest
) -> Iterator[tuple[str, StationOutlook | WindloomError, int]]:
    """Each station with its outlook or why it has none, and how many forecasts are still to come."""
    issues = runs.find_each(snapshot, ids, request)
    to_come = len(issues)
    for part in chunks(ids, _STATIONS_AT_ONCE):
        errors = refusals.without_forecast(snapshot, [s for s in part if s not in issues], request)
        found = [issues[station] for station in part if station in issues]
        sources = sources_of(snapshot, found, request, are_newest=request.init_time is None)
        contents = each_content(snapshot.connection, [source.issue for source in sources.values()])
        for station in part:
            to_come -= station in issues
            outlook: StationOutlook | WindloomError
            try:
                if station not in sources:
                    raise errors.get(station) or refusals.no_power([station], request)
                outlook = outlook_from(snapshot, sources[station], *next(contents), request)
            except (ConflictError, InputError, NotFoundError) as error:
                outlook = error
            yield station, outlook, to_come
