"""Quantiles of the length of a bivariate normal vector, by quadrature and root finding.

On its principal axes the vector has independent parts x and y. Folded into the first quadrant,
P(length <= r) is an integral along the arc of radius r. Only the piece of the arc within `REACH`
standard deviations of both means needs nodes, so a calm and a narrow gale are equally accurate.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from windloom.core.arrays import Floats, Integers
from windloom.core.calibration.bivariate.normal import centred_probability, gaussian_kernel

REACH = 5.0  # leaves out 6e-7 of the mass, a thousandth of the outermost level
MIN_DEVIATION = 1e-3  # m/s
ROWS_AT_ONCE = 40  # keeps the quadrature's arrays in the processor's cache
MAX_ITERATIONS = 50  # a safeguard, enough for bisection alone
# Newton's method squares the error, so a last step of this size in normal scores leaves next to none.
TOLERANCE = 0.02
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)  # enough for 0.005 m/s


def length_quantiles(distributions: Floats, scores: Floats) -> Floats:
    """Quantiles, (row, score), at normal `scores`.

    A row of `distributions` is the mean of u and of v, their standard deviations, and their correlation.
    """
    axes = _principal_axes(distributions)
    parts = (axes[:, start : start + ROWS_AT_ONCE] for start in range(0, len(distributions), ROWS_AT_ONCE))
    found = np.concatenate([np.empty(0), *(_solve(part, scores) for part in parts)])
    return np.maximum.accumulate(found.reshape(-1, len(scores)), axis=1)


def _principal_axes(distributions: Floats) -> Floats:
    """Mean and standard deviation along the long axis, then along the short one, (4, row)."""
    u, v, deviation_u, deviation_v, correlation = np.ascontiguousarray(distributions.T, np.float64)
    covariance = correlation * deviation_u * deviation_v
    middle, half_gap = (deviation_u**2 + deviation_v**2) / 2, (deviation_u**2 - deviation_v**2) / 2
    angle, radius = np.arctan2(covariance, half_gap) / 2, np.hypot(covariance, half_gap)
    cos, sin = np.cos(angle), np.sin(angle)
    long, short = np.sqrt(np.maximum([middle + radius, middle - radius], MIN_DEVIATION**2))
    return np.stack([np.abs(u * cos + v * sin), long, np.abs(v * cos - u * sin), short])


def _first_guess(axes: Floats, scores: Floats) -> Floats:
    """Take a power of the squared length as normal, matching three moments (Jensen and Solomon 1972)."""
    means, variances = axes[::2] ** 2, axes[1::2] ** 2
    first, second, third = ((variances**k * (variances + (k + 1) * means)).sum(axis=0) for k in range(3))
    power = np.maximum(1 - 2 * first * third / (3 * second**2), 0.2)
    relative = second / first**2
    powered = 1 + relative * power * (power - 1) + scores * power * np.sqrt(2 * relative)
    guess: Floats = np.sqrt(first) * np.maximum(powered, 0.15) ** (0.5 / power)
    return guess


def _solve(axes: Floats, scores: Floats) -> Floats:
    """Newton's method on the normal score against log r, with bisection where it leaves the bracket."""
    targets = np.tile(scores, axes.shape[1])
    axes = np.repeat(axes, len(scores), axis=1)
    low = np.hypot(*np.maximum(axes[::2] - REACH * axes[1::2], 1e-7))
    high = np.hypot(*(axes[::2] + REACH * axes[1::2]))
    radius = np.clip(_first_guess(axes, targets), low, high)
    result = radius.copy()
    rows: Integers = np.arange(len(radius))
    for _ in range(MAX_ITERATIONS):
        side = np.where(targets > 0, -1.0, 1.0)
        probability, density = _tail(radius, axes, side)
        score = side * ndtri(np.clip(probability, 1e-12, 1 - 1e-12))
        residual = targets - score
        low, high = np.where(residual > 0, radius, low), np.where(residual > 0, high, radius)
        step = residual * np.exp(-0.5 * score**2) / (np.sqrt(2 * np.pi) * radius * density + 1e-300)
        newton = radius * np.exp(np.clip(step, -3, 3))
        trusted = (newton >= low) & (newton <= high) & (np.abs(score) < 4.5)
        result[rows] = radius = np.where(trusted, newton, (low + high) / 2)
        going = ~trusted | (np.abs(residual) > TOLERANCE)
        if not going.any():
            break
        rows, axes = rows[going], axes[:, going]
        radius, targets, low, high = (values[going] for values in (radius, targets, low, high))
    return result


def _tail(radius: Floats, axes: Floats, side: Floats) -> tuple[Floats, Floats]:
    """The probability below `radius` where `side` is 1 and above it where it is -1, and the density.

    P(length ≤ r) = ∫ f(y) P(|x| ≤ √(r² - y²)) dy, with f the density of |y|, by Gauss-Legendre quadrature.
    Integrating the smaller tail keeps the relative error small at extreme levels.
    """
    mean_x, deviation_x, mean_y, deviation_y = axes
    near = np.clip((axes[::2] - REACH * axes[1::2]) / radius, 0, 1)
    far = np.clip((axes[::2] + REACH * axes[1::2]) / radius, 0, 1)
    # The arc is traced by t = tan(angle / 2), which needs no sine or cosine.
    first = np.maximum(near[1] / (1 + np.sqrt(1 - near[1] ** 2)), np.sqrt((1 - far[0]) / (1 + far[0])))
    last = np.minimum(far[1] / (1 + np.sqrt(1 - far[1] ** 2)), np.sqrt((1 - near[0]) / (1 + near[0])))
    half = np.maximum(last - first, 0) / 2
    t = (first + half)[:, None] + half[:, None] * _NODES
    stretch = 2 / (1 + t * t)
    cos = stretch - 1
    x, centre_x = cos * (radius / deviation_x)[:, None], (mean_x / deviation_x)[:, None]
    y, centre_y = t * stretch * (radius / deviation_y)[:, None], (mean_y / deviation_y)[:, None]
    inner, outer = x - centre_x, x + centre_x
    along = (gaussian_kernel(y - centre_y) + gaussian_kernel(y + centre_y)) * stretch
    scale = half * radius / (deviation_y * np.sqrt(2 * np.pi))
    inner_kernel, outer_kernel = gaussian_kernel(inner), gaussian_kernel(outer)
    x_inside = centred_probability(inner, inner_kernel) + centred_probability(outer, outer_kernel)
    x_in_tail = np.where(side[:, None] > 0, x_inside, 1 - x_inside)
    on_arc = np.vecdot(along * cos * x_in_tail, _WEIGHTS) * scale
    density = np.vecdot(along * (inner_kernel + outer_kernel), _WEIGHTS) * scale
    # Before the arc, y has no mass or every x is inside the circle. After it, every x is outside.
    end = np.where(side > 0, first, first + 2 * half)
    height = radius * 2 * end / (1 + end**2)
    off_arc = ndtr(side * (height - mean_y) / deviation_y) - side * ndtr((-height - mean_y) / deviation_y)
    return off_arc + on_arc, density / (deviation_x * np.sqrt(2 * np.pi))
