"""Which of a station's runs are scored. The forecasts' skill plays no part in it."""

from dataclasses import dataclass

import numpy as np

from windloom.backtest.plan import Plan
from windloom.backtest.truth import Truth
from windloom.core.arrays import Floats, Integers
from windloom.core.data.archive import StationArchive
from windloom.core.data.ensemble import Ensemble, lead_seconds
from windloom.core.training.meter import period_hours

# Scores of a series grow with its length, so complete series are preferred, but only while that
# costs no more than this share of the runs. Where gaps are the rule, runs with gaps count.
_MAX_SHARE_DROPPED = 0.1


@dataclass(frozen=True, eq=False)
class Selection:
    """By start time. A run in the period is scored as a series unless it is `left_out`."""

    forecastable: list[int]  # with a forecast on the chosen leads, scored or not
    covered: dict[int, tuple[int, int]]  # of the listed ones: the first and last time of those leads
    observed: dict[int, Floats]  # of the listed ones with any observation: at those leads, NaN where missing
    left_out: dict[int, str]


def select(archive: StationArchive, truth: Truth, plan: Plan) -> Selection:
    """Sort the runs from `plan.start` to `plan.end` into those to score and those left out."""
    period = sorted(time for time in archive.runs if plan.start <= time <= plan.end)
    spans = {time: span for time in period if len((span := _spans(time, archive.runs[time], plan))[0])}
    listed = {time: span for time, span in spans.items() if plan.runs is None or time in plan.runs}
    observed = _observed(truth, listed)
    shares = {time: np.isfinite(values).mean() for time, values in observed.items()}
    required = np.quantile(list(shares.values()), _MAX_SHARE_DROPPED, method="lower") if shares else 1

    left_out = {}
    for time in period:
        if plan.runs is not None and time not in plan.runs:
            left_out[time] = "not_listed"
        elif time not in spans:
            left_out[time] = "no_forecast"
        elif time not in shares:
            left_out[time] = "no_observations"
        elif shares[time] < required:
            left_out[time] = "observation_gaps"
    # Lead 0 is not scored, but the periods up to the next lead rest on it.
    covered = {
        time: (
            time if plan.min_lead is None and archive.runs[time].lead_hours[0] == 0 else starts[0],
            ends[-1],
        )
        for time, (starts, ends) in listed.items()
    }
    has_power = len(truth.observations) or archive.station.capacity_mw
    return Selection(
        list(spans) if plan.variable == "speed" or has_power else [], covered, observed, left_out
    )


def _spans(init_time: int, run: Ensemble, plan: Plan) -> tuple[Integers, Integers]:
    """The start and end of each chosen lead that has a member. They are the same for speed."""
    usable = plan.chosen(run.lead_hours) & np.isfinite(run.speed).any(axis=1)
    ends = init_time + lead_seconds(run.lead_hours)
    if plan.variable == "speed":
        return ends[usable], ends[usable]
    usable &= run.lead_hours > 0
    return (ends - lead_seconds(period_hours(run.lead_hours)))[usable], ends[usable]


def _observed(truth: Truth, spans: dict[int, tuple[Integers, Integers]]) -> dict[int, Floats]:
    if not spans:
        return {}
    starts, ends = map(np.concatenate, zip(*spans.values(), strict=True))
    by_run = np.split(
        truth.at(ends, ends - starts), np.cumsum([len(span[0]) for span in spans.values()])[:-1]
    )
    return {time: values for time, values in zip(spans, by_run, strict=True) if np.isfinite(values).any()}
