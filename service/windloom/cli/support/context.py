"""What every command that touches the database starts with."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from windloom.logs import configure_logging

if TYPE_CHECKING:
    from windloom.settings import Settings
    from windloom.store.database import Database


@contextmanager
def opened(*, long_running: bool = False) -> "Iterator[tuple[Settings, Database]]":
    """A one-off command prints its own result, so by default it logs only trouble."""
    from windloom.settings import load_settings
    from windloom.store.database import Database

    settings = load_settings()
    verbose = long_running or "log_level" in settings.model_fields_set
    configure_logging(settings.log_format, settings.log_level if verbose else "warning")
    with Database(settings.database_url) as database:
        yield settings, database


@contextmanager
def quick_imports() -> Iterator[None]:
    """What imports create lives as long as the process, so no garbage collection need ever walk it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
