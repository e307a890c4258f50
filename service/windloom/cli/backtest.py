"""The backtest command."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from windloom.cli.support.console import progress_bar, say
from windloom.core.method import CALIBRATION_NAMES, SCENARIO_METHODS
from windloom.errors import InputError, NotFoundError
from windloom.times import parse_end, parse_time

if TYPE_CHECKING:
    from rich.progress import Progress

    from windloom.backtest.replay import Batch
    from windloom.core.data.station import StationArchive
    from windloom.ingest.reading import Kind, Reading
    from windloom.settings import Settings


def backtest(
    output: Annotated[Path, Option(metavar="DIR", help="Folder for scores.json and report.html.")],
    forecasts: Annotated[
        Path | None, Option(metavar="FILE", help="Past runs. Without files, the database is read.")
    ] = None,
    observations: Annotated[Path | None, Option(metavar="FILE", help="What was measured.")] = None,
    start: Annotated[
        str | None, Option(metavar="DATE", help="First start time. Earlier runs only train.")
    ] = None,
    end: Annotated[
        str | None, Option(metavar="DATE", help="Last start time. A date includes that day.")
    ] = None,
    min_lead: Annotated[float, Option(metavar="HOURS", help="First lead to score and save.")] = 0,
    max_lead: Annotated[float | None, Option(metavar="HOURS", help="Last lead to score and save.")] = None,
    calibration: Annotated[
        str | None, Option(metavar="NAME", help=f"One of {', '.join(CALIBRATION_NAMES)}.")
    ] = None,
    methods: Annotated[
        str, Option(metavar="LIST", help=f"Any of {', '.join(SCENARIO_METHODS)}, joined by commas.")
    ] = "raw,ecc,d-ecc",
    count: Annotated[int | None, Option(help="Number of gaussian scenarios.")] = None,
    window_days: Annotated[int | None, Option(help="Length of the moving training window.")] = None,
    training_days: Annotated[int | None, Option(help="Limit on all training.")] = None,
    station: Annotated[list[str] | None, Option(metavar="ID", help="Only this station. Repeatable.")] = None,
    runs: Annotated[
        Path | None, Option(metavar="FILE", help="Score only these start times, one to a line.")
    ] = None,
    forecast_source: Annotated[
        str | None, Option(metavar="NAME", help="Saved read options for the forecast file.")
    ] = None,
    observation_source: Annotated[
        str | None, Option(metavar="NAME", help="Saved read options for the observation file.")
    ] = None,
    save_scenarios: Annotated[bool, Option("--save-scenarios", help="Also write scenarios.parquet.")] = False,
    dask_address: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to do the work on.")
    ] = None,
) -> None:
    """Replay past runs as they would have been issued, and score them against observations."""
    from windloom.backtest.fleet import replay_fleet
    from windloom.backtest.inputs import archives_of, read_run_list
    from windloom.backtest.output import REPORT, write_backtest
    from windloom.backtest.plan import Plan
    from windloom.settings import load_settings

    settings = load_settings()
    plan = Plan(
        settings.method(calibration, window_days, training_days),
        settings.matching(),
        methods=tuple(methods.lower().replace(",", " ").split()),
        count=count,
        start=-math.inf if start is None else parse_time(start),
        end=math.inf if end is None else parse_end(end),
        min_lead=min_lead,
        max_lead=math.inf if max_lead is None else max_lead,
        runs=read_run_list(runs) if runs else None,
        save_scenarios=save_scenarios,
    )
    with ExitStack() as stack:
        if forecasts and observations:
            past = _read(forecasts, "forecasts", settings, forecast_source)
            measured = _read(observations, "observations", settings, observation_source)
            archives, present = archives_of(past, measured, station), len({run.station for run in past.runs})
        elif forecasts or observations or forecast_source or observation_source:
            raise InputError(
                "Give both --forecasts and --observations, or no file options to read the database."
            )
        else:
            archives, present = _stored(stack, settings, station)
        batches = replay_fleet(
            archives, plan, processes=settings.processes, dask_address=dask_address or settings.dask_address
        )
        progress = stack.enter_context(progress_bar())
        stack.callback(batches.close)
        summary = write_backtest(
            _tracked(batches, progress, len(set(station or ())) or present), plan, output
        )
    _show(summary)
    say(f"Report: {output / REPORT}")


def _read(path: Path, kind: "Kind", settings: "Settings", source: str | None) -> "Reading":
    from windloom.ingest.files import read_file

    def with_advice(text: str) -> str:
        """Readers name the flags of `ingest`, which would be ambiguous between two files."""
        flag = f"--{kind.removesuffix('s')}-source"
        return (
            f"{text} For a backtest, save the option in a source and give {flag}." if " --" in text else text
        )

    options = settings.read_options(source)
    try:
        reading = read_file(path, kind, options)
    except InputError as error:
        raise InputError(with_advice(str(error))) from None
    if reading.notes:
        say(with_advice(f"{path.name}: {' '.join(reading.notes)}"))
    return reading


def _stored(
    stack: ExitStack, settings: "Settings", station_ids: list[str] | None
) -> "tuple[Iterator[StationArchive], int]":
    """The archives, and how many stations the database has."""
    from windloom.store import stations
    from windloom.store.database import Database
    from windloom.store.inputs.archives import load_archives

    database = stack.enter_context(Database.open(settings.database_url))
    with database.read() as connection:
        present = stations.count(connection)
    if not present:
        raise NotFoundError(
            "The database has no stations. Work in the folder where you ingested your data, "
            "or give --forecasts and --observations."
        )
    return load_archives(database, sorted(set(station_ids)) if station_ids else None), present


def _tracked(batches: "Iterable[Batch]", progress: "Progress", stations: int) -> "Iterator[Batch]":
    task, finished = progress.add_task("Replaying stations", total=stations), 0
    for batch in batches:
        progress.update(task, completed=finished + batch.done)
        finished += batch.done == 1
        yield batch
    progress.add_task("Writing the report", total=None)


def _show(summary: dict[str, Any]) -> None:
    from windloom.verification.labels import SCORE_LABELS, cases_text, method_label, score_text

    if scores := summary["scores"]:
        say(cases_text(summary))
        say(" " * 18 + "".join(f"{method_label(method):>10}" for method in scores))
        for score, label in SCORE_LABELS.items():
            say(f"{label:<18}" + "".join(f"{score_text(row[score], score):>10}" for row in scores.values()))
        say("")
    for sentence in summary["verdict"]:
        say(sentence)
