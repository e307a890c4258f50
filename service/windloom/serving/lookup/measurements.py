"""The measurements that update a forecast, as they were stored at the time that a request asks for."""

from collections.abc import Mapping
from typing import Any

from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.core.screening.recent import RECENT_LOOK_BACK, screen_recent
from windloom.core.training.matching import LONGEST_REACH, Matching
from windloom.serving.lookup.sources import Source
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.store.inputs import observations
from windloom.trading.meter_outages import with_planned_outages


def recent_measurements(
    snapshot: Snapshot, source: Source, forecast: Forecast, request: ForecastRequest
) -> Observations:
    """Those since the run's start that pass screening. One stamped after the cut-off waits for its time."""
    issue = source.issue
    station, start = issue.station_id, issue.init_time
    first, last = start - RECENT_LOOK_BACK, start + int(lead_seconds(forecast.lead_hours)[-1]) + LONGEST_REACH
    quantity: observations.Quantity = "power" if issue.variable == "power" else "wind"
    series = observations.load_one(snapshot.connection, station, first, last, quantity, request.as_of)
    snapshot.depends_on("measurements", [station])
    if len(ahead := series.times[series.times > request.now]):
        snapshot.changes_at(int(ahead[0]), request.now)
    cutoff = min(int(request.cutoff), last)
    if source.outages and issue.variable == "power":
        series = with_planned_outages(series.between(first, cutoff), source.outages, forecast.upper_bound)
    return screen_recent(forecast, start, cutoff, series)


def matching_of(settings: Mapping[str, Any]) -> Matching:
    """The rule that the forecast was trained with, so that a later change of settings changes no answer."""
    return Matching(**settings.get("matching", {}))
