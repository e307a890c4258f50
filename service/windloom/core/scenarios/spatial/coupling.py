"""Gives the stations' templates the correlation that their residuals have."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.matrices import low_rank_root, matrix_power
from windloom.core.scenarios.spatial.alignment import Alignment
from windloom.core.scenarios.spatial.common_mode import CommonMode
from windloom.core.scenarios.spatial.station_correlation import station_correlation

# Whitening magnifies a direction by 7 at most, so stations with the same members do not turn into noise.
_SMALLEST_EIGENVALUE = 0.02
# A sample correlation can only be taken out of far fewer stations than each has values.
_VALUES_PER_WHITENED_STATION, _MOST_WHITENED = 16, 64
_LEARNING_LEADS = 24  # at most; bounds the time and memory
_RANK = 256  # patterns kept of a large portfolio; its past holds only about 700 independent values


class Coupling(NamedTuple):
    root: Floats  # (station, station) C^(1/2)
    common_mode: CommonMode | None
    hours: Floats  # the times of the templates
    learnt_at: Integers  # those of them that the common mode was learnt at

    def apply(self, template: Floats) -> None:
        """z ← C^(1/2) Ĉ^(-1/2) z, in place, on normal scores (station, time, scenario); then the common mode.

        Ĉ is the correlation that the template has. Colouring alone would count twice what the ensemble
        members share. A large portfolio is whitened in blocks, which are made independent by shuffling.
        """
        stations, times, count = template.shape
        size = min(max(times * count // _VALUES_PER_WHITENED_STATION, 1), _MOST_WHITENED)
        blocks = 1 if self.common_mode is None else -(-stations // size)
        shuffle = np.random.RandomState(0)  # whose stream NumPy keeps the same across versions
        for number, block in enumerate(np.array_split(template, blocks)):
            flat = (block[..., shuffle.permutation(count)] if number else block).reshape(len(block), -1)
            flat = flat.astype(self.root.dtype)
            own = flat @ flat.T / (flat[0] @ flat[0])
            block[:] = (matrix_power(own, -0.5, floor=_SMALLEST_EIGENVALUE) @ flat).reshape(block.shape)
        for time in range(times):
            template[:, time] = self.root @ template[:, time].astype(self.root.dtype)
        if self.common_mode is not None:
            self.common_mode.impose(template, self.hours, self.learnt_at)


def learn_coupling(alignment: Alignment, *, separable: bool) -> tuple[Coupling | None, list[int]]:
    """None if no two stations share enough days; and the stations that share too few with any other.

    `separable` is the method of version 0.1.0: on the common leads, and without the common mode.
    """
    part = slice(None) if separable else _learning_leads(alignment.common)
    residuals = alignment.residuals(part, np.float64 if separable else np.float32)
    correlation, unlearnt = station_correlation(residuals)
    if correlation is None:
        return None, unlearnt
    common_mode = None if separable else CommonMode.learn(residuals, correlation)
    del residuals
    if len(correlation) > 2 * _RANK:
        root = low_rank_root(correlation, _RANK)
    else:
        root = matrix_power(correlation, 0.5, floor=_SMALLEST_EIGENVALUE).astype(correlation.dtype)
    if not separable:
        root /= np.linalg.norm(root, axis=1, keepdims=True)
    hours = alignment.common if separable else alignment.shared_span()
    return Coupling(root, common_mode, hours, np.searchsorted(hours, alignment.common[part])), unlearnt


def _learning_leads(common: Floats) -> slice:
    """Evenly spread over the first two days, which are the ones that are traded."""
    last = int(np.searchsorted(common, common[0] + 48))
    return slice(0, last, -(-last // _LEARNING_LEADS))
