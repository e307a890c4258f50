"""The table of commands."""

import os
from pathlib import Path
from typing import Annotated

from typer import Exit, Option, Typer

from windloom.cli import backtest, feeds, fetch, init, keys, maintenance, run, serve, status
from windloom.cli.support.console import say
from windloom.cli.support.deferred import deferred_group

app = Typer(
    help="Calibrated wind quantiles and scenarios from an ensemble. To look around: windloom demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"windloom {version('windloom')}")
        raise Exit


@app.callback()
def _options(
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Settings file. Default: windloom.toml.")
    ] = None,
    _version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    if config:
        os.environ["WINDLOOM_CONFIG"] = str(config)  # worker processes read it too


for command in (
    serve.demo,
    init.init,
    fetch.fetch,
    run.run,
    serve.serve,
    serve.scheduler,
    status.status,
    backtest.backtest,
):
    app.command()(command)
for upkeep in (maintenance.migrate, maintenance.backup, maintenance.restore, maintenance.prune):
    app.command()(upkeep)
# Their flags come from a pydantic model, whose import would double the time of `--help`.
for name, summary in (
    ("stations", "Add, change, list, import and remove stations."),
    ("ingest", "Store forecasts or observations from files."),
    ("runs", "List, export and withdraw stored runs."),
):
    app.add_typer(deferred_group(f"windloom.cli.{name}"), name=name, help=summary)
app.add_typer(feeds.app, name="feeds")
app.add_typer(keys.app, name="keys")
