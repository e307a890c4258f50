"""Delivery periods, and means over them of a forecast that is given at instants."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.errors import InputError
from windloom.times import HOUR, MINUTE, iso, to_datetime

RESOLUTIONS = {"PT15M": 15 * MINUTE, "PT30M": 30 * MINUTE, "PT1H": HOUR}
# Every resolution averages the same steps, so four quarter hours add up to their hour.
STEP = 5 * MINUTE
LONGEST_GAP = 12 * HOUR


@dataclass(frozen=True, eq=False)
class Periods:
    """Consecutive periods of one length, within the `valid_times` of a forecast."""

    edges: Integers
    valid_times: Integers

    @property
    def interpolated(self) -> bool:
        """Whether any period starts or ends between two leads."""
        return not np.isin(self.edges, self.valid_times).all()

    @property
    def longest_gap(self) -> int:
        """The longest time between two leads that the periods rest on."""
        touched = (self.valid_times[1:] > self.edges[0]) & (self.valid_times[:-1] < self.edges[-1])
        return int(np.diff(self.valid_times)[touched].max())

    def means(self, speeds: Floats, convert: Callable[[Floats], Floats] | None = None) -> Floats:
        """(series, period) from (series, lead). Speed is linear between leads, and converted first."""
        steps = np.arange(self.edges[0], self.edges[-1], STEP) + STEP / 2
        lead = np.searchsorted(self.valid_times, steps) - 1
        share = (steps - self.valid_times[lead]) / np.diff(self.valid_times)[lead]
        rows = max(1, 200_000 // len(steps))
        parts = []
        for part in np.split(speeds, range(rows, len(speeds), rows)):
            fine = part[:, lead] + share * np.diff(part, axis=1)[:, lead]
            parts.append(
                (convert(fine) if convert else fine).reshape(len(part), len(self.edges) - 1, -1).mean(axis=2)
            )
        return np.concatenate(parts)


def delivery_periods(valid_times: Integers, day: date | None, zone: tzinfo, length: int) -> Periods:
    """The periods of a local day, or with no day all whole periods that the forecast covers."""
    first, last = int(valid_times[0]), int(valid_times[-1])
    covered = f"The run covers {iso(first)} to {iso(last)}"
    if day is None:
        offset = int((to_datetime(first).astimezone(zone).utcoffset() or timedelta()).total_seconds())
        edges = np.arange(first + -(first + offset) % length, last + 1, length)
        if len(edges) < 2:
            raise InputError(f"{covered}, which holds no whole period.")
    else:
        if not date.min < day < date.max - timedelta(days=1):
            raise InputError(f"{covered}, far from the delivery day {day}.")
        start, end = (
            int(datetime.combine(day + timedelta(days=n), time(), zone).timestamp()) for n in (0, 1)
        )
        if start < first or end > last:
            raise InputError(
                f"{covered}. The delivery day {day} in {zone} lasts from {iso(start)} to {iso(end)}."
            )
        if (end - start) % length or end == start:
            raise InputError(f"The day {day} in {zone} does not divide into periods of this length.")
        edges = np.arange(start, end + 1, length)
    periods = Periods(edges, valid_times)
    if periods.longest_gap > LONGEST_GAP:
        raise InputError(
            f"{covered}, but has no lead for {periods.longest_gap / HOUR:g} hours within these periods. "
            f"At most {LONGEST_GAP // HOUR} hours are interpolated."
        )
    return periods
