import numpy as np

from windloom.core.data.ensemble import MEAN_SPEED
from windloom.core.data.history import RunHistory
from windloom.simulation.farms import Farms, simulate_farms
from windloom.times import DAY, HOUR

LAST = 20_000 * DAY


def test_farms_have_runs_for_each_model_and_height_and_a_meter_that_keeps_its_limits():
    farms = Farms(days=200, members=4, models=("a", "b"), start_hours=(0, 12), reading_minutes=15, stations=1)
    (farm,) = simulate_farms(farms, LAST)
    assert list(farm.series) == [("a", 100), ("a", 10), ("b", 100), ("b", 10)]
    assert len(farm.runs) == 4 * 400 and farm.series["b", 10][LAST - 12 * HOUR].values.shape == (24, 4, 2)
    meter, capacity = farm.observations, farm.station.capacity_mw
    assert (meter.power_mw <= meter.available_mw).all() and -0.01 * capacity < meter.power_mw.min() < 0
    assert (meter.available_mw < capacity).any() and (meter.power_mw == capacity).any()
    np.testing.assert_allclose(meter.power_mw[meter.curtailed == 1], 0.2 * capacity)


def test_errors_reach_the_second_farm_two_hours_after_the_first():
    errors = []
    for farm in simulate_farms(Farms(stations=2, days=300, outages=0, curtailment=0), LAST):
        speed = RunHistory.of(farm.series["default", 100]).moments[..., MEAN_SPEED].ravel()
        power, bins = farm.observations.power_mw, speed.astype(int)
        errors.append(power - (np.bincount(bins, power) / np.maximum(np.bincount(bins), 1))[bins])
    assert np.argmax([errors[0] @ np.roll(errors[1], -lag) for lag in range(6)]) == 2
