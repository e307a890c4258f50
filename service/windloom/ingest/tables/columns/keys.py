"""Read the columns that say where and when."""

import re
from collections.abc import Sequence
from functools import cache, cached_property, partial

import numpy as np
import polars as pl

from windloom.core.arrays import Integers
from windloom.core.data.station import Station
from windloom.errors import LimitError
from windloom.ingest import limits
from windloom.ingest.options import ReadOptions
from windloom.ingest.tables.columns.labels import NO_LABEL, Numbering, Spellings, checked_id
from windloom.ingest.tables.columns.layout import Layout
from windloom.ingest.tables.columns.models import Models
from windloom.ingest.tables.formats.table import Block, Table, quoted
from windloom.ingest.tables.times.agreement import check_agreement
from windloom.ingest.tables.times.dates import OUT_OF_RANGE
from windloom.ingest.tables.times.interval_ends import lengths_between, period_minutes, period_number
from windloom.ingest.tables.times.leads import lead_unit, parse_lead
from windloom.ingest.tables.times.stamp_text import joined_stamp
from windloom.ingest.tables.times.stamps import DayOrder, Stamps
from windloom.ingest.tables.values.wind_names import member_label
from windloom.times import HOUR, MINUTE, iso, parse_time

_VALID_ROLES = ("date", "year", "month", "day", "day_of_year", "time", "hour", "minute")


class Keys:
    """Turns the key columns of each block into numbers. The numberings say what those stand for."""

    def __init__(self, table: Table, layout: Layout, options: ReadOptions, known: Sequence[Station]) -> None:
        self.table, self.options, self.columns = table, options, layout.keys
        self.second_times = layout.second_times
        self.known = {station.id for station in known}
        self.stations: Numbering[str] = Numbering(table, "stations", limits.MAX_STATIONS)
        self.models = Models(table, layout, options)
        self.series: Numbering[tuple[int, int]] = Numbering(table, "series of runs", limits.MAX_RUNS)
        self.starts: Numbering[int] = Numbering(table, "start times", limits.MAX_RUNS)
        self.leads: Numbering[int] = Numbering(table, "leads", limits.MAX_LEADS)
        self.members: Numbering[str] = Numbering(table, "members", limits.MAX_MEMBERS)
        self._station_spellings, self._member_spellings = Spellings(self.known), Spellings()
        self._own_ids: set[str] = set()
        self._station = cache(self._station_id)
        keys = layout.keys
        valid = {role: keys[role] for role in _VALID_ROLES if role in keys}
        start = {part: keys[f"init_{part}"] for part in ("date", "time") if f"init_{part}" in keys}
        order = DayOrder(table, options, [columns for columns in (valid, start) if columns])
        self._valid = Stamps(table, options, valid, keys, order) if valid else None
        self._start = Stamps(table, options, start, keys, order) if start else None

    def read_stations(self, block: Block) -> Integers:
        if "station" in self.columns:
            codes, ids = block[self.columns["station"]].convert(self._station)
            return self.stations.of(ids).take(codes)
        return self.one_station(self.options.station or self.table.station or "", _length(block))

    def one_station(self, stated: str, rows: int) -> Integers:
        try:
            return np.repeat(self.stations.of([self._station(stated)]), rows)
        except ValueError as problem:
            raise self.table.error(f"{quoted(stated)} {problem} Or give --station.") from None

    def read_series(self, block: Block) -> Integers:
        """A series is one weather model at one station. Without models, it has the station's number."""
        stations, models = self.read_stations(block), self.models.read(block)
        if models is None:
            return self.series.of((at, 0) for at in range(len(self.stations.numbers))).take(stations)
        codes, pairs = _distinct(stations.astype(np.int64) * limits.MAX_MODELS + models)
        return self.series.of(divmod(pair, limits.MAX_MODELS) for pair in pairs.tolist()).take(codes)

    def _station_id(self, text: str) -> str:
        if self.options.station:
            self._own_ids |= {text} - {""}
            if len(self._own_ids) > 1:
                raise ValueError(
                    "is a second station, but --station says that the whole file belongs to one."
                )
            return checked_id(self.options.station, "station id", False)
        if text.lower() in NO_LABEL and text not in self.known:
            raise ValueError("is a missing value where a station id is needed.")
        guessed = self.table.guessed_encoding and text not in self.known
        return self._station_spellings.check(checked_id(text, "station id", guessed))

    def read_times(self, block: Block) -> Integers:
        """The times of observations."""
        assert self._valid
        codes, instants = self._valid.read(block)
        for at in self.second_times:
            check_agreement(self._valid, block, instants[codes], at)
        ends = (instants + (self.options.shift_minutes or 0) * MINUTE)[codes]
        if (end := self.columns.get("interval_end")) is not None:
            ends += lengths_between(block[self.columns["time"]], block[end])
        elif (period := self.columns.get("period")) is not None:
            codes, numbers = block[period].convert(period_number)
            ends += np.array(numbers)[codes] * self._period_minutes * MINUTE
        return ends

    @cached_property
    def _period_minutes(self) -> int:
        date = next(self.columns[role] for role in _VALID_ROLES if role in self.columns)
        minutes = period_minutes(self.table, self.columns["period"], date, self.options.interval_minutes)
        self.table.interval_minutes = minutes
        return minutes

    @property
    def clock_span(self) -> tuple[int, int]:
        """The earliest and the latest valid time, on the file's own clock."""
        assert self._valid
        return min(self._valid.extremes), max(self._valid.extremes)

    def read_members(self, block: Block) -> Integers:
        codes, labels = block[self.columns["member"]].convert(self._member)
        return self.members.of(labels).take(codes)

    def _member(self, text: str) -> str:
        if text.lower() in NO_LABEL:
            raise ValueError("is a missing value where a member is needed.")
        if re.fullmatch("(ens(emble)?[ _]?)?(mean|avg|median|spread|std|min|max)", text.lower()):
            raise ValueError("is a summary of the ensemble, not a member. Remove its rows.")
        return self._member_spellings.check(member_label(checked_id(text, "member", guessed_encoding=False)))

    def read_starts_and_leads(self, block: Block) -> tuple[Integers, Integers]:
        """Any two of start, lead and valid time give the third. All three must agree."""
        start, lead = self._read_starts(block), self._read_leads(block)
        if self._valid:
            valid = _each(self._valid.read(block))
            if start is None:
                assert lead
                start = _distinct(valid - _each(lead))
            else:
                lead = self._leads_between(block, _each(start), valid, lead)
        assert start
        assert lead
        return self.starts.of(start[1].tolist())[start[0]], self.leads.of(lead[1].tolist())[lead[0]]

    def _read_starts(self, block: Block) -> tuple[Integers, Integers] | None:
        given = round(parse_time(self.options.init_time)) if self.options.init_time else None
        if self._start is None:
            if given is not None and not limits.FIRST_YEAR <= int(iso(given)[:4]) <= limits.LAST_YEAR:
                raise self.table.error(f"--init-time {self.options.init_time} {OUT_OF_RANGE}")
            return None if given is None else (np.zeros(_length(block), np.intp), np.array([given]))
        codes, instants = self._start.read(block)
        if given is not None:
            problem = f"contradicts --init-time {iso(given)}."
            joined_stamp(block, self._start.columns).refuse((instants != given)[codes], problem)
        return codes, instants

    def _read_leads(self, block: Block) -> tuple[Integers, Integers] | None:
        if (at := self.columns.get("lead_hours")) is None:
            return None
        unit = lead_unit(self.table.header[at], self.table.units.get(at, ""))
        codes, seconds = block[at].convert(partial(parse_lead, unit=unit))
        return codes, np.array(seconds, np.int64)

    def _leads_between(
        self, block: Block, start: Integers, valid: Integers, stated: tuple[Integers, Integers] | None
    ) -> tuple[Integers, Integers]:
        assert self._valid
        cells, leads = joined_stamp(block, self._valid.columns), valid - start
        if stated:
            role = next(iter(self._valid.columns))
            problem = f"is not the start plus the lead. If it is no valid time, use --columns {role}=-."
            cells.refuse(np.abs(leads - _each(stated)) >= MINUTE, problem)
        cells.refuse(leads < 0, "is before the start of its run.")
        if leads.max() > limits.MAX_LEAD_HOURS * HOUR:
            problem = f"is past the limit of {limits.MAX_LEAD_HOURS} hours after the start of its run."
            raise cells.error(int(leads.argmax()), problem, LimitError)
        return _distinct(leads)


def _length(block: Block) -> int:
    return len(next(iter(block.values())).rows)


def _each(coded: tuple[Integers, Integers]) -> Integers:
    return coded[1][coded[0]]


def _distinct(values: Integers) -> tuple[Integers, Integers]:
    distinct = pl.Series(values).unique().sort().to_numpy()
    return np.searchsorted(distinct, values), distinct
