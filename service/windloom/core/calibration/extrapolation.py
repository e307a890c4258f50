"""Winds stronger than any in training. A regression would pull a storm toward the usual speeds."""

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.data.ensemble import MEAN_SPEED
from windloom.core.training.case import Case

# The next three are judgements, since no history says what lies beyond itself.
HANDOVER = 0.75  # the regression has no say left this far above the training range, relative to its top
EXCESS_ERROR = 0.15  # the uncertainty of the site's bias out there, as a share of the excess speed
PLAUSIBLE_BIAS = (0.25, 2.0)  # observed over forecast speed
# One run in n + 1 sets a record after n days, so a reason needs a margin: both this factor and these m/s.
# They leave it on under 1% of the runs, at KMLB and in simulations with 45 days of history.
REPORTED_FACTOR, REPORTED_EXCESS = 1.25, 2.0


def extrapolated_share(speed: Floats, highest: Floats | float) -> Floats:
    """t = (x / x_max - 1) / 0.75, within [0, 1], for raw mean speeds x and the highest trained on."""
    share: Floats = np.clip((speed - highest) / (HANDOVER * highest + 1e-3), 0, 1)
    return share


def extrapolate(location: Floats, speed: Floats, highest: Floats, bias: Floats) -> tuple[Floats, Floats]:
    """The location (1 - t) μ + t b x, and the added variance (0.15 b (x - x_max)₊)², for the bias factor b.

    `location` μ and `speed` x are (station, lead); `highest` and `bias` are (station, 1).
    """
    bias = np.clip(bias, *PLAUSIBLE_BIAS)
    moved = location + extrapolated_share(speed, highest) * (bias * speed - location)
    return moved, (EXCESS_ERROR * bias * np.maximum(speed - highest, 0)) ** 2


def outside_training_range(case: Case) -> Mask:
    """(lead,): where today's ensemble is so far above the training range that users must be told."""
    highest = case.highest_trained_speed
    return case.today[:, MEAN_SPEED] > max(REPORTED_FACTOR * highest, highest + REPORTED_EXCESS)
