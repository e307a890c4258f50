"""When a slow learner is refitted. The dates depend on no earlier fit, so a rerun gives the same numbers."""

import zlib

from windloom.times import DAY

LONGEST_INTERVAL = 28 * DAY
# Late and corrected data of the last day must not force a second fit.
SETTLING_TIME = DAY
# Observations that stopped this long ago count as ended, and are learnt from up to their end.
_ENDED_AFTER = 3 * DAY
# A learner is refitted before its history has grown by more than this share.
_GROWTH = 1 / 6
_INTERVALS = (DAY, 2 * DAY, 7 * DAY, 14 * DAY, LONGEST_INTERVAL)


def training_cutoff(station: str, init_time: int, first_time: int, last_time: int) -> int:
    """The end of the data that the learner of a forecast at `init_time` is trained on.

    `first_time` is when the training data begins, and `last_time` is the latest observation's.
    Stations are staggered by their id, so that each day refits a like share of a fleet.
    """
    if init_time - last_time >= _ENDED_AFTER:
        return last_time
    today = (init_time - SETTLING_TIME) // DAY * DAY
    interval = max((each for each in _INTERVALS if each <= _GROWTH * (today - first_time)), default=DAY)
    return today - (today + zlib.crc32(station.encode()) * DAY) % interval


def training_start(cutoff: int, init_time: int, days: int) -> int:
    """A start within `days` before `init_time` that stays the same for as long as it can."""
    reserve = min(LONGEST_INTERVAL + SETTLING_TIME, days * DAY // 2)
    reserves_needed = max(-((cutoff - init_time) // reserve), 1)
    return cutoff - days * DAY + reserves_needed * reserve
