"""Forecasts whose true distribution is known, so that results can be compared with closed forms."""

import numpy as np

from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.core.quantiles import CURVE_SCORES, member_levels, read_curves
from windloom.core.scenarios.learning import learn_dependence
from windloom.times import DAY, HOUR

START = 20_000 * DAY
HOURLY = np.arange(1.0, 25)


def correlation(hours, hourly=0.8):
    return hourly ** np.abs(hours[:, None] - hours)


def scores(rng, *shape, hours=HOURLY, hourly=0.8):
    """Standard normal series, (*shape, lead)."""
    return rng.normal(size=(*shape, len(hours))) @ np.linalg.cholesky(correlation(hours, hourly)).T


def known(mean=10.0, spread=2.0, *, hours=HOURLY, members=20, capacity=None, past=None, seed=0):
    """Normal at each lead, cut off at 0 and at `capacity`, which makes it a forecast of power.

    Its correlation is 0.8 an hour, unless it is learnt from the scores `past`.
    """
    rng = np.random.default_rng(seed)
    curves = np.broadcast_to(np.asarray(mean)[..., None] + spread * CURVE_SCORES, (len(hours), 33))
    history = scores(rng, 60, hours=hours) if past is None else past
    parameters = {
        "calibrated": np.ones(len(hours), bool),
        "curves": curves.astype(np.float32),
        "past_errors": history[:45].astype(np.float32),
        **learn_dependence(hours, history, history, members),
    }
    if past is None:
        parameters["residual_correlation"] = correlation(hours)
    if capacity:
        parameters |= {"capacity_mw": np.array([capacity]), "period_hours": np.diff(hours, prepend=0)}
    raw = (mean + spread * scores(rng, members, hours=hours)).T.clip(0, capacity).astype(np.float32)
    quantiles = read_curves(curves, member_levels(members), capacity or 150)
    variable = "power" if capacity else "speed"
    return Forecast(
        hours, "speed", "calibrated", (), raw, quantiles, correlation(hours), parameters, variable
    )


def observed(hours, **quantities):
    times = START + np.rint(np.asarray(hours) * HOUR).astype(np.int64)
    arrays = {name: np.broadcast_to(v, times.shape).astype(np.float32) for name, v in quantities.items()}
    return Observations(times, **arrays)


def shared_scores(stations, shared, days=180, hours=HOURLY):
    """Scores in which the shared part has exactly its variance, so the true correlation is `shared`."""
    rng = np.random.default_rng(0)
    common = scores(rng, days, hours=hours)
    common = (common - common.mean(axis=0)) / common.std(axis=0)
    return np.sqrt(shared) * common + np.sqrt(1 - shared) * scores(rng, stations, days, hours=hours)


def mean_correlation(values):
    anomalies = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    return (anomalies.mean(axis=0).var() * len(values) - 1) / (len(values) - 1)
