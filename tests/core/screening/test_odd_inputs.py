"""Whatever a station holds, screening gives an answer, and keeps only what it was given."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from tests.core.screening.station_days import TODAY, farm, inputs_of, mast, screen, series_of
from windloom.core.data.archive import StationArchive
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.core.screening.measurements import flag_measurements
from windloom.core.screening.members import screened_history
from windloom.times import DAY, HOUR


def mangled(values, rng):
    values = values.copy()
    for _ in range(rng.integers(4)):
        start, end = (
            np.sort(rng.integers(len(values) + 1, size=2)) if rng.random() < 0.8 else (0, len(values))
        )
        fills = [np.nan, 0, 7, values[start:end] * rng.choice([1e-3, 0.3, 0.7, 2, 4])]
        values[start:end] = fills[rng.integers(4)]
    return values


def odd_runs(rng):
    count, interval = rng.choice([0, 1, 3, 20, 90]), rng.choice([6 * HOUR, DAY, 2 * DAY])
    leads = np.arange(rng.choice([1, 2, 8, 30])) * rng.choice([0.5, 1, 6]) + rng.choice([0, 1, 30])
    shape = count, len(leads), rng.choice([1, 2, 5])
    speed = mangled(rng.gamma(6, 1, (count, 1, 1)) + rng.random(shape), rng)
    return {
        int(TODAY - age * interval): Ensemble.from_arrays(
            leads, speed=mangled(run, rng) if rng.random() < 0.1 else run
        )
        for age, run in enumerate(speed)
        if rng.random() < 0.9
    }


def odd_archive(rng):
    if rng.random() < 0.5:
        archive = mast(120) if rng.random() < 0.5 else farm()
        series = archive.observations
        spoilt = replace(series, speed=mangled(series.speed, rng), power_mw=mangled(series.power_mw, rng))
        return replace(archive, observations=spoilt)
    times = TODAY - rng.choice([600, HOUR, DAY]) * np.arange(rng.choice([0, 1, 5, 1500]))[::-1]
    speed, power = (mangled(rng.gamma(4, 2, len(times)).astype(np.float32), rng) for _ in range(2))
    station = Station("odd", capacity_mw=[None, 20.0][rng.integers(2)])
    return StationArchive(station, odd_runs(rng), Observations(times, speed, power_mw=power))


@pytest.mark.parametrize("seed", range(4))
def test_no_input_makes_it_fail(seed):
    rng = np.random.default_rng(seed)
    for _ in range(30):
        archive = odd_archive(rng)
        with warnings.catch_warnings(action="error"):
            others = [series_of(odd_runs(rng), "second")] * rng.integers(2)
            inputs = inputs_of(archive, *others, neighbours=(series_of(odd_runs(rng)),))
            flag_measurements(archive.station, archive.observations, screened_history(archive.runs))
            for variable in ("speed", "power"):
                screened = screen(inputs, variable=variable)
                assert np.isin(
                    screened.observations.times, archive.observations.between(0, TODAY).times
                ).all()
                assert (screened.series[0].history.init_times < TODAY).all()
                assert screened.believed or screened.reasons
