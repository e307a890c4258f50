"""Which issued forecast answers a request at each station."""

from collections.abc import Sequence

from windloom.core.data.forecast import Variable
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.store.issued import forecasts
from windloom.store.issued.forecasts import Issue


def find_one(snapshot: Snapshot, station: str, request: ForecastRequest) -> tuple[Issue, bytes] | None:
    snapshot.depends_on("station", [station])
    for variable in request.stored_variables:
        if found := forecasts.find(snapshot.connection, station, request.init_time, request.as_of, variable):
            return found
    return None


def find_each(snapshot: Snapshot, ids: Sequence[str], request: ForecastRequest) -> dict[str, Issue]:
    """The run that was asked for, or each station's newest. Stations without it are absent."""
    if request.init_time is None:
        return _find(snapshot, ids, request, None, exactly=False)
    return _find(snapshot, ids, request, request.init_time, exactly=True)


def find_together(
    snapshot: Snapshot, ids: Sequence[str], request: ForecastRequest
) -> tuple[dict[str, Issue], list[str]]:
    """A portfolio's forecasts, and the late stations, which lack the run asked for or else the newest one.

    With `allow_older` a late station gives its earlier run. Without it, all stations go back to the newest
    run that they share, unless a run was asked for.
    """
    found = find_each(snapshot, ids, request)
    wanted = max((issue.init_time for issue in found.values()), default=None)
    late = [station for station in ids if station not in found or found[station].init_time != wanted]
    if request.allow_older and request.init_time is not None and found:
        found |= _find(snapshot, late, request, wanted, exactly=False)
    while not request.allow_older and len(found) == len(ids):
        if len(starts := {issue.init_time for issue in found.values()}) == 1:
            break
        earlier = _find(snapshot, ids, request, min(starts), exactly=False)
        found = earlier if len(earlier) == len(ids) else {s: found[s] for s in set(ids) - set(late)}
    return found, late


def _find(
    snapshot: Snapshot, ids: Sequence[str], request: ForecastRequest, start: int | None, *, exactly: bool
) -> dict[str, Issue]:
    def of(variable: Variable, among: Sequence[str]) -> dict[str, Issue]:
        if start is None or not exactly:
            return forecasts.newest(snapshot.connection, among, request.as_of, start, variable)
        runs = forecasts.revisions(snapshot.connection, among, start, start, request.as_of, variable)
        return {run.station: issue for run, issue in runs.items()}

    snapshot.depends_on("station", ids)
    found: dict[str, Issue] = {}
    for variable in request.stored_variables:
        found |= of(variable, [station for station in ids if station not in found])
    return found
