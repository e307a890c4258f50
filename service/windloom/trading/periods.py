"""Delivery periods, and means over them of a forecast that is given at instants or as means of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.errors import InputError
from windloom.times import HOUR, MINUTE, iso, to_datetime
from windloom.trading.availability import Availability

RESOLUTIONS = {"PT15M": 15 * MINUTE, "PT30M": 30 * MINUTE, "PT1H": HOUR}
# Every resolution averages the same steps, so four quarter hours add up to their hour.
STEP = 5 * MINUTE
LONGEST_GAP = 12 * HOUR
_VALUES_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Periods:
    """Consecutive periods, within what a forecast covers.

    The forecast's values are at the instants `valid_times` or, with `lead_starts`, means from those to these.
    """

    edges: Integers
    valid_times: Integers
    lead_starts: Integers | None = None

    @property
    def interpolated(self) -> bool:
        """Whether any period starts or ends between two leads, or rests on a lead that is missing."""
        if self.lead_starts is None:
            return not np.isin(self.edges, self.valid_times).all()
        known = np.concatenate([self.lead_starts[:1], self.valid_times])
        missing = (self.lead_starts > known[:-1]) & self._touched(known)
        return bool(missing.any()) or not np.isin(self.edges, known).all()

    @property
    def longest_gap(self) -> int:
        """The longest time between two leads that the periods rest on."""
        known = self.valid_times
        if self.lead_starts is not None:
            known = np.concatenate([self.lead_starts[:1], known])
        return int(np.diff(known)[self._touched(known)].max())

    def means(
        self,
        values: Floats,
        convert: Callable[[Floats], Floats] | None = None,
        availability: Availability | None = None,
    ) -> Floats:
        """(series, period) from (series, lead). Instants are joined by lines, and converted first."""
        if self.lead_starts is None:
            means_of, width = self._from_instants(convert, availability)
        else:
            means_of, width = self._from_means(self.lead_starts, availability)
        means, rows = np.empty((len(values), len(self.edges) - 1)), max(1, _VALUES_AT_ONCE // width)
        for first in range(0, len(values), rows):
            means[first : first + rows] = means_of(values[first : first + rows])
        return means

    def _from_instants(
        self, convert: Callable[[Floats], Floats] | None, availability: Availability | None
    ) -> tuple[Callable[[Floats], Floats], int]:
        """What takes the means of a few series, and how many values it needs for each."""
        starts = np.arange(self.edges[0], self.edges[-1], STEP)
        steps = starts + STEP / 2
        lead = np.clip(np.searchsorted(self.valid_times, steps) - 1, 0, len(self.valid_times) - 2)
        share = (steps - self.valid_times[lead]) / np.diff(self.valid_times)[lead]
        firsts = np.searchsorted(starts, self.edges)

        def means_of(part: Floats) -> Floats:
            fine: Floats = part[:, lead] + share * np.diff(part, axis=1)[:, lead]
            fine = convert(fine) if convert else fine
            if availability:
                fine *= availability.mean(starts, starts + STEP)
            return np.asarray(np.add.reduceat(fine, firsts[:-1], axis=1) / np.diff(firsts))

        return means_of, len(steps)

    def _from_means(
        self, starts: Integers, availability: Availability | None
    ) -> tuple[Callable[[Floats], Floats], int]:
        """Within lead k, x(t) = x_k + s_k (t - c_k) about its centre c_k, which keeps the mean x_k.

        s_k is the lesser of the slopes to both neighbours, and 0 at a peak or an end (the minmod limiter),
        so no value passes zero or capacity. Where leads are missing, a line joins the centres beside them.
        """
        centres = (starts + self.valid_times) / 2
        changes = availability.changes if availability else np.empty(0)
        cuts = np.unique(np.concatenate([self.edges, starts, self.valid_times, changes]))
        cuts = cuts[(cuts >= self.edges[0]) & (cuts <= self.edges[-1])]
        middles = (cuts[:-1] + cuts[1:]) / 2
        lead = np.searchsorted(self.valid_times, middles)
        weights = np.diff(cuts) * (availability.at(middles) if availability else 1)

        def means_of(part: Floats) -> Floats:
            between = np.pad(np.diff(part, axis=1) / np.diff(centres), ((0, 0), (1, 1)))
            before, after = between[:, :-1], between[:, 1:]
            slopes = np.clip(before, np.minimum(after, 0), np.maximum(after, 0))
            slope = np.where(middles > starts[lead], slopes[:, lead], before[:, lead])
            pieces = (part[:, lead] + slope * (middles - centres[lead])) * weights
            sums: Floats = np.add.reduceat(pieces, np.searchsorted(cuts, self.edges[:-1]), axis=1)
            return sums / np.diff(self.edges)

        return means_of, max(len(middles), len(centres))

    def _touched(self, times: Integers) -> Mask:
        return np.asarray((times[1:] > self.edges[0]) & (times[:-1] < self.edges[-1]))


@dataclass(frozen=True)
class Delivery:
    """The periods that were asked for: those of a local day, or with no day all whole ones of the run."""

    day: date | None = None
    zone: tzinfo = UTC
    length: int = HOUR  # seconds

    def edges(self, first: int, last: int) -> Integers:
        """(period + 1,) times, for a run that covers `first` to `last`."""
        day, zone, length = self.day, self.zone, self.length
        if day is None:
            offset = int((to_datetime(first).astimezone(zone).utcoffset() or timedelta()).total_seconds())
            edges = np.arange(first + -(first + offset) % length, last + 1, length)
            if len(edges) < 2:
                raise InputError(f"{_covered(first, last)}, which holds no whole period.")
            return edges
        if not date.min < day < date.max - timedelta(days=1):
            raise InputError(f"{_covered(first, last)}, far from the delivery day {day}.")
        start, end = (
            int(datetime.combine(day + timedelta(days=n), time(), zone).timestamp()) for n in (0, 1)
        )
        if start < first or end > last:
            raise InputError(
                f"{_covered(first, last)}. "
                f"The delivery day {day} in {zone} lasts from {iso(start)} to {iso(end)}."
            )
        if (end - start) % length or end == start:
            raise InputError(f"The day {day} in {zone} does not divide into periods of this length.")
        return np.arange(start, end + 1, length)

    def periods(self, valid_times: Integers, lead_starts: Integers | None = None) -> Periods:
        first, last = int((valid_times if lead_starts is None else lead_starts)[0]), int(valid_times[-1])
        return checked_periods(self.edges(first, last), valid_times, lead_starts)


def checked_periods(edges: Integers, valid_times: Integers, lead_starts: Integers | None) -> Periods:
    """The periods, unless they would bridge too long a gap in the leads."""
    periods = Periods(edges, valid_times, lead_starts)
    if periods.longest_gap > LONGEST_GAP and (lead_starts is None or periods.interpolated):
        first = (valid_times if lead_starts is None else lead_starts)[0]
        raise InputError(
            f"{_covered(first, valid_times[-1])}, but has no lead for {periods.longest_gap / HOUR:g} hours "
            f"within these periods. At most {LONGEST_GAP // HOUR} hours are interpolated."
        )
    return periods


def _covered(first: int, last: int) -> str:
    return f"The run covers {iso(first)} to {iso(last)}"
