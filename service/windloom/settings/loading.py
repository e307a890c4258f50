"""Reads the settings. A WINDLOOM_* variable wins over the file."""

import codecs
import difflib
import os
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from windloom.errors import InputError
from windloom.settings.faults import explain
from windloom.settings.model import Settings

DEFAULT_FILE = Path("windloom.toml")


def settings_file() -> Path:
    return Path(os.environ.get("WINDLOOM_CONFIG") or DEFAULT_FILE)


def load_settings() -> Settings:
    _refuse_misspelt_variables()
    path = settings_file()
    in_file = _read_toml(path) if path.exists() or os.environ.get("WINDLOOM_CONFIG") else {}
    try:
        return Settings.model_validate(_merged(in_file, _variables()))
    except ValidationError as error:
        faults = explain(error.errors(), Settings.model_fields)
        raise InputError(f"The settings ({path} and WINDLOOM_* variables): {faults}") from None


def _variables() -> dict[str, Any]:
    if not any(name.upper().startswith("WINDLOOM_") for name in os.environ):
        return {}
    from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

    class FromEnvironment(Settings, BaseSettings):  # type: ignore[misc]
        """Tells pydantic-settings which variables to look for."""

    try:
        return EnvSettingsSource(FromEnvironment, env_prefix="WINDLOOM_", env_nested_delimiter="__")()
    except SettingsError as error:
        hint = "Lists and tables are written as JSON, like [0, 12]."
        raise InputError(f"A WINDLOOM_* variable cannot be read: {error}. {hint}") from None


def _refuse_misspelt_variables() -> None:
    """Only near misses: Kubernetes, for one, sets WINDLOOM_* variables of its own."""
    known = [name.upper() for name in Settings.model_fields]
    for variable in (name for name in os.environ if name.upper().startswith("WINDLOOM_")):
        name = variable.upper().removeprefix("WINDLOOM_").partition("__")[0]
        if name not in known and (meant := difflib.get_close_matches(name, known, 1, 0.85)):
            raise InputError(f"{variable} is no setting. Is it WINDLOOM_{meant[0]}?")


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"The settings file {path} cannot be read: {error.strerror}.") from None
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
        return tomllib.loads("\n".join(text.rstrip("\x1a").splitlines()))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None


def _merged(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for name, value in top.items():
        # Variable names have no case and no hyphen, and table names may have both.
        key = next((known for known in base if known.lower().replace("-", "_") == name), name)
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged
