"""The backtest command."""

import math
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from windloom.cli.console import progress_bar, say
from windloom.core.method import CALIBRATION_NAMES, SCENARIO_METHODS
from windloom.errors import InputError
from windloom.times import parse_time

if TYPE_CHECKING:
    from windloom.core.station import StationArchive
    from windloom.pipeline.backtest.plan import Plan
    from windloom.pipeline.backtest.replay import Batch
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
) -> None:
    """Replay past runs as they would have been issued, and score them against observations."""
    from windloom.pipeline.backtest.inputs import parse_end, read_run_list
    from windloom.pipeline.backtest.output import REPORT, write_backtest
    from windloom.pipeline.backtest.plan import Plan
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
    if forecasts and observations:
        archives = _from_files(
            settings, (forecasts, forecast_source), (observations, observation_source), station
        )
    elif forecasts or observations or forecast_source or observation_source:
        raise InputError("Give both --forecasts and --observations, or no file options to read the database.")
    else:
        archives = _from_database(settings, station)
    with closing(_replayed(archives, plan)) as batches:
        summary = write_backtest(batches, plan, output)
    _show(summary)
    say(f"Report: {output / REPORT}")


def _from_files(
    settings: "Settings",
    forecasts: tuple[Path, str | None],
    observations: tuple[Path, str | None],
    station_ids: list[str] | None,
) -> "Iterator[StationArchive]":
    from windloom.ingest.files import read_file
    from windloom.pipeline.backtest.inputs import archives_of

    runs = read_file(forecasts[0], "forecasts", settings.read_options(forecasts[1]))
    measured = read_file(observations[0], "observations", settings.read_options(observations[1]))
    for path, reading in ((forecasts[0], runs), (observations[0], measured)):
        if reading.notes:
            say(f"{path.name}: {' '.join(reading.notes)}")
    return archives_of(runs, measured, station_ids)


def _from_database(settings: "Settings", station_ids: list[str] | None) -> "Iterator[StationArchive]":
    from windloom.store.archives import load_archives
    from windloom.store.database import Database

    with Database.open(settings.database_url) as database:
        yield from load_archives(database, station_ids or None)


def _replayed(archives: "Iterable[StationArchive]", plan: "Plan") -> "Generator[Batch, None, None]":
    from windloom.pipeline.backtest.replay import replay

    with progress_bar() as progress:
        task = progress.add_task("Replaying", total=None)
        for number, archive in enumerate(archives, 1):
            progress.reset(task, total=100, description=f"Replaying station {number}")
            for batch in replay(archive, plan):
                yield batch
                progress.update(task, completed=round(100 * batch.done))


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
