"""windloom keys"""

import time
from typing import Annotated, Literal

from typer import Argument, Option, Typer

from windloom.cli.support.console import complain, say, show_table
from windloom.cli.support.context import opened
from windloom.times import iso

app = Typer(help="Create, list and revoke API keys.", no_args_is_help=True)


@app.command()
def create(
    name: Annotated[str, Argument(help="Who or what the key is for.")] = "unnamed",
    scope: Annotated[Literal["read", "write"], Option(help="A write key can also read.")] = "read",
    name_option: Annotated[str | None, Option("--name", help="The same as NAME.")] = None,
) -> None:
    """Print a new key. Only its digest is stored, so it is shown this once."""
    from windloom.core.data.station import check_name
    from windloom.store import keys

    with opened() as (_, database), database.write() as connection:
        key, secret = keys.create(connection, check_name(name_option or name), scope, time.time())
    complain(f"Created the {scope} key {key.id} ({key.name}). Send it as `Authorization: Bearer KEY`:")
    say(secret)


@app.command("list")
def list_keys() -> None:
    """Show all keys, without their secrets."""
    from windloom.store import keys

    with opened() as (_, database), database.read() as connection:
        found = keys.list_all(connection)
    rows = (
        (k.id, k.name, k.scope, iso(int(k.created_at)), k.revoked_at and iso(int(k.revoked_at)))
        for k in found
    )
    show_table(("id", "name", "scope", "created", "revoked"), rows)


@app.command()
def revoke(key: Annotated[str, Argument(help="The key's id or name.")]) -> None:
    """End a key. Running servers refuse it within a second."""
    from windloom.store import keys

    with opened() as (_, database), database.write() as connection:
        revoked = keys.revoke(connection, key, time.time())
    say(f"Revoked the key {revoked.id} ({revoked.name}).")
