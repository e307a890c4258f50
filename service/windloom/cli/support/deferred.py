"""Groups of commands that are imported only when they are used."""

from functools import cached_property
from importlib import import_module
from typing import Any

from typer import Typer
from typer.core import TyperGroup
from typer.main import get_group


def deferred_group(module: str) -> Typer:
    """Stands in for the `app` of that module."""

    class DeferredGroup(TyperGroup):
        def __init__(self, **settings: Any) -> None:
            super().__init__(**settings)
            del self.commands  # the empty table would hide the property

        @cached_property
        def commands(self) -> Any:  # type: ignore[override]
            return get_group(import_module(module).app).commands

    return Typer(cls=DeferredGroup, no_args_is_help=True)
