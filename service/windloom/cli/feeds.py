"""windloom feeds"""

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Typer

from windloom.cli.support.console import say
from windloom.cli.support.context import opened
from windloom.errors import InputError
from windloom.wording import counted, list_ids

if TYPE_CHECKING:
    from windloom.ingest.feeds.config import FeedConfig
    from windloom.settings import Settings

TROUBLE_SHOWN = 10

app = Typer(help="Check the configured feeds.", no_args_is_help=True)


@app.command()
def check(
    names: Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Default: every feed.")] = None,
) -> None:
    """Make the smallest real request to each feed, and say what it found. Nothing is stored."""
    from windloom.ingest.feeds.probe import probe
    from windloom.pipeline.intake.feed_needs import served

    sound = True
    with opened() as (settings, database):
        for name, config in chosen_feeds(settings, names).items():
            with database.read() as connection:
                stations = served(connection, config)
            began = time.monotonic()
            result = probe(config, stations, time.time())
            verdict = "ok" if not result.trouble else "works, with trouble" if result.found else "failed"
            cost = f"{counted(result.traffic.requests, 'request')}, {size_text(result.traffic.bytes)}"
            say(f"{name} ({config.type}): {verdict}. {cost}, {time.monotonic() - began:.1f} s.")
            for line in (*result.found, *result.trouble[:TROUBLE_SHOWN]):
                say(f"  {line}")
            if len(result.trouble) > TROUBLE_SHOWN:
                say(f"  ... and {len(result.trouble) - TROUBLE_SHOWN:,} more.")
            sound &= not result.trouble
    if not sound:
        raise Exit(1)


def chosen_feeds(settings: "Settings", names: Sequence[str] | None) -> "dict[str, FeedConfig]":
    if not settings.feeds:
        raise InputError(
            'No feed is configured. Add one to windloom.toml, such as [feeds.gefs] with type = "gefs".'
        )
    if unknown := [name for name in names or () if name not in settings.feeds]:
        raise InputError(
            f"There is no feed {list_ids(unknown)}. The settings have {list_ids(settings.feeds)}."
        )
    return {name: config for name, config in settings.feeds.items() if not names or name in names}


def size_text(size: float) -> str:
    from rich.filesize import decimal

    return decimal(round(size))
