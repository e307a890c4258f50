"""windloom runs"""

import sys
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from windloom.cli.support.console import say, show_table
from windloom.cli.support.context import opened
from windloom.errors import ConflictError
from windloom.times import ALL_TIME, DAY, iso, parse_end, parse_start_time, parse_time
from windloom.wording import counted

app = Typer(rich_markup_mode=None)

DAYS_LISTED = 14

_Stations = Annotated[list[str] | None, Argument(metavar="[STATION]...", help="Default: all.")]
_MoreStations = Annotated[list[str] | None, Option("--station", metavar="ID", help="The same as STATION.")]
_Start = Annotated[str | None, Option("--start", "--since", metavar="T", help="First start time.")]
_End = Annotated[str | None, Option(metavar="T", help="Last start time. A date includes that day.")]
_Nwp = Annotated[str | None, Option(metavar="NAME", help="Only this weather model.")]


@app.command("list")
def list_runs(
    ids: _Stations = None,
    station: _MoreStations = None,
    start: _Start = None,
    end: _End = None,
    nwp: _Nwp = None,
) -> None:
    """Show stored runs with their forecasts' quality. By default each station's last 14 days."""
    from windloom.pipeline.stored_runs import RUN_COLUMNS, listed_runs

    first, last = _period(start, end)
    with opened() as (_, database), database.read() as connection:
        days = None if start or end else DAYS_LISTED * DAY
        rows = list(listed_runs(connection, [*(ids or ()), *(station or ())], nwp, first, last, days))
    if rows:
        show_table(RUN_COLUMNS, rows)
    else:
        say("No such run is stored.")


@app.command()
def export(
    ids: _Stations = None,
    station: _MoreStations = None,
    start: _Start = None,
    end: _End = None,
    init_time: Annotated[
        str | None, Option(metavar="T", help="Only this run, even if it is withdrawn.")
    ] = None,
    nwp: _Nwp = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Default: standard output.")
    ] = None,
    withdrawn: Annotated[bool, Option("--withdrawn", help="Include withdrawn runs.")] = False,
) -> None:
    """Write runs as they were delivered, in the CSV layout that `ingest forecasts` reads."""
    from tempfile import TemporaryDirectory

    from windloom.pipeline.stored_runs import export_runs

    if output and output.exists():
        raise ConflictError(f"{output} exists already. Choose another name.")
    period = (parse_start_time(init_time),) * 2 if init_time else _period(start, end)
    chosen = [*(ids or ()), *(station or ())], nwp, period
    with opened() as (_, database), database.read() as connection:
        if output is None:
            export_runs(connection, sys.stdout, *chosen, withdrawn=withdrawn or bool(init_time))
            return
        with TemporaryDirectory(prefix=".unfinished-", dir=output.parent) as folder:
            with Path(folder, "runs").open("w", encoding="utf-8", newline="") as file:
                count = export_runs(connection, file, *chosen, withdrawn=withdrawn or bool(init_time))
            Path(folder, "runs").rename(output)
    say(f"Wrote {counted(count, 'run')} to {output}.")


@app.command()
def withdraw(
    station: Annotated[str, Argument(metavar="STATION")],
    init_time: Annotated[str, Argument(metavar="INIT_TIME", help="The run's start.")],
    nwp: Annotated[str | None, Option(metavar="NAME", help="Default: the station's main model.")] = None,
) -> None:
    """Take a run out of the answers and of all training. Nothing is deleted."""
    from windloom.store.inputs import run_writer

    start = parse_start_time(init_time)
    with opened() as (_, database), database.write() as connection:
        model = run_writer.withdraw(connection, station, start, nwp, time.time())
    say(f"Withdrew the run of {iso(start)} of the model {model} at station {station}.")
    say("The next cycle refits without it. To reinstate it, ingest it again with --replace.")


def _period(start: str | None, end: str | None) -> tuple[int, int]:
    return int(parse_time(start)) if start else ALL_TIME[0], int(parse_end(end)) if end else ALL_TIME[1]
