"""windloom ingest"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option, Typer

from windloom.cli.support.console import complain, say
from windloom.cli.support.context import opened
from windloom.cli.support.read_flags import with_read_flags
from windloom.errors import UnavailableError, WindloomError
from windloom.ingest.option_forms import given_options
from windloom.ingest.options import ReadOptions
from windloom.times import iso
from windloom.wording import counted

if TYPE_CHECKING:
    from windloom.ingest.reading import Kind, Reading

_PREVIEW_LINES = 3
_PREVIEW_FORMS = {
    "speed": "speed {:.3f} m/s",
    "direction": "direction {:.1f}",
    "power_mw": "power {:.3f} MW",
    "available_mw": "available {:.3f} MW",
    "curtailed": "curtailed {:.0f}",
}

app = Typer(rich_markup_mode=None)


def _command(kind: "Kind") -> Callable[..., None]:
    def ingest(
        files: Annotated[list[Path], Argument(metavar="FILE...")],
        create_stations: Annotated[
            bool, Option("--create-stations", help="Add stations that do not exist yet.")
        ] = False,
        dry_run: Annotated[
            bool, Option("--dry-run", help="Show how each file is understood; store nothing.")
        ] = False,
        replace: Annotated[
            bool, Option("--replace", help="Exchange stored runs or observations; do not join.")
        ] = False,
        source: Annotated[
            str | None, Option(metavar="NAME", help="Use the options saved as [sources.NAME].")
        ] = None,
        **flags: Any,
    ) -> None:
        from windloom.pipeline.intake import readings

        refused = 0
        with opened() as (settings, database):
            options = settings.read_options(source, **given_options(flags))
            for path in files:
                try:
                    reading = readings.read(database, path, kind, options, str(path))
                    handling = {
                        "create_stations": create_stations,
                        "replace_stored": replace,
                        "dry_run": dry_run,
                    }
                    summary = readings.store(database, reading, str(path), **handling)
                except UnavailableError:
                    raise
                except WindloomError as error:
                    complain(f"Error: {error}")
                    refused += 1
                    continue
                say(f"{path}: {summary}.")
                created = [f"New stations: {len(summary.new_stations):,}."] if summary.new_stations else []
                for line in (*summary.notes, *created, *(_preview(reading) if dry_run else ())):
                    say(f"  {line}")
                for line in summary.warnings:
                    say(f"  Warning: {line}")
        if refused:
            which = "this file" if len(files) == 1 else f"{refused} of {len(files)} files"
            complain(f"Nothing was stored from {which}.")
            raise Exit(1)

    return with_read_flags(ReadOptions.model_fields)(ingest)


def _preview(reading: "Reading") -> Iterator[str]:
    """The first values, in UTC, m/s and MW, to check against the file."""
    import numpy as np

    from windloom.core.data.ensemble import DEFAULT_NWP

    for run in reading.runs[:_PREVIEW_LINES]:
        leads, members = run.ensemble.lead_hours, run.ensemble.members
        first = ", ".join(
            f"{n} {v:.3f}" for n, v in zip(run.ensemble.components, run.ensemble.values[0, 0], strict=True)
        )
        height = "" if run.height_m is None else f" at {run.height_m:g} m"
        model = "" if run.nwp == DEFAULT_NWP else f" from {run.nwp}"
        yield (
            f"{run.station} {iso(run.init_time)}{height}{model}: {counted(len(members), 'member')}, "
            f"{counted(len(leads), 'lead')} from {leads[0]:g} to {leads[-1]:g} h. "
            f"Member {members[0]} starts with {first}."
        )
    for station, series in list(reading.observations.items())[:_PREVIEW_LINES]:
        held = {name: values for name, values in series.quantities.items() if not np.isnan(values).all()}
        if "speed" in held:  # a direction column that was not found should show
            held = {"speed": series.speed, "direction": series.direction} | held
        for at, time in enumerate(series.times[:_PREVIEW_LINES]):
            values = (_PREVIEW_FORMS[name].format(values[at]) for name, values in held.items())
            yield f"{station} {iso(time)}: {', '.join(values).replace('nan', 'missing')}"


app.command("forecasts", help="Store forecast runs. Each file is stored whole or not at all.")(
    _command("forecasts")
)
app.command(
    "observations", help="Store measured wind and metered power. Each file is stored whole or not at all."
)(_command("observations"))
