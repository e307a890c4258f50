"""The stations of a portfolio: which forecast each gives, updated together if that was asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from windloom.core.data.forecast import Forecast, Reason, RunUsed
from windloom.core.scenarios.methods import DEFAULT_COUNT, has_members
from windloom.core.scenarios.updates.together import update_together
from windloom.core.training.matching import Matching
from windloom.errors import ConflictError, LimitError, NotFoundError
from windloom.serving.lookup import refusals, runs
from windloom.serving.lookup.contents import StoredForecasts, each_content
from windloom.serving.lookup.measurements import matching_of, recent_measurements
from windloom.serving.lookup.sources import Source, sources_of
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.trading.forms import Form

# Forecasts of up to this size together are read once and held. Larger ones are read again for each pass.
_HELD_BYTES = 16 * 2**20
# Each station's scenarios and past residuals stay in memory until the stations are summed.
_BYTES_PER_VALUE, _BYTES_PER_LEAD, _MOST_KEPT_BYTES = 8, 200, 150 * 2**20


@dataclass(frozen=True, eq=False)
class Member:
    """What is kept of a station's forecast once its arrays have gone."""

    source: Source
    form: Form
    runs: tuple[RunUsed, ...]
    reasons: tuple[Reason, ...]
    notices: tuple[Reason, ...]
    has_members: bool
    observed_until: int | None = None


def portfolio_sources(
    snapshot: Snapshot, ids: Sequence[str], request: ForecastRequest
) -> tuple[list[Source], list[str]]:
    """A source for each station, and the stations that are late."""
    found, late = runs.find_together(snapshot, ids, request)
    if lacking := [station for station in ids if station not in found]:
        if not found:
            raise NotFoundError(refusals.none_issued(lacking, request))
        asked = replace(request, init_time=max(issue.init_time for issue in found.values()))
        remedy = "" if request.allow_older else " With allow_older=true, a late station uses its earlier run."
        raise ConflictError(refusals.none_issued(lacking, asked) + remedy)
    are_newest = request.init_time is None and (request.allow_older or not late)
    sources = sources_of(snapshot, [found[station] for station in ids], request, are_newest=are_newest)
    if lacking := [station for station in ids if station not in sources]:
        raise refusals.no_power(lacking, request)
    return list(sources.values()), late


def read_members(
    snapshot: Snapshot, sources: Sequence[Source], request: ForecastRequest
) -> tuple[Sequence[Forecast], list[Member]]:
    issues = [source.issue for source in sources]
    held, size, kept, members, matching = [], 0, 0, [], None
    for source, (forecast, settings) in zip(sources, each_content(snapshot.connection, issues), strict=True):
        snapshot.admit(forecast, request.delivery)
        scenarios = request.count or (forecast.quantiles.shape[1] if has_members(forecast) else DEFAULT_COUNT)
        kept += len(forecast.lead_hours) * (_BYTES_PER_VALUE * scenarios + _BYTES_PER_LEAD)
        if kept > _MOST_KEPT_BYTES:
            raise LimitError(
                "The portfolio has too many stations for so many leads and scenarios. "
                "Ask with method=gaussian and a smaller count, or split the portfolio."
            )
        size += forecast.error_correlation.nbytes + sum(
            array.nbytes for array in forecast.parameters.values()
        )
        size += forecast.raw.nbytes + forecast.quantiles.nbytes
        if size <= _HELD_BYTES:
            held.append(forecast)
        findings = forecast.runs, forecast.reasons, forecast.notices
        members.append(Member(source, source.form(forecast), *findings, has_members(forecast)))
        matching = matching or matching_of(settings)
    forecasts = held if len(held) == len(issues) else StoredForecasts(snapshot.connection, issues)
    if not request.updated:
        return forecasts, members
    starts = [issue.init_time for issue in issues]
    measured = (
        recent_measurements(snapshot, *each, request) for each in zip(sources, forecasts, strict=True)
    )
    updates = update_together(forecasts, starts, measured, int(request.cutoff), matching or Matching())
    members = [
        replace(m, observed_until=until) for m, until in zip(members, updates.observed_until, strict=True)
    ]
    if any(member.form.availability for member in members):  # what a meter has read is not scaled again
        members = [replace(m, form=m.source.form(f)) for m, f in zip(members, updates.forecasts, strict=True)]
    return updates.forecasts, members
