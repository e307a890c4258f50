"""Which column plays which role, and whether the table holds forecasts or observations."""

from dataclasses import dataclass

from windloom.ingest.options import NO_COLUMN, VALUE_ROLES, ReadOptions
from windloom.ingest.reading import Kind
from windloom.ingest.tables.columns.forecast_keys import FORECAST_ROLES, kind_of, settle_start
from windloom.ingest.tables.columns.key_names import KeyName, key_name
from windloom.ingest.tables.columns.lookup import missing_column, named_columns, one_named_column
from windloom.ingest.tables.columns.time_columns import (
    Guesses,
    drop_false_times,
    name_calendar_columns,
    read_interval_stamps,
    settle_observation_time,
)
from windloom.ingest.tables.formats.table import Table, listed

_CALENDAR = ("year", "month", "day", "hour", "minute")


@dataclass(frozen=True)
class Layout:
    kind: Kind
    keys: dict[str, int]  # the column of each role that is not wind or power
    second_times: tuple[int, ...] = ()  # further columns of time, to check the first against

    @property
    def members_in_columns(self) -> bool:
        return self.kind == "forecasts" and "member" not in self.keys


def find_layout(table: Table, kind: Kind | None, options: ReadOptions) -> Layout:
    given = {
        role: one_named_column(table, table.header, role, name)
        for role, name in options.columns.items()
        if role not in VALUE_ROLES and name != NO_COLUMN
    }
    taken = {at for name in options.columns.values() for at in named_columns(table.header, name)}
    name_calendar_columns(table)
    guessed: Guesses = {}
    for at, title in enumerate(table.header):
        name = key_name(table.meanings.get(at, title))
        if name.role and name.role not in options.columns and at not in taken:
            guessed.setdefault(name.role, {})[at] = name
    drop_false_times(table, guessed)
    found, second_times = kind_of(table, kind, options, given, guessed), []
    if found == "forecasts":
        _drop_names_of_meters(guessed)
        settle_start(table, options, given, guessed)
    else:
        guessed = {role: names for role, names in guessed.items() if role not in (*FORECAST_ROLES, "nwp")}
        given.pop("nwp", None)
        if "period" in given:
            guessed = {role: names for role, names in guessed.items() if role not in ("time", "hour")}
        taken |= {at for names in guessed.values() for at in names}
        free = [at for at in range(len(table.header)) if at not in taken and "time" not in options.columns]
        second_times = settle_observation_time(table, guessed, free, given)
    keys = {role: _best(table, role, names) for role, names in guessed.items()} | given
    keys = _without_spare_times(keys)
    _check_complete(table, found, options, keys)
    if keys.keys() & {"interval_end", "period"}:
        table.stamps_start, table.stamps_middle, table.stamps_end = False, False, True
    elif found == "observations":
        read_interval_stamps(
            table, next(keys[role] for role in ("time", "hour", "date", "year") if role in keys)
        )
    return Layout(found, keys, tuple(second_times))


def _drop_names_of_meters(guessed: Guesses) -> None:
    """In a forecast, a delivery day, a period or plain `hours` is no part of the valid time."""
    guessed.pop("period", None)
    for role in ("date", "hour"):
        if surest := {at: name for at, name in guessed.pop(role, {}).items() if not name.rank}:
            guessed[role] = surest


def _best(table: Table, role: str, names: dict[int, KeyName]) -> int:
    def order(at: int) -> tuple[int, bool]:
        return names[at].rank, (names[at].zone or "").upper() not in ("UTC", "GMT")

    first = min(map(order, names))
    best = [at for at in names if order(at) == first]
    if len(best) > 1:
        titles = listed(table.header[at] for at in best)
        name = "NAME" if len({table.header[at] for at in best}) == len(best) else f"#{best[0] + 1}"
        raise table.error(
            f"the columns {titles} could each be the {role}. Choose with --columns {role}={name}."
        )
    return best[0]


def _without_spare_times(keys: dict[str, int]) -> dict[str, int]:
    """Parts of a date count only where no column holds the whole."""
    spare: set[str] = set()
    if "time" in keys:
        spare |= {"hour", "minute"}
    if "date" not in keys and {"year", "month", "day"} <= keys.keys():
        spare.add("day_of_year")
    elif "date" not in keys and {"year", "day_of_year"} <= keys.keys():
        spare |= {"month", "day"}
    else:
        spare |= {"year", "month", "day", "day_of_year"}
        if "date" not in keys:
            spare |= set(_CALENDAR)
    if keys.keys() & {"time", "hour"}:
        spare.add("period")
    if "variable" not in keys and "member" not in keys:
        spare.add("value")
    return {role: at for role, at in keys.items() if role not in spare}


def _check_complete(table: Table, kind: Kind, options: ReadOptions, keys: dict[str, int]) -> None:
    timed = bool(keys.keys() & {"time", "date", "year"})
    started = bool(keys.keys() & {"init_time", "init_date"} or options.init_time)
    if kind == "observations" and not timed:
        raise missing_column(table, "time", "--columns time=NAME")
    if kind == "forecasts" and not (started or (timed and "lead_hours" in keys)):
        raise missing_column(table, "start of the run", "--columns init_time=NAME, or give --init-time")
    if kind == "forecasts" and not (timed or "lead_hours" in keys):
        raise missing_column(table, "lead or valid time", "--columns lead_hours=NAME or --columns time=NAME")
