"""A quantile regression forest (Meinshausen 2006) of extremely randomised trees (Geurts et al. 2006).

scikit-learn grows the trees. Prediction reads these arrays alone, with the nodes of all trees in a row:

    roots      (tree,) the first node of each tree
    predictor  (node,) the column that a node splits on
    threshold  (node,) a row goes left if its value is at most this
    children   (node, 2) how many nodes further on the left and right child are; 0 at a leaf
    draws      (leaf, DRAWS) a stratified sample of each leaf's targets, as indices into `values`
    values     (at most 256,) ascending, from the least target to the greatest
"""

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.calibration.learned.arrays import Arrays

DRAWS = 6
_FEWEST_TRIED = 4  # predictors at each split; a third of them where that is more
# Leaves grow with the table from here on, which bounds a tree at about 30 kB.
_MOST_ROWS_PER_LEAF_ROW = 2000


def fit_forest(
    table: Floats, target: Floats, *, trees: int = 60, leaf_size: int = 6, seed: int = 0
) -> Arrays:
    """table (row, predictor) without NaN and of about unit size, target (row,)."""
    from sklearn.ensemble import ExtraTreesRegressor

    leaf_size = max(leaf_size, len(target) // _MOST_ROWS_PER_LEAF_ROW)
    tried = max(table.shape[1] // 3, min(table.shape[1], _FEWEST_TRIED))
    forest = ExtraTreesRegressor(trees, min_samples_leaf=leaf_size, max_features=tried, random_state=seed)
    table = np.ascontiguousarray(table, np.float32)
    grown = [each.tree_ for each in forest.fit(table, target).estimators_]
    values, codes = _quantised(target)
    rng = np.random.default_rng(seed)
    children = [np.stack([tree.children_left, tree.children_right], axis=1) for tree in grown]
    return {
        "roots": np.cumsum([0, *(tree.node_count for tree in grown[:-1])]).astype(np.int32),
        "predictor": np.concatenate([np.maximum(tree.feature, 0) for tree in grown]).astype(np.uint16),
        "threshold": np.concatenate([tree.threshold for tree in grown]).astype(np.float16),
        "children": np.concatenate(
            [np.maximum(each - np.arange(len(each))[:, None], 0) for each in children]
        ).astype(np.uint16),
        "draws": np.concatenate([_leaf_draws(tree.apply(table), codes, rng) for tree in grown]),
        "values": values,
    }


def forest_draws(forest: Arrays, table: Floats) -> Floats:
    """A sample of each row's predictive distribution, float32 (row, tree * DRAWS), in no order."""
    children, predictor = forest["children"].ravel(), forest["predictor"]
    threshold, trees = forest["threshold"].astype(np.float32), len(forest["roots"])
    cells = np.ascontiguousarray(table, np.float32).ravel()
    reached = np.empty(len(table) * trees, np.intp)
    walking = np.arange(len(reached))
    node, row_start = np.tile(forest["roots"].astype(np.intp), len(table)), walking // trees * table.shape[1]
    while len(walking):
        # A leaf leads to itself, so rows that have arrived need only be set aside now and then.
        for _ in range(4):
            step = children.take(
                2 * node + (cells.take(row_start + predictor.take(node)) > threshold.take(node))
            )
            node += step
        reached[walking] = node
        going = np.flatnonzero(step)
        walking, node, row_start = walking[going], node[going], row_start[going]
    leaf = np.cumsum(children[::2] == 0, dtype=np.int32).take(reached) - 1
    draws: Floats = forest["values"].take(forest["draws"].take(leaf, axis=0))
    return draws.reshape(len(table), trees * DRAWS)


def sample_quantiles(draws: Floats, levels: Floats) -> Floats:
    """Quantiles of (row, draw) samples as (row, level), with draw i of n at the level (i - 1/2) / n."""
    ordered, count = np.sort(draws, axis=1), draws.shape[1]
    position = np.clip(levels * count - 0.5, 0, count - 1)
    lower = position.astype(int)
    below, above = ordered[:, lower], ordered[:, np.minimum(lower + 1, count - 1)]
    quantiles: Floats = below + (position - lower).astype(np.float32) * (above - below)
    return quantiles


def _quantised(target: Floats) -> tuple[Floats, Integers]:
    """Half of the values are evenly spaced, and half lie where the targets are dense."""
    even = np.linspace(0, 1, 128)
    values = np.unique(np.append(np.quantile(target, even), target.min() + np.ptp(target) * even))
    return values.astype(np.float32), np.searchsorted((values[1:] + values[:-1]) / 2, target).astype(np.uint8)


def _leaf_draws(nodes: Integers, codes: Integers, rng: np.random.Generator) -> Integers:
    ordered = (np.sort(nodes * 256 + codes) % 256).astype(np.uint8)
    sizes = np.bincount(nodes)
    sizes = sizes[sizes > 0, None]
    # A random offset gives every target of a leaf the same chance, the extreme ones too.
    levels = (np.arange(DRAWS) + rng.random(sizes.shape)) / DRAWS
    draws: Integers = ordered[np.cumsum(sizes, axis=0) - sizes + (levels * sizes).astype(int)]
    return draws
