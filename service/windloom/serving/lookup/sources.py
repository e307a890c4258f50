"""All that a station's answer is made from, apart from the forecast's arrays and the measurements."""

from collections.abc import Sequence
from dataclasses import dataclass

from windloom.core.data.forecast import Forecast
from windloom.core.screening.recent import RECENT_LOOK_BACK
from windloom.serving.lookup.staleness import stale_stations
from windloom.serving.request import DeliveryPeriods, ForecastRequest, PowerModel
from windloom.serving.snapshot import Snapshot
from windloom.store import definitions
from windloom.store.issued.forecasts import Issue
from windloom.trading.availability import Outage
from windloom.trading.forms import Form, form_of
from windloom.trading.power_curve import PowerCurve


@dataclass(frozen=True, eq=False)
class Source:
    issue: Issue
    stale: bool
    curve: PowerCurve | None = None
    curve_version: int | None = None
    outages: Sequence[Outage] = ()
    availability_version: int | None = None

    @property
    def power_model(self) -> PowerModel | None:
        return "learnt" if self.issue.variable == "power" else "curve" if self.curve else None

    def form(self, forecast: Forecast, delivery: DeliveryPeriods | None = None) -> Form:
        start = self.issue.init_time
        return form_of(forecast, start, curve=self.curve, delivery=delivery, outages=self.outages)


def sources_of(
    snapshot: Snapshot, issues: Sequence[Issue], request: ForecastRequest, *, are_newest: bool
) -> dict[str, Source]:
    """Stations whose speed forecast has no curve to give the power that was asked for are absent."""
    stale = stale_stations(snapshot, issues, request, are_newest=are_newest)
    if request.variable == "speed":
        return {issue.station_id: Source(issue, issue.station_id in stale) for issue in issues}
    unlearnt = [issue.station_id for issue in issues if issue.variable == "speed"]
    curves = definitions.in_force(snapshot.connection, "power-curve", unlearnt, request.as_of)
    ids = [issue.station_id for issue in issues]
    plans = definitions.in_force(snapshot.connection, "availability", ids, request.as_of)
    sources = {}
    for issue in issues:
        curve, plan = curves.get(issue.station_id), plans.get(issue.station_id)
        if curve or issue.variable == "power":
            periods = plan.content["periods"] if plan else ()
            first = issue.init_time - RECENT_LOOK_BACK
            sources[issue.station_id] = Source(
                issue,
                issue.station_id in stale,
                PowerCurve(**curve.content) if curve else None,
                curve.version if curve else None,
                [Outage(**period) for period in periods if period["end"] >= first],
                plan.version if plan else None,
            )
    return sources
