"""Operations on quantile curves of the share of capacity, each (..., score) at `CURVE_SCORES`."""

import numpy as np
from scipy.special import ndtr

from windloom.core.arrays import Floats
from windloom.core.quantiles import CURVE_SCORES

_STEP = CURVE_SCORES[1] - CURVE_SCORES[0]
# The probability that each knot stands for.
KNOT_MASSES = np.diff(ndtr((CURVE_SCORES[1:] + CURVE_SCORES[:-1]) / 2), prepend=0, append=1)


def values_at(curves: Floats, scores: Floats) -> Floats:
    """The curves read at (..., n) scores: linear between the knots, and straight on beyond them."""
    position = (scores - CURVE_SCORES[0]) / _STEP
    knot = np.clip(np.nan_to_num(position), 0, len(CURVE_SCORES) - 2).astype(int)
    below, above = (np.take_along_axis(curves, knot + side, axis=-1) for side in (0, 1))
    values: Floats = below + (position - knot) * (above - below)
    return values


def level_interval(curves: Floats, share: Floats) -> tuple[Floats, Floats]:
    """P(Y < share) and P(Y ≤ share), each (...,). They differ at the atoms 0 and 1. NaN stays NaN."""
    value = np.clip(share, 1e-4, 1 - 1e-4)[..., None]
    knot = np.clip((curves < value).sum(axis=-1, keepdims=True) - 1, 0, len(CURVE_SCORES) - 2)
    below, above = (np.take_along_axis(curves, knot + side, axis=-1) for side in (0, 1))
    inside = np.clip((value - below) / np.maximum(above - below, 1e-9), 0, 1)
    level = ndtr(CURVE_SCORES[0] + _STEP * (knot + inside))[..., 0]
    return np.where(share <= 0, 0 * level, level), np.where(share >= 1, 1 + 0 * level, level)


def curves_of(values: Floats, masses: Floats) -> Floats:
    """The curves (row, score) of discrete distributions: (row, n) values with probabilities that sum to 1."""
    order = np.argsort(values, axis=1, kind="stable")
    values, masses = (
        np.take_along_axis(np.broadcast_to(a, values.shape), order, 1) for a in (values, masses)
    )
    # Rows are laid end to end, so that one interpolation serves them all.
    rows = 2 * np.arange(len(values))[:, None]
    levels = np.cumsum(masses, axis=1) - masses / 2
    wanted = np.clip(ndtr(CURVE_SCORES), levels[:, :1], levels[:, -1:])
    curves: Floats = (
        np.interp(rows + wanted, (rows + levels).ravel(), values.ravel()) if len(values) else wanted
    )
    return curves


def mixed(one: Floats, other: Floats, weight: Floats) -> Floats:
    """Draws from `other` with the probability `weight` (row,). Unlike a mean, it can have two modes."""
    masses = np.hstack([(1 - weight[:, None]) * KNOT_MASSES, weight[:, None] * KNOT_MASSES])
    return curves_of(np.hstack([one, other]), masses)
