"""Read options as flags and query parameters, derived from `ReadOptions` so that they cannot drift."""

from collections.abc import Mapping
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from windloom.errors import InputError
from windloom.ingest.options import ReadOptions


def option_type(field: FieldInfo) -> Any:
    """The type of one given value. A table or list is given by repeating the option."""
    if get_origin(field.annotation) in (dict, tuple):
        return list[str]
    return next(kind for kind in get_args(field.annotation) if kind is not type(None))


def given_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """The read options among a command's or request's values, as `ReadOptions` takes them."""
    given = {
        name: value for name in ReadOptions.model_fields if (value := values.get(name)) not in (None, [])
    }
    if "columns" in given:
        pairs = [text.partition("=") for text in given["columns"]]
        if faulty := [role for role, sign, _ in pairs if not sign]:
            raise InputError(f"columns: write {faulty[0][:80]!r} as ROLE=NAME, such as speed=Spd80mN.")
        given["columns"] = {role.strip(): name for role, _, name in pairs}
    return given
