"""Looking after the database: migrate, backup, restore and prune."""

import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from typer import Argument

from windloom.cli.support.console import say
from windloom.cli.support.context import opened


def migrate() -> None:
    """Create the schema or bring it up to date, and exit."""
    from windloom.pipeline.cycle.rescreening import screen_stored_runs
    from windloom.store.tables import SCHEMA_REVISION

    with opened() as (_, database):
        database.ensure_schema()
        screen_stored_runs(database, threading.Event())
    say(f"{database} is at schema revision {SCHEMA_REVISION}.")


def backup(file: Annotated[Path, Argument(help="The new file to write.")]) -> None:
    """Copy the whole database into one file, while it is in use."""
    from windloom.errors import NotFoundError
    from windloom.store import backup

    with opened() as (_, database):
        if database.file and not database.file.exists():
            raise NotFoundError(f"There is no database at {database} to back up.")
        say(f"Saved {_listed(backup.backup(database, file))} in {file}.")


def restore(file: Annotated[Path, Argument(help="A file from `windloom backup`.")]) -> None:
    """Fill an empty database, of either kind, from a backup."""
    from windloom.store import backup

    with opened() as (_, database):
        say(f"Restored {_listed(backup.restore(file, database))} to {database}.")


def prune() -> None:
    """Apply the retention settings now. The scheduler does so daily."""
    from windloom.pipeline.scheduler import retention

    with opened() as (settings, database):
        say(f"Deleted {_listed(retention.prune(database, settings, time.time()))}.")


def _listed(counts: Mapping[str, int]) -> str:
    hidden = ("run_members", "outcomes", "scores", "notifications", "learners", "superseded_observations")
    shown = (
        f"{name.replace('_', ' ')} ({count:,})"
        for name, count in counts.items()
        if count and name not in hidden
    )
    return ", ".join(shown) or "nothing"
