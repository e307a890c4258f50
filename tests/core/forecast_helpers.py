"""Simulated cases for `make_speed_forecasts`, and what every forecast must satisfy."""

import json
from dataclasses import replace
from functools import cache

import numpy as np

from windloom.core.data.history import RunHistory
from windloom.core.method import SCENARIO_METHODS, Method
from windloom.core.model_summary import describe_model
from windloom.core.quantiles import member_levels, quantiles_at
from windloom.core.scenarios.methods import scenarios
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.matching import Matching
from windloom.core.training.training_set import training_set
from windloom.errors import ConflictError
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY

TODAY = 20_000 * DAY


@cache
def archive(days=45, **fleet):
    """One station with `days` runs before today's. It is shared, so do not change it in place."""
    return next(simulate(Fleet(stations=1, days=days + 1, **fleet), TODAY))


def case_of(station, time=TODAY):
    run, history = station.runs[time], RunHistory.of(station.runs)
    return training_set(
        history, station.observations, time, run.lead_hours, days=400, matching=Matching()
    ), run


def forecast_of(station, calibration="auto", **method):
    return make_speed_forecasts([case_of(station)], Method(calibration, **method))[0]


def with_today(station, change):
    """The station after `change` has edited a copy of today's (lead, member, component) values."""
    run = station.runs[TODAY]
    values = run.values.copy()
    change(values)
    return replace(station, runs=station.runs | {TODAY: replace(run, values=values)})


def with_observed(station, **fields):
    """The station with its observed `speed` or `direction` replaced."""
    shape = station.observations.times.shape
    arrays = {name: np.broadcast_to(value, shape).astype(np.float32) for name, value in fields.items()}
    return replace(station, observations=replace(station.observations, **arrays))


def reasons_of(forecast):
    return {reason.code: reason for reason in forecast.reasons}


def as_bytes(forecast):
    arrays = {
        name: getattr(forecast, name) for name in ("lead_hours", "raw", "quantiles", "error_correlation")
    }
    packed = {name: (array.shape, array.tobytes()) for name, array in (arrays | forecast.parameters).items()}
    return forecast.calibration, forecast.quality, forecast.reasons, packed


def assert_sound(forecast):
    """Finite, non-negative and ordered in every form in which it can be asked for."""
    leads, members = forecast.raw.shape
    grid = quantiles_at(forecast, np.linspace(0.001, 0.999, 200))
    assert grid.shape == (200, leads) and (grid >= 0).all() and (grid <= 150).all()
    assert (np.diff(grid, axis=0) >= 0).all()
    assert np.array_equal(quantiles_at(forecast, member_levels(members)), forecast.quantiles.T)
    assert (forecast.quality == "calibrated") == (not forecast.reasons)
    assert (forecast.error_correlation.diagonal() == 1).all()
    assert np.linalg.eigvalsh(forecast.error_correlation.astype(float))[0] > 0
    json.dumps(describe_model(forecast), allow_nan=False)
    for method in SCENARIO_METHODS:
        try:
            values = scenarios(forecast, method)
        except ConflictError:
            assert method == "schaake"
            continue
        assert values.shape[1] == leads and (len(values) == members or method == "raw")
        assert np.isfinite(values).all() and (values >= 0).all()
