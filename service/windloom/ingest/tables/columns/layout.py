"""Which column plays which role, and whether the table holds forecasts or observations."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from windloom.ingest.options import NO_COLUMN, VALUE_ROLES, ReadOptions
from windloom.ingest.reading import Kind
from windloom.ingest.spelling import plain, squashed
from windloom.ingest.tables.columns.key_names import KeyName, key_name, zone_in, zones_in
from windloom.ingest.tables.columns.time_columns import (
    Guesses,
    drop_false_times,
    name_calendar_columns,
    read_interval_stamps,
    settle_observation_time,
)
from windloom.ingest.tables.formats.table import Table, listed, quoted
from windloom.ingest.tables.values.meter_names import meter_name
from windloom.ingest.tables.values.wind_names import wind_name

_FORECAST_ROLES = ("init_time", "init_date", "lead_hours", "member")
_CALENDAR = ("year", "month", "day", "hour", "minute")


@dataclass(frozen=True)
class Layout:
    kind: Kind
    keys: dict[str, int]  # the column of each role that is not wind or power
    second_times: tuple[int, ...] = ()  # further columns of time, to check the first against

    @property
    def members_in_columns(self) -> bool:
        return self.kind == "forecasts" and "member" not in self.keys


def header_score(titles: Sequence[str], options: ReadOptions) -> int:
    """How many roles a row names."""
    given = {squashed(name): role for role, name in options.columns.items()}
    roles = set()
    for title in filter(None, titles):
        wind = wind_name(title)
        member = "speed" if wind.anonymous and not title.isdigit() else None
        role = given.get(squashed(title)) or key_name(title).role
        roles.add(role or wind.component or meter_name(title).quantity or member)
    return len(roles - {None})


def named_columns(titles: Sequence[str], name: str) -> list[int]:
    """The columns that a name from --columns means: spelled exactly so, at the position #N, or nearly so."""
    if name not in titles and (position := re.fullmatch("#([0-9]{1,6})", name.strip())):
        return [int(position[1]) - 1] if 0 < int(position[1]) <= len(titles) else []
    for spelling in (str.strip, plain, squashed):
        found = [at for at, title in enumerate(titles) if spelling(title) == spelling(name) != ""]
        if found:
            return found
    return []


def one_named_column(table: Table, titles: Sequence[str], role: str, name: str) -> int:
    found = named_columns(titles, name)
    if len(found) != 1:
        problem = f"no column is called {quoted(name)} (--columns {role}). It has {listed(titles, 30)}."
        if found:
            problem = f"several columns are called {quoted(name)}. Use --columns {role}=#{found[0] + 1}."
        raise table.error(problem)
    return found[0]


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
    found, second_times = _kind(table, kind, options, given, guessed), []
    if found == "forecasts":
        _settle_start(table, options, given, guessed)
    else:
        guessed = {role: names for role, names in guessed.items() if role not in (*_FORECAST_ROLES, "nwp")}
        given.pop("nwp", None)
        taken |= {at for names in guessed.values() for at in names}
        free = [at for at in range(len(table.header)) if at not in taken and "time" not in options.columns]
        second_times = settle_observation_time(table, guessed, free, given)
    keys = {role: _best(table, role, names) for role, names in guessed.items()} | given
    keys = _without_spare_times(keys)
    _check_complete(table, found, options, keys)
    if found == "observations":
        read_interval_stamps(
            table, next(keys[role] for role in ("time", "hour", "date", "year") if role in keys)
        )
    return Layout(found, keys, tuple(second_times))


def _kind(
    table: Table,
    asked: Kind | None,
    options: ReadOptions,
    given: dict[str, int],
    guessed: Guesses,
) -> Kind:
    """One sure sign of a forecast is enough; names like `run` or `number` need a second."""
    if (
        asked == "observations"
        and {*guessed} & {*_FORECAST_ROLES, "time", "date"} == {"init_time"}
        and "time" not in given
    ):
        references = {
            at: name for at, name in guessed["init_time"].items() if "ref" in table.header[at].lower()
        }
        if references:  # as some weather services call the time of a reading
            guessed["time"] = guessed.pop("init_time")
    ranks = [min(name.rank for name in guessed[role].values()) for role in _FORECAST_ROLES if role in guessed]
    winds = [wind_name(title) for title in table.header]
    members = sum(wind.member is not None and bool(wind.component or wind.anonymous) for wind in winds)
    sure = 0 in ranks or len(ranks) > 1 or members > 1 or any(role in given for role in _FORECAST_ROLES)
    hinted = (options.init_time and asked != "observations") or (ranks and asked == "forecasts")
    kind: Kind = "forecasts" if sure or hinted else "observations"
    if table.header and all(re.fullmatch("[-0-9.]+", title) for title in table.header):
        raise missing_column(table, "time", "--header-line")
    if asked == "observations" != kind:
        raise table.error(f"it holds forecasts, not observations: its columns are {listed(table.header)}.")
    if asked == "forecasts" != kind and ({"time", "date"} & {*guessed, *given}):
        raise table.error(
            f"it holds observations, not forecasts: none of its columns ({listed(table.header)}) is a start "
            "time, a lead or a member. If it is a forecast, use --init-time or --columns init_time=NAME."
        )
    return asked or kind


def _settle_start(table: Table, options: ReadOptions, given: dict[str, int], guessed: Guesses) -> None:
    """A plain `time` is the start where a valid time stands beside it, and unclear beside a lead alone."""
    roles = {*given, *guessed}
    hourly = any(name.rank for name in guessed.get("init_time", {}).values())  # such as `cycle`
    if hourly and "date" in guessed and "lead_hours" in roles and not roles & {"init_date", "time", "hour"}:
        guessed["init_date"] = guessed.pop("date")
    if (
        {"init_date", "hour", "lead_hours"} <= roles
        and not roles & {"init_time", "date"}
        and "hour" in guessed
    ):
        title = quoted(table.header[min(guessed["hour"])])
        raise table.error(f"{title} could be the hour of the start. Use --columns init_time=NAME or hour=-.")
    if roles & {"init_time", "init_date"} or options.init_time or "time" in given or "date" in given:
        return
    times = guessed.get("time", {})
    vague = {at: name for at, name in times.items() if name.rank} or guessed.get("date", {})
    if vague and any(name.rank == 0 for name in times.values()):
        guessed["init_time"] = vague
        guessed.pop("date", None)
    elif vague and "lead_hours" in roles:
        title = " ".join(table.header[min(vague)].split())
        raise table.error(
            f"{quoted(title)} could be the start of the run or the valid time. "
            f"Say which with --columns init_time={title} or --columns time={title}."
        )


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


def missing_column(table: Table, what: str, remedy: str) -> Exception:
    elsewhere = " If that is not its header, give --header-line." if table.preamble else ""
    if not any(table.header):
        return table.error("it is empty.")
    if any(re.match(r"-?[0-9]+[-/.,:][0-9]|[0-9]{4,}$", title) for title in table.header):
        return table.error(
            f"it has no header with known names above {listed(table.header)}. If it has none, use "
            "--header-line 0, and give the columns by position, as in --columns time=#1 --columns speed=#2."
        )
    return table.error(
        f"no column holds the {what}: it has {listed(table.header, 30)}. Use {remedy}.{elsewhere}"
    )


def mentioned_zone(table: Table) -> str | None:
    """A zone other than UTC that turns up anywhere above the header."""
    for zone in (zone for line in table.preamble for zone in zones_in(line[:2000])):
        if not re.fullmatch("(UTC|GMT)? ?([+-][0:]+)?", zone.upper()) and not (
            len(zone) < 5 and not zone.isupper()
        ):
            return zone
    return None


def stated_zone(table: Table, columns: Sequence[int]) -> str | None:
    """The zone that the names or units of these columns, or the lines above them, state."""
    texts = [
        text
        for at in columns
        for text in (table.header[at], table.units.get(at, ""), table.legend.get(at, ""))
    ]
    return next(filter(None, map(zone_in, texts)), table.zone)
