"""Read options as command-line flags."""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, get_args, get_origin

from typer import Option

from windloom.ingest.option_forms import option_type
from windloom.ingest.options import ReadOptions

Command = Callable[..., None]


def with_read_flags(names: Iterable[str]) -> Callable[[Command], Command]:
    """Have Typer pass these options to a command's closing `**flags`."""

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        command.__signature__ = inspect.Signature([*own, *map(_flag, names)])  # type: ignore[attr-defined]
        return command

    return decorate


def _flag(name: str) -> inspect.Parameter:
    field = ReadOptions.model_fields[name]
    kind = option_type(field)
    kind = get_args(kind)[0] if get_origin(kind) is Annotated else kind
    annotation = Annotated[kind | None, Option(help=field.description)]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
