"""Runs that hold no new forecast: an earlier one sent again, or one value throughout."""

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.screening.run_checks.overlap import Seams
from windloom.core.screening.sequences import row_means, running_totals
from windloom.times import DAY

# Mean absolute difference, in m/s, within which a run is a copy that was rounded on its way.
_ROUNDING = 0.012
_FEWEST_CHANGES = 3
_CALM = 2.0


def repeated_runs(init_times: Integers, speed: Floats, meeting: Seams) -> tuple[Integers, Mask]:
    """For each run the index of the one that it copies, or -1; and whether it is constant.

    `speed` is the ensemble mean, (run, lead).
    """
    count = len(speed)
    changes = (np.abs(speed[:, 1:] - speed[:, :-1]) > 0).sum(axis=1)
    source = np.full(count, -1)

    checksum = row_means(speed * np.sqrt(np.arange(2.0, speed.shape[1] + 2)))
    order = checksum.argsort(kind="stable")
    ordered = checksum[order]
    same = (ordered[1:] == ordered[:-1]).nonzero()[0]
    # A few whole numbers can recur by chance in a long history.
    same = same[changes[order[same]] >= 2 * _FEWEST_CHANGES] if len(same) else same
    source[order[same + 1]] = order[same]

    day_before = np.minimum(np.searchsorted(init_times, init_times - DAY), np.arange(-1, count - 1))[1:]
    rounded = (row_means(np.abs(speed[1:] - speed.take(day_before, axis=0))) < _ROUNDING).nonzero()[0]
    source[rounded + 1] = day_before[rounded]

    shifted = meeting.difference < _ROUNDING
    if shifted.any():
        # Some feeds always splice their runs from one series. That is no fault.
        so_far = running_totals(np.array([shifted, meeting.difference >= 0]))[:, :-1]
        rows = (shifted & (so_far[0] < so_far[1] / 2)).nonzero()[0]
        source[rows] = rows - 1

    constant = changes == 0
    if (changes < _FEWEST_CHANGES).any():
        source[changes < _FEWEST_CHANGES] = -1
        calm = (np.fmax.reduce(speed, axis=1) < 1) & (meeting.old < _CALM)
        constant &= ((speed[:, 1:] == speed[:, :-1]).sum(axis=1) >= 2 * _FEWEST_CHANGES) & ~calm
    return source, constant
