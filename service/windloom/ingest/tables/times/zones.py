"""Local times to UTC."""

from collections.abc import Hashable, Sequence
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np

from windloom.core.arrays import Integers, Mask
from windloom.ingest.options import ReadOptions, find_zone
from windloom.ingest.tables.formats.table import Table, quoted
from windloom.times import DAY

_QUARTER_HOUR = 900
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - clock readings, before their zone is known


def default_zone(table: Table, stated: str | None, options: ReadOptions) -> str | None:
    """The zone of times that name none, from what the file has `stated` and from --timezone.

    A name like CET is returned as it is only by the option: files use it with and without summer time.
    """
    stated = "Europe/Berlin" if stated and stated.upper() == "CET/CEST" else stated
    named = stated if stated and ("/" in stated or isinstance(find_zone(stated), timezone)) else None
    zone = find_zone(named) if named else None
    if zone and options.timezone and not _alike(zone, find_zone(options.timezone)):
        raise table.error(f"its times are in {named}, which contradicts --timezone {options.timezone}.")
    return named if zone else options.timezone


def _alike(one: tzinfo, other: tzinfo | None) -> bool:
    days = [_EPOCH.replace(year=2025, month=month) for month in (1, 7)]
    return other is not None and all(one.utcoffset(day) == other.utcoffset(day) for day in days)


def unclear_zone(stated: str) -> str:
    return (
        f"has no exact zone, and the file mentions {quoted(stated)}. Use --timezone with a name like "
        "Europe/Berlin if the clock follows summer time, or with an offset like +01:00 if it does not."
    )


def to_utc(local: Integers, zone: tzinfo) -> tuple[Integers, Integers]:
    """The earlier and the later instant for each clock reading.

    They differ in a repeated hour. In an hour that the clock skips, the "earlier" is the greater.
    """
    if isinstance(zone, timezone):
        instants = local - int(zone.utcoffset(None).total_seconds())
        return instants, instants
    quarters, at = np.unique(local // _QUARTER_HOUR, return_inverse=True)
    clocks = [(_EPOCH + timedelta(seconds=int(q) * _QUARTER_HOUR)).replace(tzinfo=zone) for q in quarters]
    offsets = [[clock.replace(fold=fold).utcoffset() for clock in clocks] for fold in (0, 1)]
    early, late = np.array(offsets, "timedelta64[s]").astype(np.int64)
    return local - early[at], local - late[at]


class RepeatedHours:
    """Tells the two passes through a repeated hour apart by where each series steps back in time."""

    def __init__(self) -> None:
        self.latest: dict[Hashable, tuple[int, int]] = {}

    def steps_back(self, series: Sequence[int], instants: Sequence[int]) -> Integers:
        """For each row in a repeated hour, how often its series has stepped back in that night."""
        counts = []
        for key, instant in zip(series, instants, strict=True):
            night = key, (instant + DAY // 2) // (30 * DAY)
            last, count = self.latest.get(night, (instant - 1, 0))
            count += instant <= last
            self.latest[night] = instant, count
            counts.append(count)
        return np.array(counts, np.int64)


def runs_backwards(series: Integers, instants: Integers, repeated: Mask) -> bool:
    """Whether a series with rows in a repeated hour has its newest rows first."""
    own = instants[series == series[repeated.argmax()]]
    return bool(own[0] - own[-1] >= 3600)


def never_rises(series: Integers, instants: Integers, repeated: Mask) -> bool:
    """Whether that series falls from row to row, outside the repeated hour."""
    return bool((np.diff(instants[(series == series[repeated.argmax()]) & ~repeated]) <= 0).all())
