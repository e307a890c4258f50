"""Cross-checks of a table's wind with itself. They refuse only where a unit was assumed."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.errors import InputError
from windloom.ingest.reading import Reading
from windloom.times import HOUR
from windloom.wording import counted

_NINES = np.array([99, 99.9, 99.99, 990, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999])
# No mean wind is stronger, so nines above it are a mark. Below it they are one if nothing comes near them.
_STRONGEST_MEAN_WIND = 75.0
_NEAR = 0.7
# The wind can stay between north and north-east for some hours, but hardly for a day.
_FEW_READINGS, _MANY_READINGS, _LONG_ENOUGH = 6, 24, 23 * HOUR
# Medians in m/s that no wind farm's site has: at any time, and over a week.
_STORM, _GALE, _WEEK = 40.0, 18.0, 168 * HOUR


def drop_missing_marks(reading: Reading, factors: dict[str, float]) -> None:
    """99, 999 and their kin are missing. `factors` led from the file's units to ours, by quantity."""
    for quantity, highest in (("speed", _STRONGEST_MEAN_WIND), ("direction", 360)):
        count, marks = 0, (_NINES * factors.get(quantity, 1)).astype(np.float32)
        for series in reading.observations.values():
            values = series.quantities[quantity]
            if not (values >= marks[0]).any():
                continue
            nines = np.isin(values, marks)
            marked = nines & (values > highest)
            if quantity == "speed":
                ordinary = values[~nines & ~np.isnan(values)]
                marked |= (
                    nines & (len(ordinary) >= _FEW_READINGS - 1) & (_NEAR * values > ordinary.max(initial=0))
                )
            values[marked] = np.nan
            count += int(marked.sum())
        if count:
            reading.notes.append(f"Took {counted(count, quantity)} of 99, 999 or the like as missing.")


def check_wind(reading: Reading, name: str) -> None:
    _check_directions(reading, name)
    if "speed_unit" in reading.assumed and reading.observations:
        speeds, span = _pooled(reading, "speed")
        median = float(np.median(speeds)) if len(speeds) >= _FEW_READINGS - 1 else 0
        if median > (_GALE if span >= _WEEK else _STORM):
            raise InputError(
                f"{name}: it names no unit, and half of its speeds are above {median:g}, which is not "
                "wind in m/s. Give the unit with --unit, such as km/h or '0.1 m/s', or the right column "
                "with --columns speed=NAME."
            )
        reading.warnings.append("The speeds name no unit and were read as m/s. Confirm that with --unit.")


def _check_directions(reading: Reading, name: str) -> None:
    if "direction_unit" not in reading.assumed:
        return
    directions, span = _pooled(reading, "direction")
    if len(directions) < _FEW_READINGS:
        return
    highest, lasting = directions.max(), len(directions) >= _MANY_READINGS and span >= _LONG_ENOUGH
    if highest > 360 and np.mean(directions > 360) > 0.5 and len(np.unique(directions)) > 2:
        raise InputError(
            f"{name}: most of its directions are above 360. Give their unit with --direction-unit, such as "
            "'0.1 deg', or leave them out with --columns direction=-."
        )
    if highest > 36 or len(np.unique(directions)) < 3:
        return
    whole = not (directions % 1).any()
    if whole or highest < 6.3:
        unit = "'10 deg'" if whole else "rad"
        doubt = f"directions never pass {highest:g}. Use --direction-unit {unit}, or deg if they are degrees."
        if lasting:
            raise InputError(f"{name}: its {doubt}")
        reading.warnings.append(f"The {doubt}")


def _pooled(reading: Reading, quantity: str) -> tuple[Floats, float]:
    """The known values of all stations, and the longest time in seconds that one series covers."""
    values, span = [np.empty(0, np.float32)], 0.0
    for series in reading.observations.values():
        known = ~np.isnan(series.quantities[quantity])
        values.append(series.quantities[quantity][known])
        span = max(span, float(np.ptp(series.times[known])) if known.any() else 0)
    for run in reading.runs[:1000]:
        own = run.ensemble.component(quantity)
        values.append(own[~np.isnan(own)])
        span = max(span, float(np.ptp(run.ensemble.lead_hours)) * HOUR)
    return np.concatenate(values), span
