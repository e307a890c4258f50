"""Which of a station's runs are scored. The forecasts' skill plays no part in it."""

from dataclasses import dataclass

import numpy as np

from windloom.backtest.plan import Plan
from windloom.core.arrays import Floats
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.station import StationArchive
from windloom.core.screening.series import trusted
from windloom.core.training.matching import SPEED, match

# Scores of a series grow with its length, so complete series are preferred, but only while that
# costs no more than this share of the runs. Where gaps are the rule, runs with gaps count.
MAX_SHARE_DROPPED = 0.1


@dataclass(frozen=True, eq=False)
class Selection:
    """Every run in the period is either in `observed` or in `left_out`."""

    forecastable: list[int]  # start times with a forecast on the chosen leads, scored or not
    observed: dict[int, Floats]  # speed at the chosen leads that have a member, NaN where missing
    left_out: dict[int, str]


def select(archive: StationArchive, plan: Plan) -> Selection:
    """Sort the runs from `plan.start` to `plan.end` into those to score and those left out."""
    period = sorted(time for time in archive.runs if plan.start <= time <= plan.end)
    leads = {}
    for time in period:
        run = archive.runs[time]
        if (usable := plan.chosen(run.lead_hours) & np.isfinite(run.speed).any(axis=1)).any():
            leads[time] = run.lead_hours[usable]
    listed = {time for time in period if plan.runs is None or time in plan.runs}
    observed = _observed(archive, {time: hours for time, hours in leads.items() if time in listed}, plan)
    shares = {time: share for time, speed in observed.items() if (share := np.isfinite(speed).mean())}
    required = np.quantile(list(shares.values()), MAX_SHARE_DROPPED, method="lower") if shares else 1

    left_out = {}
    for time in period:
        if time not in listed:
            left_out[time] = "not_listed"
        elif time not in leads:
            left_out[time] = "no_forecast"
        elif time not in shares:
            left_out[time] = "no_observations"
        elif shares[time] < required:
            left_out[time] = "observation_gaps"
    return Selection(list(leads), {time: observed[time] for time in shares if time not in left_out}, left_out)


def _observed(archive: StationArchive, leads: dict[int, Floats], plan: Plan) -> dict[int, Floats]:
    if not leads:
        return {}
    valid_times = np.concatenate([time + lead_seconds(hours) for time, hours in leads.items()])
    speed = match(trusted(archive.observations), valid_times, plan.matching)[:, SPEED]
    ends = np.cumsum([len(hours) for hours in leads.values()])
    return dict(zip(leads, np.split(speed, ends[:-1]), strict=True))
