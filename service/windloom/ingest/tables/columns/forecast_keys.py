"""Whether a table holds forecasts, and which of its times is the start of the run."""

import re

from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Kind
from windloom.ingest.tables.columns.lookup import (
    missing_column,
)
from windloom.ingest.tables.columns.time_columns import (
    Guesses,
    drop_interval_starts,
)
from windloom.ingest.tables.formats.table import Table, listed, quoted
from windloom.ingest.tables.values.wind_names import wind_name

FORECAST_ROLES = ("init_time", "init_date", "lead_hours", "member")


def kind_of(
    table: Table,
    asked: Kind | None,
    options: ReadOptions,
    given: dict[str, int],
    guessed: Guesses,
) -> Kind:
    """One sure sign of a forecast is enough; names like `run` or `number` need a second."""
    if (
        asked == "observations"
        and {*guessed} & {*FORECAST_ROLES, "time", "date"} == {"init_time"}
        and "time" not in given
    ):
        references = {
            at: name for at, name in guessed["init_time"].items() if "ref" in table.header[at].lower()
        }
        if references:  # as some weather services call the time of a reading
            guessed["time"] = guessed.pop("init_time")
    ranks = [min(name.rank for name in guessed[role].values()) for role in FORECAST_ROLES if role in guessed]
    winds = [wind_name(title) for title in table.header]
    members = sum(wind.member is not None and bool(wind.component or wind.anonymous) for wind in winds)
    sure = 0 in ranks or len(ranks) > 1 or members > 1 or any(role in given for role in FORECAST_ROLES)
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


def settle_start(table: Table, options: ReadOptions, given: dict[str, int], guessed: Guesses) -> None:
    """A plain `time` is the start where a valid time stands beside it, and unclear beside a lead alone."""
    if {"init_time", "init_date"} & {*given, *guessed} or options.init_time:
        drop_interval_starts(table, guessed)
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
