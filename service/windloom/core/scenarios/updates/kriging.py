"""Gaussian conditioning of the leads on the readings."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.scenarios.updates.autocorrelation import Autocorrelation

# The variance, in normal scores, by which a reading between two leads differs from what a lead there
# would measure: it covers a shorter time, and its issued distribution is interpolated. An assumption.
_BETWEEN_LEADS_NOISE = 0.05
_JITTER = 1e-6  # keeps the system solvable


class Kriging(NamedTuple):
    gain: Floats  # (lead, reading) K
    variance: Floats  # (lead,) what is left of 1
    interpolation: Floats  # (reading, lead) H, linear in time
    covariance: Floats  # (reading, reading) Σ

    def compact(self) -> "Kriging":
        """Only what `innovations` needs, in float32."""
        return Kriging(
            self.gain.astype(np.float32), np.empty(0), self.interpolation.astype(np.float32), np.empty(0)
        )

    def innovations(self, paths: Floats) -> Floats:
        """x - K H x: what is left of issued paths x, (lead, scenario), once the readings are known.

        Adding K z to that gives a draw from the conditional distribution (Matheron's rule). So a path
        starts from nothing at the last reading, and turns back into itself as K fades.
        """
        return paths - self.gain @ (self.interpolation @ paths)


def krige(lead_hours: Floats, reading_hours: Floats, autocorrelation: Autocorrelation) -> Kriging:
    """Simple kriging: given scores z at the readings, those of the leads are N(K z, 1 - diag(K Cᵀ)).

    K = C Σ⁻¹, with C (lead, reading) the correlation between leads and readings, and Σ that among the
    readings, plus their noise. Rasmussen and Williams (2006), section 2.2.
    """
    interpolation = interpolation_weights(lead_hours, reading_hours)
    lags = np.concatenate([lead_hours, reading_hours])[:, None] - reading_hours
    correlation = autocorrelation(lags)
    cross, covariance = correlation[: len(lead_hours)], correlation[len(lead_hours) :]
    between = np.abs(lags[: len(lead_hours)]).min(axis=0) > 1e-3
    covariance += np.diag(_JITTER + _BETWEEN_LEADS_NOISE * between)
    gain = cross @ np.linalg.inv(covariance)
    return Kriging(gain, np.maximum(1 - np.vecdot(gain, cross), 0), interpolation, covariance)


def interpolation_weights(lead_hours: Floats, reading_hours: Floats) -> Floats:
    """H (reading, lead). A reading before the first lead, or after the last, takes that lead."""
    leads = np.arange(len(lead_hours))
    position = np.interp(reading_hours, lead_hours, leads)
    return np.asarray(np.maximum(1 - np.abs(position[:, None] - leads), 0))
