"""Read a table's times as UTC."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from windloom.core.arrays import Integers
from windloom.ingest import limits
from windloom.ingest.options import ReadOptions, find_zone
from windloom.ingest.tables.formats.table import Block, Cells, Table, as_text
from windloom.ingest.tables.times import dates, zones
from windloom.ingest.tables.times.clock_changes import (
    ClosingMidnights,
    to_utc_with_gap_start,
    with_first_pass_ended,
)
from windloom.ingest.tables.times.stamp_text import counted_stamps, joined_stamp
from windloom.ingest.tables.times.stated_zones import mentioned_zone, stated_zone
from windloom.times import DAY

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LAST_SECOND = dates.parse_date(f"{limits.LAST_YEAR}-12-31", None) * DAY + DAY


class DayOrder:
    """The order of day and month, which one date anywhere in the file can prove for all."""

    def __init__(self, table: Table, options: ReadOptions, stamps: Sequence[Mapping[str, int]]) -> None:
        self.table, self.stamps = table, stamps
        self.order: str | None = options.day_order

    def days(self, text: str) -> int:
        try:
            days = dates.parse_date(text, self.order)
        except dates.OpenOrder:
            self.order = self._search()
            days = dates.parse_date(text, self.order)
        if re.match(r"[0-9]{1,2}[-/. ]+[0-9]", text):
            self.table.note(f"Dates were read {_ORDERS[self.order or 'dmy']}.")
        return days

    def _search(self) -> str:
        for block in self.table.blocks(at for columns in self.stamps for at in columns.values()):
            for columns in self.stamps:
                texts = joined_stamp(block, columns).distinct[1].str.extract(dates.DATE_AND_REST)
                for text in texts.drop_nulls().unique(maintain_order=True):
                    if order := dates.order_shown(text):
                        return order
        raise ValueError(
            "leaves open which number is the day, and so do the file's other dates. "
            "Use --day-order dmy or --day-order mdy (or ymd, for a two-digit year in front)."
        )


class Stamps:
    """Reads the start times, or the valid times, of one file."""

    def __init__(
        self,
        table: Table,
        options: ReadOptions,
        columns: Mapping[str, int],
        keys: Mapping[str, int],
        order: DayOrder,
    ) -> None:
        self.table, self.options, self.columns, self.order = table, options, columns, order
        self.zone_column = keys.get("timezone")
        # The columns that tell one series in time from another.
        roles = ("station", "nwp", "init_time", "member", "height", "variable")
        self.series = [keys[role] for role in roles if role in keys and keys[role] not in columns.values()]
        self.stated = stated_zone(table, list(columns.values()))
        self.zone = zones.default_zone(table, self.stated, options)
        self.repeats, self.backwards = zones.RepeatedHours(), False
        self.only_counts = any(re.search("epoch|unix", table.header[at].lower()) for at in columns.values())
        self.has_offsets = self.has_none = False
        in_parts = len(columns) > 1 and not keys.keys() & {
            "init_time",
            "init_date",
            "lead_hours",
            "interval_end",
        }
        self.midnights = ClosingMidnights() if in_parts and not options.init_time else None
        self.extremes: list[int] = []

    def read(self, block: Block) -> tuple[Integers, Integers]:
        """Each row's index into the instants, and those instants."""
        cells = joined_stamp(block, self.columns)
        codes, each = self._distinct(cells)
        local, named = self._clock_readings(each)
        if (
            self.midnights
            and len(codes)
            and (closing := self.midnights.rows(self._series(block), local[codes])).any()
        ):
            self.table.note("00:00 as the last time of a date was read as 24:00.")
            each, local, named, codes = (
                cells,
                local[codes] + closing * DAY,
                named.gather(codes),
                np.arange(len(codes)),
            )
        self.extremes += [int(local.min()), int(local.max())] if len(local) else []
        if self.zone_column is not None:
            own = dates.zone_names(as_text(block[self.zone_column].values).str.strip_chars())
            named = named.gather(codes).zip_with(named.gather(codes) != "", own)
            each, local, codes = cells, local[codes], np.arange(len(codes))
        early, late = self._instants(each, local, named)
        each.refuse(early > late, "does not exist in its zone: the clock skips that hour. Check --timezone.")
        if (early == late).all():
            return codes, early
        return np.arange(len(codes)), self._settle(cells, block, early[codes], late[codes])

    def clocks(self, block: Block) -> tuple[Integers, bool]:
        """What each row's clock shows, in seconds since 1970, and whether any names its zone."""
        codes, each = self._distinct(joined_stamp(block, self.columns))
        local, named = self._clock_readings(each)
        return local[codes], bool((named != "").any())

    def _distinct(self, cells: Cells) -> tuple[Integers, Cells]:
        codes, texts = cells.distinct
        # The texts are in order of appearance, so each one's first row is where the codes reach it.
        first_rows = np.searchsorted(np.maximum.accumulate(codes), np.arange(len(texts)))
        return codes, Cells(self.table, cells.title, texts, cells.rows[first_rows])

    def _clock_readings(self, cells: Cells) -> tuple[Integers, pl.Series]:
        """Seconds since 1970 on each stamp's own clock, and the zone it names or ""."""
        local, excel = counted_stamps(cells, self.only_counts)
        spelled = np.isnan(local)
        named = pl.Series(["UTC", ""]).gather((spelled | excel).astype(np.uint8))
        if not (self.only_counts or "time" in self.options.columns or (spelled | excel).all()):
            self.table.assumed.add("epoch")
        if excel.any():
            self.table.note("Numbers in place of times were read as Excel's days since 1900.")
        if spelled.any():
            rest = cells.where(spelled)
            texts = rest.values.str.replace(r"^([0-9]{8,14})\.0+$", "${1}")
            texts = texts.str.replace_all("[\xa0\u202f]", " ")
            parts = texts.str.extract_groups(dates.DATE_AND_REST).struct.unnest()
            rest.refuse(parts["date"].is_null().to_numpy(), dates.NOT_A_TIME)
            day_codes, days = rest.convert(self.order.days, parts["date"])
            clock_codes, clocks = rest.convert(dates.parse_clock, parts["rest"])
            seconds, names = zip(*clocks, strict=True)
            local[spelled] = np.array(days)[day_codes] * DAY + np.array(seconds)[clock_codes]
            named = named.scatter(np.flatnonzero(spelled), pl.Series(names).gather(clock_codes))
        cells.refuse(local > _LAST_SECOND, dates.OUT_OF_RANGE)
        return local.astype(np.int64), named

    def _instants(self, cells: Cells, local: Integers, named: pl.Series) -> tuple[Integers, Integers]:
        early, late = np.empty_like(local), np.empty_like(local)
        for name in named.unique(maintain_order=True):
            rows = (named == name).to_numpy()
            zone = find_zone(name or self._unnamed_zone(cells, int(rows.argmax())))
            if zone is None:
                raise cells.error(int(rows.argmax()), "is not a time in a known zone, such as Z or +01:00.")
            early[rows], late[rows] = to_utc_with_gap_start(local[rows], zone)
            if name:
                self.has_offsets |= bool((early[rows] != local[rows]).any())
            if self.has_offsets and self.has_none:
                problem = "is among times of which some have an offset and some have none. Use --timezone."
                raise cells.error(int(rows.argmax()), problem)
        return early, late

    def _unnamed_zone(self, cells: Cells, at: int) -> str:
        if self.zone:
            self.table.note(f"Times without a zone were read as {self.zone}.")
            return self.zone
        if unclear := self.stated or mentioned_zone(self.table):
            raise cells.error(at, zones.unclear_zone(unclear))
        self.has_none = True
        self.table.assumed.add("zone")
        self.table.note("Times without a zone were read as UTC; --timezone names another.")
        return "UTC"

    def _settle(self, cells: Cells, block: Block, early: Integers, late: Integers) -> Integers:
        """Choose in the hour that the clock goes through twice."""
        repeated, choice = early != late, self.options.repeated_hour
        if choice is None:
            raise cells.error(
                int(repeated.argmax()),
                "occurs twice in its zone, as the clock is set back. Use --repeated-hour order if the rows "
                "are in time order, or --repeated-hour first or second.",
            )
        self.table.note(f"Times in a repeated hour were settled by --repeated-hour {choice}.")
        if choice != "order":
            return early if choice == "first" else late
        series = self._series(block)
        newest_first = zones.runs_backwards(series, early, repeated)
        self.backwards |= (
            newest_first and not self.repeats.latest and zones.never_rises(series, early, repeated)
        )
        in_order = -early if self.backwards else early
        steps = np.zeros(len(early), np.int64)
        steps[repeated] = self.repeats.steps_back(series[repeated].tolist(), in_order[repeated].tolist())
        disorder = repeated if newest_first and not self.backwards else steps > 1
        cells.refuse(disorder, "is in a repeated hour, and --repeated-hour order needs rows in time order.")
        if self.backwards:
            return np.where(steps > 0, early, late)
        return with_first_pass_ended(series, np.where(steps > 0, late, early), late, repeated)

    def _series(self, block: Block) -> Integers:
        keys = [as_text(block[at].values).alias(str(at)) for at in self.series]
        rows = len(next(iter(block.values())).rows)
        return pl.DataFrame(keys).hash_rows().to_numpy() if keys else np.zeros(rows, np.uint64)
