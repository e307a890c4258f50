"""A station's inputs with faults put in, and what screening makes of them. The benchmark uses these too."""

from dataclasses import replace
from functools import cache

import numpy as np

from windloom.core.data.archive import StationArchive
from windloom.core.data.inputs import RunSeries, StationInputs
from windloom.core.screening.inputs import screen_inputs
from windloom.core.screening.members import screened_history
from windloom.core.training.matching import Matching
from windloom.simulation.farms import Farms, simulate_farms
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY, HOUR

TODAY = 20_000 * DAY


@cache
def mast(days=60, **fleet):
    """It is shared, so do not change it in place."""
    return next(simulate(Fleet(stations=1, days=days, **fleet), TODAY))


@cache
def farm(days=120, **farms):
    made = next(simulate_farms(Farms(stations=1, days=days, **farms), TODAY))
    return StationArchive(made.station, next(iter(made.series.values())), made.observations)


def series_of(runs, nwp="default", station="here", height=None):
    return RunSeries(station, nwp, height, screened_history(runs), runs)


def inputs_of(archive, *others, neighbours=()):
    return StationInputs(
        archive.station, (series_of(archive.runs), *others), archive.observations, neighbours
    )


def screen(inputs, start=TODAY, variable="speed", days=365):
    inputs = inputs_of(inputs) if isinstance(inputs, StationArchive) else inputs
    return screen_inputs(inputs, start, variable, days=days, observed_until=start, matching=Matching())


def by_code(reasons):
    return {reason.code: reason for reason in reasons}


def scaled(run, factor):
    """`factor` is a number, or an array that fits (lead, member, 1)."""
    return replace(run, values=(run.values * factor).astype(np.float32))


def with_runs(archive, change, first=TODAY, last=TODAY):
    """`change` is applied to each run that starts from `first` to `last`."""
    changed = {start: change(run) for start, run in archive.runs.items() if first <= start <= last}
    return replace(archive, runs=archive.runs | changed)


def with_readings(archive, change, hours, last=TODAY, quantity="speed"):
    """`change` is applied to the readings of the `hours` that end at `last`."""
    times, values = archive.observations.times, getattr(archive.observations, quantity).copy()
    part = (times > last - hours * HOUR) & (times <= last)
    values[part] = change(values[part])
    return replace(archive, observations=replace(archive.observations, **{quantity: values}))
