"""The correlation of the u and v errors as a function of wind direction: r cos(k direction + phi) + s."""

import numpy as np

from windloom.core.arrays import Floats

MAX_CORRELATION = 0.95  # keeps the distribution from collapsing onto a line
# The leads of one day are far from independent, so a wave must beat the constant by a wide margin:
# this chi-squared statistic on two degrees of freedom, where 6 would do for independent pairs.
MIN_EVIDENCE = 20.0
MIN_PAIRS = 100  # about five days of hourly leads; fewer cannot cover the compass


def fit_component_correlation(residuals: Floats, direction: Floats) -> Floats:
    """r, k, phi and s from standardised (2, pair) residuals and (pair,) directions in radians.

    Least squares on the products of the residuals, for each k in 1, 2, 3. The form is from Schuhen,
    Thorarinsdottir and Gneiting (2012). r and k are zero where a constant will do.
    """
    u, v = residuals / np.sqrt((residuals**2).mean(axis=1, keepdims=True) + 1e-12)
    products = u * v
    constant = float(products.mean())
    best, threshold = np.array([0, 0, 0, constant]), MIN_EVIDENCE * products.var()
    turn = np.cos(direction) + 1j * np.sin(direction)
    wave = np.ones_like(turn)
    for k in (1, 2, 3) if len(products) >= MIN_PAIRS else ():
        wave = wave * turn
        design = np.stack([wave.real, wave.imag])
        centres = design.mean(axis=1)
        design -= centres[:, None]
        moment = design @ products
        # The ridge holds the wave down where the wind has come from a narrow sector only.
        slopes = np.linalg.solve(design @ design.T + 10 * np.eye(2), moment)
        if (explained := slopes @ moment) > threshold:
            phase = np.arctan2(-slopes[1], slopes[0])
            best, threshold = np.array([np.hypot(*slopes), k, phase, constant - slopes @ centres]), explained
    best[[0, 3]] /= max(1, (best[0] + abs(best[3])) / MAX_CORRELATION)
    return best


def component_correlation(coefficients: Floats, direction: Floats) -> Floats:
    """r cos(k θ + phi) + s at each direction θ, in radians."""
    r, k, phi, s = coefficients
    correlation: Floats = r * np.cos(k * direction + phi) + s
    return correlation
