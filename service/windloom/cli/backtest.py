"""The backtest command."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Option

from windloom.cli.support.console import progress_bar, say
from windloom.core.method import CALIBRATION_NAMES, SCENARIO_METHODS
from windloom.errors import InputError
from windloom.times import parse_end, parse_time

if TYPE_CHECKING:
    from rich.progress import Progress

    from windloom.backtest.batch import Batch
    from windloom.core.data.forecast import Variable


def backtest(
    output: Annotated[Path, Option(metavar="DIR", help="Folder for scores.json and report.html.")],
    forecasts: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Past runs. Repeatable. Without files, the database is read."),
    ] = None,
    observations: Annotated[
        list[Path] | None, Option(metavar="FILE", help="What was measured. Repeatable.")
    ] = None,
    stations: Annotated[
        Path | None, Option(metavar="FILE", help="A station list, with heights, capacities and regions.")
    ] = None,
    variable: Annotated[
        str | None,
        Option(metavar="NAME", help="speed or power. Default: speed; power with --portfolio or --prices."),
    ] = None,
    heights: Annotated[
        str | None, Option(metavar="LIST", help="Heights to read from the forecast files, such as 100,10.")
    ] = None,
    main_nwp: Annotated[
        str | None, Option(metavar="NAME", help="The weather model that sets starts and leads.")
    ] = None,
    start: Annotated[
        str | None, Option(metavar="DATE", help="First start time. Earlier runs only train.")
    ] = None,
    end: Annotated[
        str | None, Option(metavar="DATE", help="Last start time. A date includes that day.")
    ] = None,
    min_lead: Annotated[
        float | None, Option(metavar="HOURS", help="First lead to score and save. Default: all after lead 0.")
    ] = None,
    max_lead: Annotated[float | None, Option(metavar="HOURS", help="Last lead to score and save.")] = None,
    calibration: Annotated[
        str | None, Option(metavar="NAME", help=f"One of {', '.join(CALIBRATION_NAMES)}.")
    ] = None,
    methods: Annotated[
        str | None, Option(metavar="LIST", help=f"Any of {', '.join(SCENARIO_METHODS)}, joined by commas.")
    ] = None,
    count: Annotated[int | None, Option(help="Number of gaussian scenarios.")] = None,
    window_days: Annotated[int | None, Option(help="Length of the moving training window.")] = None,
    training_days: Annotated[int | None, Option(help="Limit on all training.")] = None,
    station: Annotated[list[str] | None, Option(metavar="ID", help="Only this station. Repeatable.")] = None,
    runs: Annotated[
        Path | None, Option(metavar="FILE", help="Score only these start times, one to a line.")
    ] = None,
    observation_delay: Annotated[float, Option(metavar="HOURS", help="How late observations arrive.")] = 0,
    update_hours: Annotated[
        str,
        Option(metavar="LIST", help="Also update each run this many hours after its start, such as 6,12,18."),
    ] = "",
    portfolio: Annotated[bool, Option("--portfolio", help="Also score the sum of all stations.")] = False,
    prices: Annotated[
        Path | None, Option(metavar="FILE", help="time,over_price,under_price: also score bids in money.")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="Of the delivery days. Default: UTC.")
    ] = None,
    resolution: Annotated[
        str | None, Option(metavar="LENGTH", help="Of the delivery periods: PT15M, PT30M or PT1H (default).")
    ] = None,
    forecast_source: Annotated[
        str | None, Option(metavar="NAME", help="Saved read options for the forecast file.")
    ] = None,
    observation_source: Annotated[
        str | None, Option(metavar="NAME", help="Saved read options for the observation file.")
    ] = None,
    price_source: Annotated[
        str | None, Option(metavar="NAME", help="Saved read options for the price file.")
    ] = None,
    save_quantiles: Annotated[bool, Option("--save-quantiles", help="Also write quantiles.parquet.")] = False,
    save_scenarios: Annotated[bool, Option("--save-scenarios", help="Also write scenarios.parquet.")] = False,
    dask_address: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to do the work on.")
    ] = None,
) -> None:
    """Replay past runs as they would have been issued, and score them against observations."""
    from windloom.backtest.fleet import Regions, replay_fleet
    from windloom.backtest.inputs import chosen_method, parse_cutoffs, read_files, read_market, read_run_list
    from windloom.backtest.output import REPORT, write_backtest
    from windloom.backtest.plan import Plan
    from windloom.backtest.sources import from_database, from_readings
    from windloom.ingest.station_lists import read_stations
    from windloom.settings import load_settings
    from windloom.store.database import Database

    settings = load_settings()
    asked = cast("Variable", (variable or ("power" if portfolio or prices else "speed")).lower())
    default_methods = "raw,ecc,d-ecc" + (",gaussian" if asked == "power" else "")
    plan = Plan(
        chosen_method(settings, asked, calibration, window_days, training_days),
        settings.matching(),
        methods=tuple((default_methods if methods is None else methods).lower().replace(",", " ").split()),
        count=count,
        start=-math.inf if start is None else parse_time(start),
        end=math.inf if end is None else parse_end(end),
        min_lead=min_lead,
        max_lead=math.inf if max_lead is None else max_lead,
        runs=read_run_list(runs) if runs else None,
        save_scenarios=save_scenarios,
        save_quantiles=save_quantiles,
        variable=asked,
        observation_delay_hours=observation_delay,
        update_hours=parse_cutoffs(update_hours),
        portfolio=portfolio,
        market=read_market(settings, prices, price_source, timezone, resolution, say),
    )
    with ExitStack() as stack:
        if forecasts and observations:
            listed = read_stations(stations) if stations else []
            options = settings.read_options(forecast_source, **({"heights": heights} if heights else {}))
            past = read_files(forecasts, "forecasts", options, listed, say)
            options = settings.read_options(observation_source)
            source = from_readings(
                chain(past, read_files(observations, "observations", options, listed, say)), listed
            )
        elif forecasts or observations or forecast_source or observation_source or stations or heights:
            raise InputError(
                "Give both --forecasts and --observations, or no file options to read the database."
            )
        else:
            source = from_database(stack.enter_context(Database.open(settings.database_url)))
        source = replace(source, main_nwp=main_nwp)
        archives = source.archives(station)
        first = list(islice(archives, 1))
        if first and methods is None:
            plan = plan.fitted_to(first[0])
        batches = replay_fleet(
            chain(first, archives),
            plan,
            regions=Regions(source.stations, source.load),
            processes=settings.processes,
            dask_address=dask_address or settings.dask_address,
        )
        progress = stack.enter_context(progress_bar())
        stack.callback(batches.close)
        total = len(set(station or ()) or source.stations) + portfolio
        summary = write_backtest(_tracked(batches, progress, total), plan, output)
    _show(summary)
    say(f"Report: {output / REPORT}")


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
