"""Planned outages as the availability of meter readings that state none."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from windloom.core.data.measurements import Observations
from windloom.core.training.meter import reading_seconds
from windloom.trading.availability import Availability, Outage

# A reading this share of the capacity above the plan shows that the outage did not take place.
_TOLERANCE = 0.02


def with_planned_outages(
    readings: Observations, outages: Iterable[Outage], capacity_mw: float
) -> Observations:
    """Otherwise a reading during an outage is taken for weak wind, and the outage counts twice."""
    metered = ~np.isnan(readings.power_mw)
    ends = readings.times[metered]
    if not len(ends):
        return readings
    starts = ends - reading_seconds(ends)
    plan = Availability.of(outages, capacity_mw, starts[0], ends[-1])
    if plan is None:
        return readings
    planned = np.full(len(readings), capacity_mw)
    planned[metered] *= plan.mean(starts, ends)
    applies = np.isnan(readings.available_mw) & (planned < capacity_mw)
    applies &= readings.power_mw <= planned + _TOLERANCE * capacity_mw
    return replace(
        readings, available_mw=np.where(applies, planned, readings.available_mw).astype(np.float32)
    )
