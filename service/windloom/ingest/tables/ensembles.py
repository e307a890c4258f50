"""Assemble the rows of a forecast table, in any order, into one ensemble for each station and run."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import COMPONENTS, Ensemble, member_order
from windloom.errors import LimitError
from windloom.ingest import limits
from windloom.ingest.reading import StationRun
from windloom.ingest.tables.columns.keys import Keys
from windloom.ingest.tables.formats.table import Table, quoted
from windloom.ingest.tables.parts import Filling, Part
from windloom.times import HOUR, iso

# Up to this many possible pairs, a look-up table is used in place of a search.
_LOOKUP_SIZE = 2**24


class _Pairs:
    """The (group, item) pairs that occur, numbered in order. `ranks` gives the items' order."""

    def __init__(self, groups: int, ranks: Integers, pairs: Iterable[tuple[Integers, Integers]]) -> None:
        self.ranks, self.width = ranks, len(ranks)
        self.lookup: Integers | None = None
        if groups * self.width <= _LOOKUP_SIZE:
            occurs = np.zeros(groups * self.width, bool)
            for pair in pairs:
                occurs[self._key(*pair)] = True
            self.keys, self.lookup = np.flatnonzero(occurs), np.cumsum(occurs, dtype=np.int32) - 1
        else:
            self.keys = np.unique(np.concatenate([np.unique(self._key(*pair)) for pair in pairs]))
        self.groups, self.items = np.divmod(self.keys, self.width)
        self.bounds = np.searchsorted(self.groups, np.arange(groups + 1))  # of each group's pairs

    def _key(self, group: Integers, item: Integers) -> Integers:
        return np.multiply(group, self.width, dtype=np.int64) + self.ranks.take(item)

    def number(self, group: Integers, item: Integers) -> Integers:
        key = self._key(group, item)
        if len(self.keys) == (len(self.bounds) - 1) * self.width:  # every pair occurs
            return key
        return np.searchsorted(self.keys, key) if self.lookup is None else self.lookup.take(key)


def assemble_runs(keys: Keys, parts: list[Part], heights: list[float | None]) -> list[StationRun]:
    """The ensembles are views of one array. `heights` has an entry for each series."""
    table, starts = keys.table, np.array(keys.starts.labels)
    ids, names = keys.stations.labels, keys.models.names
    stations = [ids[station] for station, _ in keys.series.labels]
    models = [names[model] for _, model in keys.series.labels]
    seconds, labels = np.array(keys.leads.labels), member_order(keys.members.labels)
    runs = _Pairs(len(stations), _ranks(starts), ((part.keys[0], part.keys[1]) for part in parts))
    count = len(runs.keys)
    if count > limits.MAX_RUNS:
        raise table.error(f"it has more than the limit of {limits.MAX_RUNS:,} runs. Split it.", LimitError)
    run_of = cache(lambda part: runs.number(*part.keys[:2]).astype(np.int32))
    leads = _Pairs(count, _ranks(seconds), ((run_of(part), part.keys[2]) for part in parts))
    member_ranks = np.array([labels.index(label) for label in keys.members.labels])
    members = _Pairs(count, member_ranks, ((run_of(part), part.keys[3]) for part in parts))

    widths = np.diff(members.bounds)
    row_bounds = np.concatenate([[0], np.cumsum(widths[leads.groups])])  # a row is one lead of one run
    _check_size(table, int(row_bounds[-1]), sum(len(part.rows) for part in parts))
    row_offsets = (row_bounds[:-1] - members.bounds[leads.groups]).astype(np.int32)

    def locate(part: Part) -> Integers:
        run = run_of(part)
        cells: Integers = row_offsets.take(leads.number(run, part.keys[2])) + members.number(
            run, part.keys[3]
        )
        return cells

    def describe(key: list[int]) -> str:
        run = f"station {quoted(stations[key[0]])}, run {iso(starts[key[1]])}"
        run += f", lead {seconds[key[2]] / HOUR:g} h"
        if "one_member" in table.assumed:
            return f"{run} (if a column tells them apart, give it as --columns member=NAME or nwp=NAME)"
        return f"{run}, member {quoted(keys.members.labels[key[3]])}"

    components = tuple(name for name in COMPONENTS if any(name in part.values for part in parts))
    dense = Filling(table, parts, components, locate, describe).fill(row_bounds[-1], keys.options.duplicates)
    bounds = row_bounds[leads.bounds]
    empty = np.logical_and.reduceat(np.isnan(dense).ravel(), bounds[:-1] * len(components))
    series_of, start_of = runs.groups.tolist(), np.sort(starts)[runs.items].tolist()
    if empty.any():
        example = f"station {quoted(stations[series_of[empty.argmax()]])} at {iso(start_of[empty.argmax()])}"
        table.note(f"Skipped {empty.sum():,} of {count:,} runs for having no value, such as {example}.")
    hours, members_of = np.sort(seconds)[leads.items] / HOUR, _members_of(members, labels)

    cell_bounds, lead_bounds = bounds.tolist(), leads.bounds.tolist()

    def ensemble(run: int) -> Ensemble:
        own_hours = hours[lead_bounds[run] : lead_bounds[run + 1]]
        values: Floats = dense[cell_bounds[run] : cell_bounds[run + 1]]
        values = values.reshape(len(own_hours), -1, len(components))
        return Ensemble(own_hours, members_of(run), components, values)

    return [
        StationRun(
            stations[series_of[run]],
            start_of[run],
            ensemble(run),
            heights[series_of[run]],
            models[series_of[run]],
        )
        for run in sorted(np.flatnonzero(~empty).tolist(), key=lambda run: stations[series_of[run]])
    ]


def _ranks(values: Integers) -> Integers:
    return np.argsort(np.argsort(values))


def _members_of(members: _Pairs, labels: tuple[str, ...]) -> Callable[[int], tuple[str, ...]]:
    """Runs with the same members share one tuple."""
    named = cache(lambda ranks: tuple(labels[rank] for rank in np.frombuffer(ranks, members.items.dtype)))
    return lambda run: named(members.items[members.bounds[run] : members.bounds[run + 1]].tobytes())


def _check_size(table: Table, cells: int, rows: int) -> None:
    if cells > limits.MAX_VALUES:
        raise table.error(f"its runs have more than the limit of {limits.MAX_VALUES:,} cells.", LimitError)
    if cells > max(limits.MAX_CELLS_PER_VALUE * rows, limits.MAX_LEADS * limits.MAX_MEMBERS):
        raise table.error(
            f"its {rows:,} rows are scattered over {cells:,} cells of lead by member, past the limit of "
            f"{limits.MAX_CELLS_PER_VALUE} cells for each row. Check the columns of leads and members.",
            LimitError,
        )
