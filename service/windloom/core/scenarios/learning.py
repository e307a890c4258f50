"""What scenarios, updates and portfolios learn from the past when a forecast is issued."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from windloom.core.arrays import Floats, Integers
from windloom.core.scenarios.dependence import residual_correlation
from windloom.core.scenarios.schaake import observed_ranks
from windloom.core.scenarios.updates.autocorrelation import fit_autocorrelation
from windloom.core.scenarios.updates.persistence_fit import learn_persistence

# Days of scores kept for portfolios. Half a year fixes a pair's correlation to about 0.04.
SCORE_DAYS = 180
# A score is stored in one byte, in steps of 1/32, so it reaches to nearly 4.
_STEPS, _MISSING = 32, -128


def learn_dependence(
    lead_hours: Floats,
    residuals: Floats,
    observed: Floats,
    members: int,
    *,
    past_curves: Floats | None = None,
    capacity_mw: float = 1.0,
) -> dict[str, NDArray[Any]]:
    """The entries of a forecast's `parameters` that this package reads.

    `residuals` are out-of-sample normal scores or standardised residuals, and `observed` the measured
    values. Both are (day, lead) with NaN in gaps, and row d is the run started d + 1 days ago. For
    power, `past_curves` (day, lead, score) are the distributions that the newest scores were read from.
    """
    parameters: dict[str, NDArray[Any]] = {
        "observed_ranks": observed_ranks(lead_hours, observed, members),
        "residual_correlation": residual_correlation(lead_hours, residuals),
        "past_scores": pack_scores(residuals[:SCORE_DAYS]),
    }
    if past_curves is not None:
        learnt = np.asarray(~np.isnan(residuals).all(axis=0))
        autocorrelation = fit_autocorrelation(lead_hours, parameters["residual_correlation"], learnt)
        shares = past_curves / capacity_mw, observed / capacity_mw
        persistence = learn_persistence(lead_hours, *shares, residuals, autocorrelation)
        parameters["update_persistence"] = np.array(persistence, np.float32)
    return parameters


def pack_scores(scores: Floats) -> Integers:
    steps = np.rint(scores * _STEPS).clip(_MISSING + 1, -_MISSING - 1)
    return np.asarray(np.fmax(steps, _MISSING).astype(np.int8))


def unpack_scores(packed: Integers) -> Floats:
    """float32, with NaN in gaps."""
    return np.where(packed == _MISSING, np.float32(np.nan), packed / np.float32(_STEPS))
