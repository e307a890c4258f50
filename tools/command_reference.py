"""Writes docs/commands.md from the command line's own definitions.

python -m tools.command_reference
"""

import inspect
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer

from windloom.cli.app import app

PAGE = Path(__file__).parents[1] / "docs" / "commands.md"
INTRODUCTION = """# Commands

`windloom COMMAND --help` prints the same. `windloom --config FILE COMMAND` names the
[settings](configuration.md) file. A command that fails prints the cause and exits with 1.
This page is made by `python -m tools.command_reference`.
"""


def render():
    sections, first_with = [INTRODUCTION], {}
    for path, command in _commands(typer.main.get_command(app), "windloom"):
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        usage = " ".join([path, *(p.metavar or p.name.upper() for p in arguments)])
        declared = inspect.signature(command.callback).parameters
        rows = tuple(
            _row(p, _choices(declared[p.name].annotation)) for p in command.params if p.help and not p.hidden
        )
        sections.append(f"## `{usage}`\n\n{' '.join(command.help.split())}\n")
        if len(rows) > 10 and first_with.setdefault(rows, path) != path:
            sections.append(f"It takes the options of `{first_with[rows]}`.\n")
        elif rows:
            sections.append("\n".join(["| Option | Meaning |", "|---|---|", *rows, ""]))
    return "\n".join(sections)


def _commands(command, path):
    below = getattr(command, "commands", None)
    if not below:
        yield path, command
    for name, each in (below or {}).items():
        yield from _commands(each, f"{path} {name}")


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _row(parameter, choices):
    meaning = parameter.help.replace("|", "\\|")
    if parameter.param_type_name == "argument":
        return f"| `{parameter.metavar or parameter.name.upper()}` | {meaning} |"
    value = "" if parameter.is_flag else f" {parameter.metavar or ('CHOICE' if choices else 'VALUE')}"
    meaning += f" One of {', '.join(choices)}." if choices else ""
    meaning += f" Default: {parameter.default}." if parameter.default and not parameter.is_flag else ""
    return f"| `{', '.join([*parameter.opts, *parameter.secondary_opts])}{value}` | {meaning} |"


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
