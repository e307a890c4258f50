"""The measurements that update a forecast, as they were stored at the time that a request asks for."""

from collections.abc import Mapping
from typing import Any

from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.core.screening.recent import RECENT_LOOK_BACK, screen_recent
from windloom.core.training.matching import LONGEST_REACH, Matching
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.store.inputs import observations
from windloom.store.issued.forecasts import Issue


def recent_measurements(
    snapshot: Snapshot, issue: Issue, forecast: Forecast, request: ForecastRequest
) -> Observations:
    """Those since the run's start that pass screening. One stamped after the cut-off waits for its time."""
    station, start = issue.station_id, issue.init_time
    first, last = start - RECENT_LOOK_BACK, start + int(lead_seconds(forecast.lead_hours)[-1]) + LONGEST_REACH
    quantity: observations.Quantity = "power" if issue.variable == "power" else "wind"
    series = observations.load_one(snapshot.connection, station, first, last, quantity, request.as_of)
    snapshot.depends_on("measurements", [station])
    if len(ahead := series.times[series.times > request.now]):
        snapshot.changes_at(int(ahead[0]), request.now)
    return screen_recent(forecast, start, min(int(request.cutoff), last), series)


def matching_of(settings: Mapping[str, Any]) -> Matching:
    """The rule that the forecast was trained with, so that a later change of settings changes no answer."""
    return Matching(**settings.get("matching", {}))
