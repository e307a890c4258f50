"""Lines runs up with earlier ones, and reads a history as one series in valid time."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import MEAN_SPEED, lead_seconds
from windloom.core.data.history import RunHistory
from windloom.core.screening.sequences import row_means
from windloom.times import DAY, HOUR

# Wind is persistent enough to be compared, or interpolated, across a gap of this length.
LONGEST_GAP = 6 * HOUR
# A wrong unit shows from the first lead on, while a storm that is new in this run builds up later.
_SEAM_HOURS = 4
_OVERLAP_HOURS = 24


class Seams(NamedTuple):
    """Each run where it meets the one before, (run,). NaN where they are too far apart."""

    new: Floats  # its mean speed over the first hours that both cover, or at its first lead
    old: Floats  # the earlier run's over the same hours, or at its last lead
    difference: Floats  # mean absolute, over the first day that both cover; NaN under three leads
    change: Floats  # new minus old, over that day or at the seam


def seams(init_times: Integers, lead_hours: Floats, speed: Floats) -> Seams:
    """`speed` is the ensemble mean, (run, lead)."""
    found = np.full((4, len(init_times)), np.nan)
    intervals = init_times[1:] - init_times[:-1]
    for interval in set(intervals[intervals <= 3 * DAY].tolist()):
        new, old, at_seam = shared_leads(lead_hours.tobytes(), interval)
        if len(new):
            rows = (intervals == interval).nonzero()[0]
            today, before = speed.take(rows + 1, axis=0)[:, new], speed.take(rows, axis=0)[:, old]
            change = today - before
            unknown = 0 * change[:, :at_seam]  # NaN where either is
            found[:2, rows + 1] = row_means(np.array([today[:, :at_seam], before[:, :at_seam]]) + unknown)
            found[2:, rows + 1] = row_means(
                np.array([np.abs(change) if len(new) >= 3 else change * np.nan, change])
            )
    return Seams(*found)


@lru_cache(maxsize=256)
def shared_leads(lead_bytes: bytes, interval: int) -> tuple[Integers, Integers, int]:
    """A run's leads, those of the run `interval` before at the same times, and how many form the seam."""
    leads = lead_seconds(np.frombuffer(lead_bytes))
    _, new, old = np.intersect1d(leads + interval, leads, return_indices=True)
    if not len(new):
        nearest = np.abs(leads - leads[0] - interval)
        pairs = int(nearest.min() <= LONGEST_GAP)
        return np.zeros(pairs, int), np.full(pairs, nearest.argmin()), pairs
    hours = (leads[new] - leads[new[0]]) / HOUR
    return new[hours < _OVERLAP_HOURS], old[hours < _OVERLAP_HOURS], int((hours < _SEAM_HOURS).sum())


def forecast_speed(history: RunHistory, times: Integers, moment: int = MEAN_SPEED) -> Floats:
    """The ensemble mean at `times`, from the newest run that covers each. NaN where none does."""
    if not history.moments.size:
        return np.full(times.shape, np.nan)
    speed = history.moments[..., moment].astype(np.float64).ravel()
    keys = (
        np.asarray(each, np.int64) for each in (history.init_times, lead_seconds(history.lead_hours), times)
    )
    before, after, share = _interpolation(*(key.tobytes() for key in keys), (speed == speed).tobytes())
    earlier = speed.take(before)
    found: Floats = earlier + share * (speed.take(after) - earlier)
    return found


@lru_cache(maxsize=2)  # a fleet's stations mostly share their starts, leads and times
def _interpolation(
    start_bytes: bytes, lead_bytes: bytes, time_bytes: bytes, known_bytes: bytes
) -> tuple[Integers, Integers, Floats]:
    """For each time, the cells of (run, lead) on either side and the share of the way; NaN in a gap."""
    starts, leads, times = (np.frombuffer(each, np.int64) for each in (start_bytes, lead_bytes, time_bytes))
    valid = starts[:, None] + leads
    used = np.frombuffer(known_bytes, bool).reshape(valid.shape).copy()
    used[:-1] &= valid[:-1] < valid[1:, :1]
    cells, valid = np.flatnonzero(used), valid[used]
    if not len(cells):
        return np.zeros(len(times), int), np.zeros(len(times), int), np.full(len(times), np.nan)
    place = np.interp(times, valid, np.arange(len(valid)))
    before, after = place.astype(int), np.ceil(place).astype(int)
    covered = (valid[after] - valid[before] <= LONGEST_GAP) & (times >= valid[0]) & (times <= valid[-1])
    return cells[before], cells[after], np.where(covered, place - before, np.nan)
