"""Whether a forecast is stale: a newer run has been issued at its station, or is overdue."""

from collections.abc import Sequence

from windloom.core.data.forecast import Variable
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.store.issued import forecasts
from windloom.store.issued.forecasts import Issue


def stale_stations(
    snapshot: Snapshot, issues: Sequence[Issue], request: ForecastRequest, *, are_newest: bool
) -> set[str]:
    """`are_newest` says that each is its station's newest of its own variable."""
    stale = set()
    for issue in issues:
        stale_from = snapshot.schedule.stale_from(issue.init_time, issue.timing)
        snapshot.changes_at(stale_from, request.now)
        if request.cutoff >= stale_from:
            stale.add(issue.station_id)
    variables: tuple[Variable, ...] = ("speed", "power")
    for variable in variables:
        # Learnt power is also overtaken by a newer run that gave a speed forecast alone.
        open_cases = {
            issue.station_id: issue.init_time
            for issue in issues
            if issue.station_id not in stale
            and (not are_newest if issue.variable == variable else issue.variable == "power")
        }
        newest = _newest_starts(snapshot, list(open_cases), request.as_of, variable)
        stale |= {station for station, start in newest.items() if start > open_cases[station]}
    return stale


def _newest_starts(
    snapshot: Snapshot, ids: list[str], as_of: float | None, variable: Variable
) -> dict[str, int]:
    if len(ids) == 1:  # a prebuilt statement, and several times as fast
        found = forecasts.find(snapshot.connection, ids[0], None, as_of, variable)
        return {ids[0]: found[0].init_time} if found else {}
    issues = forecasts.newest(snapshot.connection, ids, as_of, variable=variable) if ids else {}
    return {station: issue.init_time for station, issue in issues.items()}
