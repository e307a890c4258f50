"""Daily totals of named values, from which means, paired differences and their intervals follow."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.verification.bootstrap import Interval, mean_interval


@dataclass(frozen=True, eq=False)
class Daily:
    """All arrays are (day,). The names were added together, so their values are paired."""

    days: Integers  # since 1970
    counts: Floats
    totals: dict[str, Floats]

    @property
    def count(self) -> int:
        return int(self.counts.sum())

    def mean(self, name: str) -> float:
        return float(self.totals[name].sum() / self.count)

    def interval(self, name: str, minus: str | None = None) -> Interval:
        return mean_interval(self.totals[name] - (self.totals[minus] if minus else 0), self.counts)

    def by_month(self) -> Iterator[tuple[str, "Daily"]]:
        months = self.days.astype("datetime64[D]").astype("datetime64[M]")
        for month in np.unique(months):
            at = months == month
            totals = {name: values[at] for name, values in self.totals.items()}
            yield str(month), Daily(self.days[at], self.counts[at], totals)


class Ledger:
    """Values by section, group and day. Its size does not grow with the number of stations in a group."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, Hashable], tuple[str, ...]] = {}
        self._rows: dict[tuple[str, Hashable], dict[int, Floats]] = {}

    def add(self, section: str, group: Hashable, day: int, **values: Floats | float) -> None:
        """The values are numbers or equally long arrays. A place where any is NaN counts for none."""
        table = np.array([np.atleast_1d(each) for each in values.values()], np.float64)
        known = ~np.isnan(table).any(axis=0)
        if known.any():
            self._names[section, group] = tuple(values)
            rows = self._rows.setdefault((section, group), {})
            rows[day] = rows.get(day, 0) + np.append(known.sum(), table[:, known].sum(axis=1))

    def merge(self, other: "Ledger") -> None:
        self._names |= other._names
        for key, theirs in other._rows.items():
            rows = self._rows.setdefault(key, {})
            for day, row in theirs.items():
                rows[day] = rows.get(day, 0) + row

    def section(self, section: str) -> dict[Any, Daily]:
        """Its groups in ascending order."""
        groups: list[Any] = [group for name, group in self._rows if name == section]
        return {group: self._daily((section, group)) for group in sorted(groups)}

    def _daily(self, key: tuple[str, Hashable]) -> Daily:
        days = sorted(self._rows[key])
        counts, *totals = np.array([self._rows[key][day] for day in days]).T
        return Daily(np.array(days), counts, dict(zip(self._names[key], totals, strict=True)))
