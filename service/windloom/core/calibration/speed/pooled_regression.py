"""One Bayesian ridge regression for all leads of a station.

Each predictor's coefficient is a smooth function of the lead, made of a few shapes. The width of each
shape's prior is itself adjusted to the data, so that a coast gets its sea breeze and a site at sea gets one
nearly constant set of coefficients.
"""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask

ERROR_MEMORY_HOURS = 4.0  # an hourly error correlation of 0.78, the upper end of the paper's 0.6 to 0.8
PRIOR_UPDATES = 2  # further ones cost an inversion each and change no score
PRIOR_FIRMNESS = 1.0  # how many well-measured coefficients a stated prior is worth

# Per group of predictors, the prior standard deviation of each part of a coefficient: constant, daily cycle,
# half-daily cycle, and change with lead. Zero leaves that part out.
Priors = dict[tuple[str, ...], tuple[float, float, float, float]]
_PART_OF_SHAPE = (0, 1, 1, 2, 2, 3)


class Terms(NamedTuple):
    """The unknowns of the regression. Each is one predictor times one of the `lead_shapes`."""

    names: tuple[str, ...]  # of the predictors
    predictor: Integers  # (term,)
    shape: Integers  # (term,)
    same_group: Floats  # (term, term): 1 where two terms share the width of their prior
    prior_variance: Floats  # (term,)

    @classmethod
    def of(cls, priors: Priors) -> "Terms":
        names = tuple(name for group in priors for name in group)
        rows = [
            (names.index(name), shape, 4 * group + part, widths[part] ** 2)
            for group, (members, widths) in enumerate(priors.items())
            for name in members
            for shape, part in enumerate(_PART_OF_SHAPE)
            if widths[part]
        ]
        predictor, shape, group, variance = (np.array(column) for column in zip(*rows, strict=True))
        return cls(names, predictor, shape, (group[:, None] == group).astype(float), variance)


def lead_shapes(hours: Floats, trained: Mask) -> Floats:
    """(shape, lead): 1, the sine and cosine of 2πh/24 and of 2πh/12, and √(h/24) less its mean."""
    angle, trend = hours * np.pi / 12, np.sqrt(np.abs(hours) / 24)
    cycles = [wave(k * angle) for k in (1, 2) for wave in (np.sin, np.cos)]
    return np.stack([np.ones_like(hours), *cycles, trend - trend[trained].mean()]).astype(np.float32)


def independence(hours: Floats, trained: Mask) -> Floats:
    """The share of an independent pair that each lead's pair is worth, 1 / Σ (correlation with each lead).

    (lead,) -> (lead,). Errors at close leads are alike, and leads a whole day apart meet the same
    observations, which is taken to make half of their error.
    """
    apart = np.abs(hours[:, None] - hours[trained])
    in_day = np.abs((apart + 12) % 24 - 12)
    overlap = np.where(apart > 12, 0.5, 1) * np.exp(-in_day / ERROR_MEMORY_HOURS)
    share: Floats = 1 / np.maximum(overlap.sum(axis=1), 1)
    return share.astype(np.float32)


class PooledRegression:
    """y = X θ + noise, where column (p, k) of X is predictor p times shape k, and θ ~ N(0, diag(v)).

    The posterior has the covariance C = (XᵀWX + diag(1 / v))⁻¹ and the mean C XᵀW y. `table` is
    (station, lead, predictor, run). `targets` y and `weights` W, inverse variances, are (station, lead, run).
    """

    def __init__(self, terms: Terms, table: Floats, shapes: Floats, weights: Floats, targets: Floats) -> None:
        self._terms, self._table, self._shapes, self._weights = terms, table, shapes, weights
        self._weighted = table * weights[:, :, None]
        stations, leads, predictors, _ = table.shape
        gram = (self._weighted @ table.swapaxes(2, 3)).reshape(stations, leads, -1).astype(np.float64)
        blocks = (shapes[:, None].astype(np.float64) * shapes).reshape(-1, leads) @ gram
        shape_pair = terms.shape[:, None] * len(shapes) + terms.shape
        cells = (shape_pair * predictors + terms.predictor[:, None]) * predictors + terms.predictor
        information = blocks.reshape(stations, -1).take(cells, axis=1)
        self._covariance = _posterior_covariance(terms, information, self._moments(targets))

    def coefficients(self, targets: Floats) -> Floats:
        """The posterior mean, (station, lead, predictor)."""
        return self._by_lead(self._covariance @ self._moments(targets))[..., 0]

    def predict(self, coefficients: Floats) -> Floats:
        """(station, lead, run)."""
        return (coefficients[:, :, None] @ self._table)[:, :, 0]

    def held_out(self, residuals: Floats) -> Floats:
        """The residuals r, (station, lead, run), as they would be had each whole run been left out.

        Exactly, a run's are (I - H)⁻¹ r with H = X C XᵀW over its rows. This takes r + H r / (1 - h), where
        the leverage h = (Hr)ᵀW (Hr) / rᵀW H r makes it exact if H r is an eigenvector of H.
        """
        gradient = self._by_term(self._weighted * residuals[:, :, None])
        shift = self._covariance.astype(np.float32) @ gradient
        change = np.einsum("slpr,slpr->slr", self._by_lead(shift), self._table)
        leverage = (self._weights * change**2).sum(axis=1) / ((gradient * shift).sum(axis=1) + 1e-12)
        held_out: Floats = residuals + change / (1 - np.clip(leverage[:, None], 0, 0.9))
        return held_out

    def variance(self, runs: int) -> Floats:
        """xᵀC x, the variance that uncertain coefficients give the newest `runs`, (station, lead, run)."""
        newest = self._table[..., :runs].swapaxes(2, 3).take(self._terms.predictor, axis=3)
        rows = (newest * self._shapes[self._terms.shape].T[:, None]).reshape(len(newest), -1, newest.shape[3])
        variance: Floats = np.vecdot(rows @ self._covariance.astype(np.float32), rows)
        return variance.reshape(newest.shape[:3])

    def _moments(self, targets: Floats) -> Floats:
        """XᵀW y, (station, term, 1)."""
        return self._by_term(self._weighted @ targets[..., None]).astype(np.float64)

    def _by_term(self, values: Floats) -> Floats:
        """(station, lead, predictor, n) summed over the leads with each shape, (station, term, n)."""
        stations, leads, predictors, count = values.shape
        sums = (self._shapes @ values.reshape(stations, leads, -1)).reshape(stations, -1, count)
        terms: Floats = sums.take(self._terms.shape * predictors + self._terms.predictor, axis=1)
        return terms

    def _by_lead(self, values: Floats) -> Floats:
        """The transpose of `_by_term`."""
        stations, leads, predictors, _ = self._table.shape
        full = np.zeros((stations, len(self._shapes), predictors, values.shape[2]), np.float32)
        full[:, self._terms.shape, self._terms.predictor] = values
        spread: Floats = self._shapes.T @ full.reshape(stations, len(self._shapes), -1)
        return spread.reshape(stations, leads, predictors, -1)


def _posterior_covariance(terms: Terms, information: Floats, moments: Floats) -> Floats:
    """C after evidence updates of the priors (MacKay 1992), (station, term, term).

    Each group's stated variances v₀ are scaled by (Σ θ² / v₀ + f) / (Σ (1 - diag C / v) + f), f the firmness.
    """
    stated, diagonal = terms.prior_variance[:, None], np.eye(len(terms.shape))
    variance = stated
    for _ in range(PRIOR_UPDATES):
        covariance = np.linalg.inv(information + diagonal / variance)
        size = terms.same_group @ ((covariance @ moments) ** 2 / stated)
        measured = terms.same_group @ (1 - covariance.diagonal(axis1=1, axis2=2)[..., None] / variance)
        variance = stated * (size + PRIOR_FIRMNESS) / (measured + PRIOR_FIRMNESS)
    return np.linalg.inv(information + diagonal / variance)
