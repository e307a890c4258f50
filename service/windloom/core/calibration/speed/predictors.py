"""What the speed calibration predicts from. Each value was known when its run started."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.calibration.speed.batch import Batch, total
from windloom.core.calibration.speed.past_errors import recent_errors
from windloom.core.calibration.speed.pooled_regression import Priors, Terms
from windloom.core.data.ensemble import MEAN_SPEED, MEAN_U, MEAN_V
from windloom.core.training.outliers import redescending

# The widths are the sizes that such coefficients plausibly have, checked on simulations and on the earlier
# half of KMLB. Each station's data then rescales them.
_PRIORS: Priors = {
    ("intercept",): (1.0, 0.5, 0.2, 0.1),
    ("speed",): (0.2, 0.07, 0.03, 0.05),
    ("earlier_speed", "later_speed"): (0.1, 0, 0, 0),
    ("surrounding_speed",): (0.1, 0, 0, 0),
    ("u", "v"): (0.05, 0.03, 0, 0),
    ("east_share", "north_share"): (0.15, 0.07, 0, 0),
    ("diagonal_axis", "east_west_axis"): (0.025, 0.02, 0, 0),
    ("speed_squared",): (0.03, 0, 0, 0),
    ("previous_run",): (0.15, 0, 0, 0),
    ("start_error_brief",): (0.4, 0, 0, 0),
    ("start_error_lasting",): (0.1, 0, 0, 0),
    ("recent_error",): (0.2, 0, 0, 0),
    ("recent_error_at_hour",): (0.2, 0, 0, 0),
}
TERMS = Terms.of(_PRIORS)
PREDICTORS = TERMS.names

# A predictor that rests on one value from outside today's run counts in full up to this many times the
# raw error's standard deviation, and not at all from twice that. Hardly any sound value lies further out.
FULL_INFLUENCE = 3.0
# Time scales in hours: of a timing error, and of a weather system.
NEIGHBOUR_HOURS, SURROUNDING_HOURS = 2, 12
BRIEF_HOURS, LASTING_HOURS = 4, 36


def predictors(batch: Batch, start_error: Floats) -> Floats:
    """float32 (station, lead, predictor, run) in the order of `PREDICTORS`; docs/methods.md defines each.

    All are in m/s: those without a unit are multiplied by the error's size. All but the intercept are
    departures of some kind, so an unknown one is set to zero.
    """
    speed, usual, size = batch.moments[MEAN_SPEED], batch.usual_speed, batch.error_size
    hours = batch.lead_hours.astype(np.float32)[:, None]
    ahead = hours.T - hours
    close, wide = np.exp(-np.abs(ahead) / NEIGHBOUR_HOURS), np.exp(-np.abs(ahead) / SURROUNDING_HOURS)
    kernels = np.stack([close * (ahead < 0), close * (ahead > 0), wide])
    earlier, later, surrounding = _averaged(kernels[:, None], speed)
    recent, recent_at_hour = recent_errors(batch)
    columns = {
        "intercept": size,
        "speed": speed - usual,
        "earlier_speed": earlier - speed,
        "later_speed": later - speed,
        "surrounding_speed": surrounding - speed,
        **_direction_columns(batch),
        # Capped, so that strong winds are extrapolated in a straight line.
        "speed_squared": np.minimum((speed - usual) ** 2 / usual, usual),
        "previous_run": _previous_run(batch),
        "start_error_brief": start_error * np.exp(-batch.hours_since_observation / BRIEF_HOURS),
        "start_error_lasting": start_error * np.exp(-batch.hours_since_observation / LASTING_HOURS),
        "recent_error": recent,
        "recent_error_at_hour": recent_at_hour,
    }
    table = np.empty((*speed.shape[:2], len(PREDICTORS), speed.shape[2]), np.float32)
    for index, name in enumerate(PREDICTORS):
        table[:, :, index] = columns[name]
    table[np.isnan(table)] = 0
    return table


def _previous_run(batch: Batch) -> Floats:
    """The run of the day before, less this run, at the same valid times.

    Where the two differ grossly, one is faulty or was overtaken by events. That run is then disregarded as a
    whole, by its root mean square difference, and so is a single such lead.
    """
    speed, corner = batch.moments[MEAN_SPEED], FULL_INFLUENCE * batch.error_size
    lead, day_later = np.nonzero(batch.lead_hours[:, None] + 24 == batch.lead_hours)
    change = speed[:, day_later, 1:] - speed[:, lead, :-1]
    count = np.maximum((~np.isnan(change)).sum(axis=1, keepdims=True, dtype=np.float32), 1)
    overall = np.sqrt(np.nansum(change**2, axis=1, keepdims=True) / count) + 1e-6
    column: Floats = np.zeros_like(speed)
    column[:, lead, :-1] = redescending(change, corner) * redescending(overall, corner / 2) / overall
    return column


def _direction_columns(batch: Batch) -> dict[str, Floats]:
    """The mean wind, its direction, and how it lies to each axis whichever way it blows, less their means."""
    known = ~np.isnan(batch.moments[MEAN_U])
    known &= known[..., 0].any(axis=1)[:, None, None]  # without it today, its use must not be learnt
    u, v = np.where(known, batch.moments[[MEAN_U, MEAN_V]], 0)
    length = np.sqrt(u * u + v * v) + 1e-3
    east, north = u / length, v / length
    columns = {
        "u": u,
        "v": v,
        "east_share": east * batch.error_size,
        "north_share": north * batch.error_size,
        "diagonal_axis": 2 * east * v,
        "east_west_axis": east * u - north * v,
    }
    weights = (known & batch.paired).astype(np.float32)
    weights /= total(weights) + 1e-9
    return {name: (values - total(values * weights)) * known for name, values in columns.items()}


def _averaged(kernels: Floats, values: Floats) -> Floats:
    """Weighted means over the leads that have a value; NaN where none is near."""
    known = ~np.isnan(values)
    weight = kernels @ known.astype(np.float32)
    averaged: Floats = (kernels @ np.where(known, values, 0)) / np.where(weight > 1e-6, weight, np.nan)
    return averaged
