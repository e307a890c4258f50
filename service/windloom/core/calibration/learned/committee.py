"""Quantile forests and networks, averaged level by level.

The rows fall into folds, and each fold has a forest and a network that were trained without it.
New rows get the whole committee, with three more networks. A training row can be predicted by the pair
that has not seen it, so out-of-sample errors cost no further fit.
"""

import numpy as np
from scipy.special import ndtr

from windloom.core.arrays import Floats, Integers
from windloom.core.calibration.learned.arrays import Arrays, part, prefixed
from windloom.core.calibration.learned.forest import fit_forest, forest_draws, sample_quantiles
from windloom.core.calibration.learned.network import NETWORK_SCORES, fit_network, network_quantiles
from windloom.core.quantiles import CURVE_SCORES

FOLDS = 4
_MEMBERS = FOLDS + 3  # the last are networks alone, trained on all rows
_FOREST_WEIGHT = 0.5  # the score is flat from 0.4 to 0.7 on 2012 at the GEFCom2014 farms
_LARGEST_PREDICTOR = 6.0  # standard deviations; a network must not extrapolate without limit
_OVERSHOOT = 0.05  # of the range: how far beyond a bound a network's quantile counts
_ROWS_AT_ONCE = 4096


def folds_of(days: Integers) -> Integers:
    """Folds of whole days, in blocks of up to four, because errors persist from one day to the next."""
    distinct, rank = np.unique(days, return_inverse=True)
    folds: Integers = rank.reshape(days.shape) // int(np.clip(len(distinct) // (4 * FOLDS), 1, 4)) % FOLDS
    return folds


def fit_committee(
    table: Floats,
    target: Floats,
    folds: Integers,
    *,
    bounds: tuple[float, float],
    trees: int = 60,
    networks: bool = True,
) -> Arrays:
    """table (row, predictor) and target (row,) without NaN; `folds` (row,) has two or more of range(FOLDS).

    `bounds` are the least and greatest possible target, where its distribution may have atoms.
    """
    deviation = table.std(axis=0, dtype=np.float64)
    varies = deviation > 1e-5
    committee: Arrays = {
        "columns": np.flatnonzero(varies) if varies.any() else np.zeros(1, np.intp),
        "mean": table.mean(axis=0, dtype=np.float64).astype(np.float32),
        "deviation": np.where(varies, deviation, 1).astype(np.float32),
        "bounds": np.array(bounds, np.float32),
    }
    table = _standardised(committee, table)
    share = np.clip((target - bounds[0]) / (bounds[1] - bounds[0]), 0, 1).astype(np.float32)
    for fold in range(FOLDS):
        seen = table[folds != fold], share[folds != fold]
        committee |= prefixed(f"forest{fold}", fit_forest(*seen, trees=trees // FOLDS, seed=fold))
        if networks:
            committee |= prefixed(f"network{fold}", fit_network(*seen, seed=fold))
    for member in range(FOLDS, _MEMBERS) if networks else ():
        committee |= prefixed(f"network{member}", fit_network(table, share, seed=member))
    return committee


def committee_curves(committee: Arrays, table: Floats, folds: Integers | None = None) -> Floats:
    """Quantiles at `CURVE_SCORES`, float32 (row, score). They run a little beyond a bound that has an atom.

    With `folds`, each row is predicted only by the members that were trained without its fold.
    """
    table = _standardised(committee, table)
    curves = np.empty((len(table), len(CURVE_SCORES)), np.float32)
    panels = [(np.arange(len(table)), list(range(_MEMBERS)))]
    if folds is not None:
        panels = [(np.flatnonzero(folds == fold), [fold]) for fold in range(FOLDS)]
    for rows, members in panels:
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            batch = rows[start : start + _ROWS_AT_ONCE]
            curves[batch] = _averaged(committee, table[batch], members)
    lowest, highest = committee["bounds"]
    scaled: Floats = lowest + (highest - lowest) * curves
    return scaled


def _standardised(committee: Arrays, table: Floats) -> Floats:
    scaled = ((table - committee["mean"]) / committee["deviation"])[:, committee["columns"]]
    return np.ascontiguousarray(np.clip(scaled, -_LARGEST_PREDICTOR, _LARGEST_PREDICTOR), np.float32)


def _averaged(committee: Arrays, table: Floats, members: list[int]) -> Floats:
    draws = np.hstack([forest_draws(part(f"forest{fold}", committee), table) for fold in members[:FOLDS]])
    forest = sample_quantiles(draws, ndtr(CURVE_SCORES))
    networks = [part(f"network{fold}", committee) for fold in members]
    if not networks[0]:
        return forest
    inner = np.mean([network_quantiles(network, table) for network in networks], axis=0)
    # A forest cannot run beyond a bound. Left on it, any network above would take the atom away.
    forest += _OVERSHOOT * ((forest >= 1).astype(np.float32) - (forest <= 0))
    # The two grids share every second score. Beyond the networks' last one, their curve goes on straight.
    position = (CURVE_SCORES - NETWORK_SCORES[0]) / (NETWORK_SCORES[1] - NETWORK_SCORES[0])
    knot = np.clip(position.astype(int), 0, len(NETWORK_SCORES) - 2)
    network = inner[:, knot] + (position - knot) * (inner[:, knot + 1] - inner[:, knot])
    averaged: Floats = _FOREST_WEIGHT * forest + (1 - _FOREST_WEIGHT) * np.clip(
        network, -_OVERSHOOT, 1 + _OVERSHOOT
    )
    return averaged
