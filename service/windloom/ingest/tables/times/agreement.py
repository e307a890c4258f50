"""Two columns of time in one table must tell the same time."""

from dataclasses import replace

import numpy as np

from windloom.core.arrays import Integers, Mask
from windloom.errors import InputError
from windloom.ingest.tables.columns.key_names import zone_in
from windloom.ingest.tables.columns.time_columns import is_count
from windloom.ingest.tables.formats.table import Block, Cells, as_text, quoted, rows_where
from windloom.ingest.tables.times.stamps import DayOrder, Stamps
from windloom.times import DAY, HOUR, MINUTE

_ZONE_STEP, _WIDEST_ZONE = 15 * MINUTE, 14 * HOUR


def check_agreement(stamps: Stamps, block: Block, instants: Integers, at: int) -> None:
    """`instants` is what `stamps` read from each row of the block. Column `at` is the second opinion."""
    table = stamps.table
    filled = as_text(block[at].values).str.contains("[0-9]").to_numpy()
    if not filled.any():
        return
    block, instants = rows_where(block, filled), instants[filled]
    scratch = replace(table, notes=[], assumed=set(), zone=None)
    options = stamps.options.model_copy(update={"timezone": None})
    other = Stamps(scratch, options, {"time": at}, {}, DayOrder(scratch, options, [{"time": at}]))
    try:
        second, second_zoned = other.clocks(block)
    except InputError:
        return  # it holds no times, and so no opinion
    first, first_zoned = stamps.clocks(block)
    cells, apart = block[at], second - first
    title = quoted(" + ".join(table.header[column] for column in stamps.columns.values()))
    problem = f"disagrees with {title}. Choose one with --columns time=NAME."
    if _is_time_of_record(first, second) and not is_count(table, next(iter(stamps.columns.values()))):
        table.note(
            f"{quoted(cells.title)} was taken for the time of receipt or export, and {title} for the time."
        )
    elif is_count(table, at) and second_zoned:
        if np.abs(apart).min() > 365 * DAY and np.ptp(apart) <= HOUR + MINUTE:
            table.note(f"{quoted(cells.title)} counts from an epoch of its own, so {title} gives the time.")
            return
        if _is_zone_offset(apart).all():
            problem += f" Or give the zone of {title} with --timezone."
        cells.refuse(np.abs(second - instants) >= MINUTE, problem)
    elif not (second % DAY).any():  # dates alone, perhaps in another zone
        cells.refuse((apart > _WIDEST_ZONE) | (apart < -DAY - _WIDEST_ZONE), problem)
    elif first_zoned or second_zoned or _names_zone(cells, [at, *stamps.columns.values()]):
        cells.refuse(~_is_zone_offset(apart), problem)
    else:
        cells.refuse(np.abs(apart) >= MINUTE, problem)


def _is_time_of_record(first: Integers, second: Integers) -> bool:
    """Whether `second` follows by a delay that varies, or stands still at a later day."""
    delay = second - first
    if delay.min() < 0 or np.ptp(first) < HOUR or _is_zone_offset(delay).all():
        return False
    return bool((np.ptp(delay) > 0 and delay.max() < _ZONE_STEP) or np.ptp(second) < _ZONE_STEP)


def _is_zone_offset(apart: Integers) -> Mask:
    fits: Mask = (np.abs(apart) <= _WIDEST_ZONE) & ((apart + MINUTE) % _ZONE_STEP < 2 * MINUTE)
    return fits


def _names_zone(cells: Cells, columns: list[int]) -> bool:
    return any(zone_in(cells.table.header[at]) for at in columns)
