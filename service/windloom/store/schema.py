"""Checks the schema's revision and migrates it. Alembic is loaded only when there is work for it."""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect

from windloom.errors import UnavailableError
from windloom.store.tables import SCHEMA_REVISION, metadata

if TYPE_CHECKING:
    from alembic.config import Config


class SchemaError(UnavailableError):
    """The database belongs to another version, or another program. Waiting will not help."""


def stored_revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return _revision(connection)


def is_current(connection: Connection) -> bool:
    return stored_revision(connection) == SCHEMA_REVISION


def require_current(connection: Connection) -> None:
    """Catches a database that a newer replica has migrated while this process was running."""
    require_revision(_revision(connection))


def require_revision(revision: str | None) -> None:
    if revision != SCHEMA_REVISION:
        raise _too_new(revision)


def upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.script import ScriptDirectory

    config = alembic_config(connection)
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    revision = stored_revision(connection)
    if revision is None:
        if taken := sorted(set(inspect(connection).get_table_names()) & set(metadata.tables)):
            raise SchemaError(f"The database already has a table {taken[0]!r} that Windloom did not create.")
    elif revision not in known:
        raise _too_new(revision)
    command.upgrade(config, "head")


def alembic_config(connection: Connection) -> "Config":
    from alembic.config import Config

    package = Path(__file__).resolve().parents[1]
    shipped, checkout = package / "migrations", package.parents[1] / "migrations"
    config = Config(attributes={"connection": connection})
    config.set_main_option(
        "script_location", str(shipped if shipped.is_dir() else checkout).replace("%", "%%")
    )
    return config


def _revision(connection: Connection) -> str | None:
    revision: str | None = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    return revision


def _too_new(revision: str | None) -> SchemaError:
    return SchemaError(
        f"The database has schema revision {revision}, which is newer than this Windloom knows "
        f"({SCHEMA_REVISION}). Upgrade Windloom. Nothing was changed."
    )
