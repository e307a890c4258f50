"""A portfolio's live scores: its hourly power as first served for each run, against the sum of its meters."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.screening.measurements import trusted_measurements
from windloom.core.training.meter import metered_periods
from windloom.errors import ConflictError, InputError, LimitError, NotFoundError
from windloom.pipeline.live_scores.refresh import CONTEXT_AFTER, CONTEXT_BEFORE
from windloom.serving.definitions import require_portfolio
from windloom.serving.portfolio import portfolio_outlook
from windloom.serving.request import DeliveryPeriods, ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.store import stations
from windloom.store.inputs import observations, runs
from windloom.store.issued import forecasts
from windloom.store.issued.scores import RunScores
from windloom.times import DAY, HOUR
from windloom.verification.cases import score_case
from windloom.wording import list_ids

# The scenarios are made again for each request.
MAX_STATION_RUNS = 6000


class _Served(NamedTuple):
    init_time: int
    revision: int
    ends: Integers  # of the hours
    as_of: float | None  # None for a backfill
    series: dict[str, Floats]  # (scenario, hour)


def portfolio_scores(
    snapshot: Snapshot, portfolio: str, first: int, last: int, request: ForecastRequest
) -> list[RunScores]:
    """The runs that all its stations have. `by_method` has `served`, and `raw` where the members pair up."""
    ids = require_portfolio(snapshot.connection, portfolio, None).content["stations"]
    if lacking := sorted(set(ids) - stations.metered(snapshot.connection)):
        raise ConflictError(
            f"Station {list_ids(lacking)} has no meter readings, so the sum cannot be scored."
        )
    served_from = _served_from(snapshot, ids, first, last)
    issued = [
        served
        for start, moment in served_from.items()
        if (served := _as_served(snapshot, portfolio, ids, replace(request, init_time=start), moment))
    ]
    if not issued:
        return []
    times = np.unique(np.concatenate([served.ends for served in issued]))
    metered = _metered_sum(snapshot, ids, times, request.now)
    rows = []
    for start, revision, ends, as_of, series in issued:
        observed = np.where(ends > (as_of or -math.inf), metered[np.searchsorted(times, ends)], np.nan)
        if hours := int(np.isfinite(observed).sum()):
            by_method = {name: _scores(values, observed) for name, values in series.items()}
            rows.append(
                RunScores(portfolio, start, revision, int(ends[-1]), 0, hours, by_method, "power", not as_of)
            )
    return rows


def _served_from(snapshot: Snapshot, ids: Sequence[str], first: int, last: int) -> dict[int, float]:
    """By start, when the last of the stations was first issued."""
    starts = forecasts.all_revisions(snapshot.connection, ids[:1], first, last, "power")
    if len(ids) * len(starts) > MAX_STATION_RUNS:
        most = MAX_STATION_RUNS // len(ids)
        raise LimitError(f"This portfolio is scored on at most {most:,} runs at a time. Ask for fewer days.")
    moments = {}
    for _, start in sorted(starts):
        issued = forecasts.all_revisions(snapshot.connection, ids, start, start, "power")
        if len(issued) == len(ids):
            moments[start] = max(revisions[0].issued_at for revisions in issued.values())
    return moments


def _as_served(
    snapshot: Snapshot, portfolio: str, ids: Sequence[str], request: ForecastRequest, moment: float
) -> _Served | None:
    """A run that came too late, or before it had these stations, is a backfill, with no `as_of`."""
    request = replace(request, variable="power", delivery=DeliveryPeriods())
    with suppress(NotFoundError):
        then = require_portfolio(snapshot.connection, portfolio, moment).content["stations"]
        if then == ids and moment < (request.init_time or 0) + DAY:
            request = replace(request, as_of=moment)
    try:
        outlook = portfolio_outlook(snapshot, portfolio, request)
    except LimitError:
        raise
    except (ConflictError, NotFoundError, InputError):
        return None  # withdrawn, or without the history that this method needs
    assert outlook.form.periods and request.init_time is not None
    series = {"served": outlook.power.total}
    served = _Served(
        request.init_time, outlook.head["revision"], outlook.form.periods.edges[1:], request.as_of, series
    )
    del outlook  # it holds each station's scenarios
    with suppress(ConflictError):
        series["raw"] = portfolio_outlook(snapshot, portfolio, replace(request, method="raw")).power.total
    return served


def _metered_sum(snapshot: Snapshot, ids: Sequence[str], ends: Integers, now: float) -> Floats:
    """NaN for an hour in which any meter is missing, flagged or curtailed."""
    total = np.zeros(len(ends))
    period = int(ends[0]) - CONTEXT_BEFORE, int(min(ends[-1] + CONTEXT_AFTER, now))
    for place in stations.require(snapshot.connection, ids):
        readings = observations.load(snapshot.connection, [place.id], *period, ["power"])[place.id]
        history = runs.main_histories(snapshot.connection, [place], *period)[place.id]
        believed = trusted_measurements(place, readings.between(*period), history)
        meter = metered_periods(believed, ends, np.full(len(ends), HOUR))
        total += np.where(meter.curtailed > 0, np.nan, meter.power_mw)
    return total


def _scores(series: Floats, observed: Floats) -> dict[str, float | None]:
    return {
        name: None if math.isnan(value) else value for name, value in score_case(series, observed).items()
    }
