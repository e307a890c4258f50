"""Check metered power against the station's capacity."""

from collections.abc import Iterator, Mapping

import numpy as np

from windloom.core.data.measurements import Observations
from windloom.core.data.station import MAX_POWER_MW, Station
from windloom.errors import InputError
from windloom.ingest.reading import Reading
from windloom.times import DAY, iso

# Shares of capacity. Overproduction stays within a tenth, and a farm's own consumption within a few per cent.
_FAR_ABOVE, _FAR_BELOW = 1.5, -0.2
# So few readings, and so small a share of them, are spikes. They are stored, for screening to leave out.
_SPIKES, _SPIKE_SHARE = 3, 0.01
_LARGEST_FARM_MW, _OWN_CONSUMPTION_MW = 2000.0, 0.5
# Over two days a farm passes the first share or 1 MW; in wind of rated speed it passes the second share.
_NEXT_TO_NOTHING, _PART_OF_FARM, _RATED_SPEED = 0.1, 0.25, 13.0


def check_power(reading: Reading, known: Mapping[str, Station], name: str) -> Iterator[str]:
    """Refuses what cannot be the farm's power, and yields warnings."""
    unit_assumed = "power_unit" in reading.assumed
    for station, series in reading.observations.items():
        capacity = known[station].capacity_mw if station in known else None
        for quantity in ("power_mw", "available_mw"):
            if not np.isnan(series.quantities[quantity]).all():
                yield from _check_range(
                    series, quantity, capacity, unit_assumed, f"{name}: station {station!r}"
                )
        if np.isnan(series.power_mw).all():
            continue
        lowest, highest = float(np.nanmin(series.power_mw)), float(np.nanmax(series.power_mw))
        if not capacity and np.nanmedian(series.power_mw) < -max(highest, _OWN_CONSUMPTION_MW):
            yield f"Station {station!r} is mostly below zero, to {lowest:g} MW. Export must be positive."
        if capacity:
            yield from _check_level(series, capacity, station)
        elif unit_assumed:
            yield "The power names no unit and was read as MW. Confirm that with --power-unit."


def _check_range(
    series: Observations, quantity: str, capacity: float | None, unit_assumed: bool, place: str
) -> Iterator[str]:
    values = series.quantities[quantity]
    limit = capacity or (_LARGEST_FARM_MW if unit_assumed else MAX_POWER_MW)
    beyond = (values > _FAR_ABOVE * limit) | (values < _FAR_BELOW * limit)
    if not beyond.any():
        return
    at = int(np.where(beyond, np.abs(values), 0).argmax())
    bound = f"its capacity_mw of {capacity:g}" if capacity else "what any wind farm has"
    side = f"far above {bound}" if values[at] > 0 else "far more than a farm's own consumption"
    finding = f"{place} has {quantity} of {values[at]:g} MW at {iso(series.times[at])}, {side}."
    if beyond.sum() <= min(_SPIKES, _SPIKE_SHARE * np.count_nonzero(~np.isnan(values))):
        yield f"{finding} It is kept, but not used."
        return
    raise InputError(f"{finding} {_likely_cause(float(values[at]) / limit, unit_assumed, quantity)}")


def _likely_cause(share: float, unit_assumed: bool, quantity: str) -> str:
    mark = "If it marks a missing value, add it with --missing."
    if share < 0:
        return f"If the meter counts export as negative, turn the sign. {mark}"
    unit = "kW" if share <= 1000 * _FAR_ABOVE else "W"
    column = quantity.replace("_mw", f"_{unit.lower()}")
    remedy = f"use --power-unit {unit}" if unit_assumed else f"call the column {column}"
    if not unit_assumed and quantity == "power_mw":
        remedy += f", or energy_{unit.lower()}h if it is the energy of each interval"
    if share < 10:
        return f"Correct capacity_mw with `windloom stations set`, or, if it is in {unit}, {remedy}. {mark}"
    return f"It is probably in {unit}: {remedy}. {mark}"


def _check_level(series: Observations, capacity: float, station: str) -> Iterator[str]:
    known = ~np.isnan(series.power_mw)
    highest = float(series.power_mw[known].max())
    finding = f"Station {station!r} reaches only {highest:g} of its {capacity:g} MW"
    if 0 < highest <= min(_NEXT_TO_NOTHING * capacity, 1.1) and np.ptp(series.times[known]) >= 2 * DAY:
        yield f"{finding}. Check the unit, and that the values are not a share of capacity."
    elif 0 < highest < _PART_OF_FARM * capacity and np.count_nonzero(series.speed[known] > _RATED_SPEED) > 5:
        yield f"{finding} in strong wind. If that is one turbine, leave it out with --columns power_mw=-."
