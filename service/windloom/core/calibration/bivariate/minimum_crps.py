"""Many small Gaussian regressions at minimum CRPS, solved together by a damped Newton iteration.

Each row is a problem of its own and stops on its own, so its result does not depend on the others.
"""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.calibration.bivariate.normal import centred_probability, gaussian_kernel
from windloom.errors import MissingExtraError

MIN_VARIANCE = 1e-4  # (m/s)^2; keeps a perfect fit from collapsing to a point
ROWS_AT_ONCE = 8192  # enough that the few slow rows share their late iterations
ROWS_IN_CACHE = 512  # so many rows of 45 days keep an evaluation's arrays in the processor's cache
MAX_ITERATIONS = 60  # a safeguard; most rows need under ten
TOLERANCE = 1e-9  # m/s of mean CRPS that a further step is expected to gain
# Below both, Newton's quadratic convergence leaves less than the tolerance after the step.
SURE_GAIN, SURE_STEP = 3e-6, 0.01
DAMPING = 1e-7  # on the Hessian's diagonal, for a coefficient that the data say nothing about


def fit_minimum_crps(mean: Floats, variance: Floats, observed: Floats, *, compiled: bool = False) -> Floats:
    """a, b, c, d such that N(a + b mean, c + d variance) has the least mean CRPS. Gneiting et al. (2005).

    Each (problem, day), NaN in gaps -> (problem, 4). Every row needs at least one complete day.
    `compiled` takes the Numba kernel, whose import costs about as much as it saves on 700 stations.
    """
    if compiled:
        try:
            from windloom.core.calibration.bivariate.compiled_crps import fit_rows
        except ImportError as error:
            raise MissingExtraError("compiled_fits", "numba") from error
        arrays = (np.ascontiguousarray(values, np.float32) for values in (mean, variance, observed))
        fitted: Floats = fit_rows(*arrays)
        return fitted
    parts = [slice(start, start + ROWS_AT_ONCE) for start in range(0, len(mean), ROWS_AT_ONCE)]
    return np.concatenate([np.empty((0, 4)), *(_fit(mean[p], variance[p], observed[p]) for p in parts)])


def _fit(mean: Floats, variance: Floats, observed: Floats) -> Floats:
    known = ~np.isnan(mean + variance + observed)
    weight = known / known.sum(axis=1, keepdims=True)
    x, s, y = (np.where(known, values, 0).astype(np.float64) for values in (mean, variance, observed))
    centre = np.vecdot(weight, x)
    x -= centre[:, None]
    typical = np.vecdot(weight, s) + MIN_VARIANCE
    s /= typical[:, None]

    # Start from least squares. Where the ensemble mean never varied, the slope stays at one.
    level = np.vecdot(weight, y)
    slope = (np.vecdot(weight * x, y) + 1e-6) / (np.vecdot(weight * x, x) + 1e-6)
    squared_error = np.vecdot(weight, (y - level[:, None] - slope[:, None] * x) ** 2)
    root = np.sqrt(squared_error / 2 + MIN_VARIANCE)
    start = np.stack([level, slope, root, np.where(s.any(axis=1), root, 0)], axis=1)

    level, slope, root_c, root_d = _descend(start, [x, s, y, weight]).T
    return np.stack([level - slope * centre, slope, root_c**2 + MIN_VARIANCE, root_d**2 / typical], axis=1)


def _descend(start: Floats, data: list[Floats]) -> Floats:
    """Take Newton steps, and a quarter of any step that made things worse."""
    result = start.copy()
    rows = np.arange(len(start))
    best, step, lowest = start, np.zeros_like(start), np.full(len(start), np.inf)
    gain = np.zeros(len(start))
    for _ in range(MAX_ITERATIONS):
        trial = best + step
        blocks = (slice(first, first + ROWS_IN_CACHE) for first in range(0, len(rows), ROWS_IN_CACHE))
        parts = [_score_and_derivatives(*(values[block] for values in (trial, *data))) for block in blocks]
        score, gradient, hessian = map(np.concatenate, zip(*parts, strict=True))
        newton = -np.linalg.solve(hessian, gradient[..., None])[..., 0]
        better = score <= lowest
        lowest = np.where(better, score, lowest)
        best = np.where(better[:, None], trial, best)
        step = np.where(better[:, None], newton, step / 4)
        gain = np.where(better, -np.vecdot(gradient, newton), gain / 4)
        # So close to the minimum, a step lands on it and is not worth another evaluation.
        landing = better & (gain < SURE_GAIN) & (np.vecdot(step, step) < SURE_STEP**2)
        result[rows] = best + step * landing[:, None]
        going = ~landing & (gain > TOLERANCE)
        if not going.any():
            break
        if not going.all():
            rows, best, step, lowest, gain, *data = (
                v[going] for v in (rows, best, step, lowest, gain, *data)
            )
    return result


def _score_and_derivatives(
    point: Floats, x: Floats, s: Floats, y: Floats, weight: Floats
) -> tuple[Floats, Floats, Floats]:
    """The mean of CRPS = sigma (z (2 Φ(z) - 1) + 2 φ(z) - 1/√π), z = (y - μ) / sigma, with its derivatives.

    `point` is (row, 4): μ = level + slope x and sigma² = root_c² + root_d² s, where the squares keep the
    variance positive. The rest is (row, day) -> score (row,), gradient (row, 4), Hessian (row, 4, 4).
    """
    level, slope, root_c, root_d = point.T[:, :, None]
    sigma = np.sqrt(root_d**2 * s + (root_c**2 + MIN_VARIANCE))
    inverse = 1 / sigma
    error = y - level - slope * x
    z = error * inverse
    kernel = gaussian_kernel(z)
    density = kernel * weight * np.sqrt(2 / np.pi)
    by_mean = centred_probability(z, kernel) * weight * -2
    by_sigma = density - weight / np.sqrt(np.pi)
    score = np.vecdot(sigma, by_sigma) - np.vecdot(error, by_mean)

    by_variance = by_sigma * inverse
    by_c, by_d = by_variance.sum(axis=1), np.vecdot(by_variance, s)
    gradient = np.stack([by_mean.sum(axis=1), np.vecdot(by_mean, x), by_c, by_d], axis=1)
    gradient[:, 2:] *= point[:, 2:]

    # The CRPS curves along one direction of (mean, sigma) per day, so that part is a sum of squares.
    factors = np.empty((4, *x.shape))
    np.sqrt(density * inverse, out=factors[0])
    np.multiply(factors[0], x, out=factors[1])
    shared = factors[0] * z * inverse
    np.multiply(shared, root_c, out=factors[2])
    np.multiply(shared * s, root_d, out=factors[3])
    hessian = np.empty((len(x), 4, 4))
    for row in range(4):
        hessian[:, row, row:] = hessian[:, row:, row] = np.vecdot(factors[row], factors[row:]).T
    # Sigma itself curves across the ray through (root_c, root_d). Its sign is dropped to leave saddles.
    bend = np.abs(np.vecdot(by_variance * inverse, inverse * s))
    across = point[:, [3, 2]] * [1, -1]
    hessian[:, 2:, 2:] += bend[:, None, None] * across[:, :, None] * across[:, None, :]
    return score, gradient, hessian + DAMPING * np.eye(4)
