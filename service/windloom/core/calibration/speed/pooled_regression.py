"""One Bayesian ridge regression for all leads of a station.

Each predictor's coefficient is a smooth function of the lead, made of a few shapes. The width of each
shape's prior is itself adjusted to the data (MacKay's evidence updates), so that a coast gets its
sea breeze and a site at sea gets one nearly constant set of coefficients.
"""

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.calibration.speed.predictors import PREDICTORS, PRIORS

ERROR_MEMORY_HOURS = 4.0
PRIOR_UPDATES = 2
PRIOR_FIRMNESS = 1.0  # how many well-measured coefficients a stated prior is worth

_PART_OF_SHAPE = (0, 1, 1, 2, 2, 3)
_TERMS = [
    (PREDICTORS.index(name), shape, 4 * group + part, widths[part] ** 2)
    for group, (names, widths) in enumerate(PRIORS.items())
    for name in names
    for shape, part in enumerate(_PART_OF_SHAPE)
    if widths[part]
]
_PREDICTOR, _SHAPE, _GROUP, _PRIOR_VARIANCE = (np.array(column) for column in zip(*_TERMS, strict=True))


def lead_shapes(hours: Floats, trained: Mask) -> Floats:
    """(shape, lead): a constant, the daily and the half-daily cycle, and a slowing trend."""
    angle, trend = hours * np.pi / 12, np.sqrt(np.abs(hours) / 24)
    cycles = [wave(k * angle) for k in (1, 2) for wave in (np.sin, np.cos)]
    return np.stack([np.ones_like(hours), *cycles, trend - trend[trained].mean()])


def independence(hours: Floats, trained: Mask) -> Floats:
    """The share of an independent pair that each lead's pair is worth.

    Errors at close leads are alike, and leads a whole day apart meet the same observations.
    """
    apart = np.abs(hours[:, None] - hours[trained])
    in_day = np.abs((apart + 12) % 24 - 12)
    overlap = np.where(apart > 12, 0.5, 1) * np.exp(-in_day / ERROR_MEMORY_HOURS)
    share: Floats = 1 / np.maximum(overlap.sum(axis=1), 1)
    return share


class PooledRegression:
    """Regresses (lead, run) targets on (predictor, lead, run) values; `weights` are inverse variances."""

    def __init__(self, table: Floats, shapes: Floats, weights: Floats, targets: Floats) -> None:
        self.table, self.shapes, self.weights = table, shapes.astype(np.float32), weights
        by_lead = table.transpose(1, 0, 2)
        self._weighted = by_lead * self.weights[:, None]
        gram = (self._weighted @ by_lead.transpose(0, 2, 1)).astype(np.float64)
        pairs = (shapes[:, None] * shapes).reshape(-1, len(gram))
        blocks = (pairs @ gram.reshape(len(gram), -1)).reshape(len(shapes), len(shapes), *gram.shape[1:])
        information = blocks[_SHAPE[:, None], _SHAPE, _PREDICTOR[:, None], _PREDICTOR]
        self.covariance = _posterior_covariance(information, self._moments(targets))

    def coefficients(self, targets: Floats) -> Floats:
        """The posterior mean, (lead, predictor)."""
        return self.shapes.T @ self._unpacked(self.covariance @ self._moments(targets))

    def predict(self, coefficients: Floats) -> Floats:
        """(lead, run)."""
        return (coefficients[:, None] @ self.table.transpose(1, 0, 2))[:, 0]

    def held_out(self, residuals: Floats) -> Floats:
        """The residuals, (lead, run), as they would be had each whole run been left out of the fit.

        This is the first-order change, stretched to the length that is exact in its own direction.
        """
        leads, predictors, runs = self._weighted.shape
        pulls = self.shapes @ (self._weighted * residuals[:, None]).reshape(leads, -1)
        pull = pulls.reshape(-1, predictors, runs)[_SHAPE, _PREDICTOR]
        shift = self.covariance.astype(np.float32) @ pull
        by_lead = self.shapes.T @ self._unpacked(shift).reshape(len(self.shapes), -1)
        change = np.einsum("lpr,plr->lr", by_lead.reshape(leads, predictors, runs), self.table)
        leverage = (self.weights * change**2).sum(axis=0) / ((pull * shift).sum(axis=0) + 1e-12)
        held_out: Floats = residuals + change / (1 - np.clip(leverage, 0, 0.9))
        return held_out

    def variance(self, runs: int) -> Floats:
        """What the coefficients' uncertainty adds to the variance of the newest `runs`, (lead, run)."""
        terms = (self.table[_PREDICTOR, :, :runs] * self.shapes[_SHAPE, :, None]).reshape(len(_SHAPE), -1)
        variance: Floats = ((self.covariance @ terms) * terms).sum(axis=0).reshape(-1, runs)
        return variance

    def _moments(self, targets: Floats) -> Floats:
        by_lead = (self._weighted @ targets[:, :, None])[..., 0]
        moments: Floats = (self.shapes @ by_lead)[_SHAPE, _PREDICTOR].astype(np.float64)
        return moments

    def _unpacked(self, terms: Floats) -> Floats:
        full = np.zeros((len(self.shapes), len(self.table), *terms.shape[1:]), np.float32)
        full[_SHAPE, _PREDICTOR] = terms
        return full


def _posterior_covariance(information: Floats, moments: Floats) -> Floats:
    variance = _PRIOR_VARIANCE
    for _ in range(PRIOR_UPDATES):
        covariance = np.linalg.inv(information + np.diag(1 / variance))
        size = np.bincount(_GROUP, (covariance @ moments) ** 2 / _PRIOR_VARIANCE)
        measured = np.bincount(_GROUP, 1 - covariance.diagonal() / variance)
        variance = _PRIOR_VARIANCE * ((size + PRIOR_FIRMNESS) / (measured + PRIOR_FIRMNESS))[_GROUP]
    return np.linalg.inv(information + np.diag(1 / variance))
