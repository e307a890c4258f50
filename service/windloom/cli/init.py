"""windloom init"""

from typing import Annotated

from typer import Option

from windloom.cli.support.console import say
from windloom.errors import ConflictError


def init(force: Annotated[bool, Option("--force", help="Overwrite an existing file.")] = False) -> None:
    """Write a commented windloom.toml, and make the inbox folder."""
    from windloom.settings import Settings
    from windloom.settings.loading import settings_file
    from windloom.settings.template import template

    path = settings_file()
    if path.exists() and not force:
        raise ConflictError(f"{path} exists already. Use --force to overwrite it.")
    path.touch(0o600)  # it may come to hold passwords
    path.write_text(template(), encoding="utf-8")
    Settings().inbox.mkdir(exist_ok=True)
    say(f"Wrote {path} and made the folder {Settings().inbox}.")
    say("Next: windloom stations add ID --lat DEGREES --lon DEGREES --height METRES")
