"""One station's forecast."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import HIGHEST_LEVEL, LOWEST_LEVEL, member_levels
from windloom.core.scenarios.methods import choose_method, has_members, scenarios
from windloom.core.scenarios.updates.update import update_forecast
from windloom.serving.documents import heads
from windloom.serving.documents.views import STANDARD_LEVELS
from windloom.serving.lookup import refusals, runs
from windloom.serving.lookup.measurements import matching_of, recent_measurements
from windloom.serving.lookup.sources import Source, sources_of
from windloom.serving.outlook import Document
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.store import stations
from windloom.store.issued.packing import unpack
from windloom.trading.bids import Bids, BidTerms, station_bids
from windloom.trading.forms import Form


@dataclass(frozen=True, eq=False)
class StationOutlook:
    head: Document
    form: Form
    forecast: Forecast  # updated, if that was asked for
    settings: dict[str, Any]
    request: ForecastRequest

    def scenarios(self) -> tuple[str, Floats]:
        method, count = choose_method(self.forecast, self.request.method, self.request.count)
        return method, self.form.of_series(scenarios(self.forecast, method, count=count))

    def quantiles(self, levels: Floats | None) -> tuple[Floats, Floats]:
        if levels is None:
            own = np.clip(member_levels(self.forecast.quantiles.shape[1]), LOWEST_LEVEL, HIGHEST_LEVEL)
            levels = own if has_members(self.forecast) else STANDARD_LEVELS
        return levels, self.form.quantiles(self.forecast, levels)

    def bids(self, terms: BidTerms) -> Bids:
        return station_bids(self.forecast, self.form, terms)


def station_outlook(snapshot: Snapshot, station: str, request: ForecastRequest) -> StationOutlook:
    found = runs.find_one(snapshot, station, request)
    if found is None:
        stations.require(snapshot.connection, [station])
        raise refusals.without_forecast(snapshot, [station], request)[station]
    issue, content = found
    sources = sources_of(snapshot, [issue], request, are_newest=request.init_time is None)
    if not sources:
        raise refusals.no_power([station], request)
    return outlook_from(snapshot, sources[station], *unpack(content), request)


def outlook_from(
    snapshot: Snapshot, source: Source, forecast: Forecast, settings: dict[str, Any], request: ForecastRequest
) -> StationOutlook:
    snapshot.admit(forecast, request.delivery)
    issue, head = source.issue, heads.station_head(source, forecast)
    if issue.quality == "uncalibrated" and request.variable == "speed":
        learnt = replace(request, variable="power", power_model="learnt")
        if runs.find_one(snapshot, issue.station_id, learnt):
            head["notices"].append(heads.finding(heads.ask_for_power(forecast.lead_hours)))
    if request.method not in (None, "gaussian") and not has_members(forecast):
        head["notices"].append(heads.finding(heads.single_scenario(forecast.lead_hours)))
    if request.updated:
        measured = recent_measurements(snapshot, source, forecast, request)
        update = update_forecast(
            forecast, issue.init_time, measured, int(request.cutoff), matching_of(settings)
        )
        forecast = update.forecast
        head |= heads.update_fields(update.observed_until)
        if update.observed_until is None:
            head["notices"].append(heads.finding(heads.not_updated(forecast.lead_hours)))
    form = source.form(forecast, request.delivery)
    return StationOutlook(
        head | heads.axis(request, issue.init_time, form), form, forecast, settings, request
    )
