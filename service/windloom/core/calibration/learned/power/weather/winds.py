"""Runs of several series, brought onto one grid of starts and leads."""

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.calibration.learned.power.case import Farm
from windloom.core.data.ensemble import MEAN_SPEED, MEAN_U, MEAN_V, VARIANCE_SPEED
from windloom.core.data.history import RunHistory
from windloom.core.data.inputs import LONGEST_MODEL_LAG
from windloom.times import HOUR

# The last axis of aligned winds.
SPEED, U, V, SPREAD = range(4)

_LONGEST_GAP = 12.0  # hours between two leads that are interpolated across
_LONGEST_REACH = 3.0  # hours before a run's first lead that take its value


def aligned_winds(farm: Farm, starts: Integers, lead_hours: Floats) -> Floats:
    """float32 (series, run, lead, 4), NaN where a series has nothing. A single member has no spread.

    The main model gives the run with the same start, and every other series its newest run by then.
    """
    main = farm.series[0]
    winds = np.full((len(farm.series), len(starts), len(lead_hours), 4), np.nan, np.float32)
    for series, aligned in zip(farm.series, winds, strict=True):
        runs = series.history
        if not len(runs) or not len(runs.lead_hours):
            continue
        newest = np.searchsorted(runs.init_times, starts, side="right") - 1
        lags = np.where(newest >= 0, starts - runs.init_times[newest], np.inf)
        is_main = (series.station, series.nwp) == (main.station, main.nwp)
        for lag in np.unique(lags[lags <= (0 if is_main else LONGEST_MODEL_LAG)]):
            rows = lags == lag
            aligned[rows] = on_leads(_winds(runs, newest[rows]), runs.lead_hours, lead_hours + lag / HOUR)
    return winds


def on_leads(values: Floats, own: Floats, wanted: Floats) -> Floats:
    """(run, own lead, quantity) as (run, wanted lead, quantity), linear between the leads that a run has.

    The first quantity tells which leads those are.
    """
    known, count = ~np.isnan(values[..., 0]), len(own)
    if np.array_equal(own, wanted) and known.all():
        return values
    places = np.arange(count)
    last = np.maximum.accumulate(np.where(known, places, -1), axis=1)
    following = np.minimum.accumulate(np.where(known, places, count)[:, ::-1], axis=1)[:, ::-1]
    before = np.pad(last, ((0, 0), (1, 0)), constant_values=-1)[:, np.searchsorted(own, wanted, "right")]
    after = np.pad(following, ((0, 0), (0, 1)), constant_values=count)[:, np.searchsorted(own, wanted)]
    early, late = before < 0, after == count
    after = np.minimum(after, count - 1)
    before = np.where(early, after, before)
    gap = own[after] - own[before]
    covered = ~late & np.where(early, (after == 0) & (own[0] - wanted < _LONGEST_REACH), gap <= _LONGEST_GAP)
    weight = np.where(covered, (wanted - own[before]) / np.where(gap > 0, gap, np.inf), np.nan)
    runs = np.arange(len(values))[:, None]
    moved: Floats = values[runs, before] + weight[..., None] * (values[runs, after] - values[runs, before])
    return moved


def _winds(runs: RunHistory, rows: Integers) -> Floats:
    winds = runs.moments[rows][..., [MEAN_SPEED, MEAN_U, MEAN_V, VARIANCE_SPEED]]
    winds[..., SPREAD] = np.where(runs.member_counts[rows, None] > 1, np.sqrt(winds[..., SPREAD]), np.nan)
    return winds
