"""The iteration of `minimum_crps` as a Numba kernel, one row at a time. It needs the extra `numba`.

The steps and the stopping rules are the same, and the minima agree to the tolerance but not bit for bit.
"""

import math
from contextlib import suppress

import numpy as np
from numba import njit

from windloom.core.arrays import Floats
from windloom.core.calibration.bivariate.minimum_crps import (
    DAMPING,
    MAX_ITERATIONS,
    MIN_VARIANCE,
    SURE_GAIN,
    SURE_STEP,
    TOLERANCE,
)
from windloom.core.calibration.bivariate.normal import TAIL_POLYNOMIAL

# Reordered sums let the loop over days use vector instructions. NaN must keep its meaning.
_compiled = njit(fastmath={"reassoc", "contract", "arcp", "nsz"}, error_model="numpy")
_LANES = 16  # days are padded to a multiple of this, so that no scalar remainder is left
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(10, -1, -1))


@_compiled
def fit_rows(mean: Floats, variance: Floats, observed: Floats) -> Floats:
    """As `fit_minimum_crps`: (problem, day) with NaN in gaps -> (problem, 4)."""
    problems, days = mean.shape
    result, data = np.empty((problems, 4)), np.zeros((4, -(-days // _LANES) * _LANES))
    best, step, trial, system = np.empty(4), np.empty(4), np.empty(4), np.empty((4, 5))
    for row in range(problems):
        centre, typical = _prepare(mean[row], variance[row], observed[row], data, best)
        step[:], lowest, gain = 0.0, np.inf, 0.0
        for _ in range(MAX_ITERATIONS):
            for k in range(4):
                trial[k] = best[k] + step[k]
            score = _evaluate(trial, data, system)
            if score <= lowest:
                lowest, gain = score, _newton_step(system, step)
                landing = (
                    gain < SURE_GAIN
                    and (step[0] ** 2 + step[1] ** 2 + step[2] ** 2 + step[3] ** 2) < SURE_STEP**2
                )
                for k in range(4):
                    best[k] = trial[k] + step[k] * landing
                if landing:
                    break
            else:
                step /= 4
                gain /= 4
            if not gain > TOLERANCE:
                break
        result[row, 0], result[row, 1] = best[0] - best[1] * centre, best[1]
        result[row, 2], result[row, 3] = best[2] ** 2 + MIN_VARIANCE, best[3] ** 2 / typical
    return result


@_compiled
def _prepare(
    mean: Floats, variance: Floats, observed: Floats, data: Floats, start: Floats
) -> tuple[float, float]:
    """Fills `data` with x, s, y and weights, and `start` by least squares. Gives x's centre and s's scale."""
    count = centre = typical = level = 0.0
    for day in range(len(mean)):
        known = not math.isnan(mean[day] + variance[day] + observed[day])
        x, s, y = (mean[day], variance[day], observed[day]) if known else (0.0, 0.0, 0.0)
        data[0, day], data[1, day], data[2, day], data[3, day] = x, s, y, known
        count, centre, typical, level = count + known, centre + x, typical + s, level + y
    varies, centre, typical, level = (
        typical > 0,
        centre / count,
        typical / count + MIN_VARIANCE,
        level / count,
    )
    xx = xy = yy = 0.0
    for day in range(len(mean)):
        x, y, weight = data[0, day] - centre, data[2, day] - level, data[3, day] / count
        data[0, day], data[1, day], data[3, day] = x, data[1, day] / typical, weight
        xx, xy, yy = xx + weight * x * x, xy + weight * x * y, yy + weight * y * y
    slope = (xy + 1e-6) / (xx + 1e-6)
    root = math.sqrt(max(yy - 2 * slope * xy + slope * slope * xx, 0.0) / 2 + MIN_VARIANCE)
    start[0], start[1], start[2], start[3] = level, slope, root, root * varies
    return centre, typical


@_compiled
def _evaluate(point: Floats, data: Floats, system: Floats) -> float:
    """The mean CRPS. Writes the upper triangle of the Hessian, and the gradient as a fifth column."""
    level, slope, c, d = point[0], point[1], point[2], point[3]
    score = g0 = g1 = g2 = g3 = bend = 0.0
    h00 = h01 = h02 = h03 = h11 = h12 = h13 = h22 = h23 = h33 = 0.0
    for day in range(data.shape[1]):
        x, s, weight = data[0, day], data[1, day], data[3, day]
        sigma = math.sqrt(d * d * s + c * c + MIN_VARIANCE)
        inverse, error = 1 / sigma, data[2, day] - level - slope * x
        z = error * inverse
        # A call of exp would stop the vectorisation. This is its series at a 64th, squared six times.
        kernel = _polynomial(_EXP_SERIES, -min(z * z, 72.0) / 128) ** 64
        tail = kernel * _polynomial(TAIL_POLYNOMIAL, 4 / (abs(z) + 4))
        by_mean = math.copysign(1 - 2 * tail, -z) * weight
        density = kernel * weight * math.sqrt(2 / math.pi)
        by_sigma = density - weight / math.sqrt(math.pi)
        score += sigma * by_sigma - error * by_mean
        by_variance, curvature, u = by_sigma * inverse, density * inverse, z * inverse
        g0, g1, g2, g3 = g0 + by_mean, g1 + by_mean * x, g2 + by_variance, g3 + by_variance * s
        kx, ku, v = curvature * x, curvature * u, u * s
        h00, h01, h02, h03, h11 = h00 + curvature, h01 + kx, h02 + ku, h03 + ku * s, h11 + kx * x
        h12, h13, h22, h23, h33 = h12 + kx * u, h13 + kx * v, h22 + ku * u, h23 + ku * v, h33 + ku * v * s
        bend += by_variance * inverse * inverse * s
    bend = abs(bend)
    system[0, 0], system[0, 1], system[0, 2], system[0, 3], system[0, 4] = h00, h01, h02 * c, h03 * d, g0
    system[1, 1], system[1, 2], system[1, 3], system[1, 4] = h11, h12 * c, h13 * d, g1
    system[2, 2], system[2, 3], system[2, 4] = h22 * c * c + bend * d * d, (h23 - bend) * c * d, g2 * c
    system[3, 3], system[3, 4] = h33 * d * d + bend * c * c, g3 * d
    return float(score)


@_compiled
def _newton_step(system: Floats, step: Floats) -> float:
    """Writes -H⁻¹g into `step` by Gaussian elimination, and gives the expected gain gᵀH⁻¹g."""
    gain = 0.0
    for pivot in range(4):
        system[pivot, pivot] = inverse = 1 / (system[pivot, pivot] + DAMPING)
        gain += system[pivot, 4] ** 2 * inverse
        for row in range(pivot + 1, 4):
            for column in range(row, 5):
                system[row, column] -= system[pivot, row] * inverse * system[pivot, column]
    for row in range(3, -1, -1):
        remainder = system[row, 4]
        for column in range(row + 1, 4):
            remainder += system[row, column] * step[column]
        step[row] = -remainder * system[row, row]
    return gain


@_compiled
def _polynomial(highest_first: tuple[float, ...], x: float) -> float:
    value = 0.0
    for power in range(len(highest_first)):
        value = value * x + highest_first[power]
    return value


with suppress(RuntimeError):  # with no folder to write to, each process compiles for itself
    fit_rows.enable_caching()
