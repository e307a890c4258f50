"""Whatever the leads, history and readings, an updated portfolio is finite, bounded and ordered."""

import numpy as np
import pytest

from tests.core.scenarios.known_forecasts import START, known, observed, scores
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.across_stations import joint_scenarios
from windloom.core.scenarios.updates.together import update_together
from windloom.core.training.matching import Matching
from windloom.times import DAY

GRIDS = ([6], [0, 6], [3, 6, 9, 12, 18, 24, 48], range(1, 13), np.arange(1, 41) / 4)


def any_station(rng):
    hours, capacity = np.array(GRIDS[rng.integers(len(GRIDS))], float), (None, 20.0)[rng.integers(2)]
    hours = hours[hours > 0] if capacity else hours
    past = scores(rng, rng.choice([0, 1, 6, 40]), hours=hours)
    past[rng.random(past.shape) < rng.choice([0, 0.5, 1])] = np.nan
    members, spread = rng.choice([1, 2, 9]), rng.choice([0, 0.01, 4])
    forecast = known(
        rng.choice([0, 10, 20]), spread, hours=hours, members=members, capacity=capacity, past=past
    )
    forecast.parameters["calibrated"] &= rng.random(len(hours)) < rng.choice([0, 0.7, 1])
    times = np.arange(-6, rng.integers(-2, 90)) / rng.choice([1, 6, 60])
    values = rng.choice([0, 3, 20, 45, np.nan], len(times))
    marks = {
        "curtailed": rng.random(len(times)) < 0.1,
        "available_mw": rng.choice([0, 8, 25, np.nan], len(times)),
    }
    return forecast, observed(times, speed=values, power_mw=values, **marks)


@pytest.mark.parametrize("seed", range(30))
def test_it_is_sound(seed):
    rng = np.random.default_rng(seed)
    forecasts, readings = zip(*(any_station(rng) for _ in range(3)), strict=True)
    matching = Matching(("nearest", "mean-before", "mean-centred")[seed % 3])
    updated = update_together(forecasts, [START] * 3, readings, START + 9 * DAY, matching).forecasts
    for forecast in updated:
        assert (np.diff(quantiles_at(forecast, np.linspace(0.001, 0.999, 50)), axis=0) >= 0).all()
    for method in ("d-ecc", "gaussian", "adaptive"):
        for forecast, series in zip(forecasts, joint_scenarios(updated, method).series, strict=True):
            assert series.shape[1] == len(forecast.lead_hours)
            assert (series >= 0).all() and (series <= forecast.upper_bound).all()
