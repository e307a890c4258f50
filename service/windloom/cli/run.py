"""windloom run"""

import threading
from collections import Counter
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from windloom.cli.support.console import complain, progress_callback, say, show_table
from windloom.cli.support.context import opened, quick_imports
from windloom.core.method import CALIBRATION_NAMES
from windloom.times import iso, parse_start_time

if TYPE_CHECKING:
    from windloom.store.cycles import Cycle, Outcome

LOCK_WAIT_SECONDS = 3600
ROWS_SHOWN = 20


def run(
    init_time: Annotated[str | None, Option(metavar="T", help="Issue the run that started then.")] = None,
    since: Annotated[str | None, Option(metavar="T", help="Issue every run from then on.")] = None,
    calibration: Annotated[
        str | None, Option(metavar="NAME", help=f"One of {', '.join(CALIBRATION_NAMES)}.")
    ] = None,
    station: Annotated[list[str] | None, Option(metavar="ID", help="Only this station. Repeatable.")] = None,
    fetch: Annotated[bool, Option(help="Ask the configured feeds first.")] = True,
    dask_address: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to do the work on.")
    ] = None,
) -> None:
    """Refit and issue each station's newest run, after emptying the inbox."""
    with quick_imports():
        from windloom.pipeline import webhooks
        from windloom.pipeline.cycle.run import CycleRequest, run_cycle
        from windloom.store import cycles
        from windloom.workers.batches import forked_workers

    times = (None if text is None else parse_start_time(text) for text in (init_time, since))
    request = CycleRequest(next(times), next(times), station or (), calibration, fetch)
    with opened() as (settings, database), forked_workers(settings.processes):
        if dask_address:
            settings = settings.model_copy(update={"dask_address": dask_address})
        with progress_callback("Issuing") as on_progress:
            cycle = run_cycle(
                database,
                settings,
                request,
                "command",
                wait=LOCK_WAIT_SECONDS,
                on_progress=on_progress,
                on_issued=lambda: webhooks.deliver_due(database, settings, threading.Event()),
            )
        with database.read() as connection:
            outcomes = cycles.outcomes_of(connection, cycle.id)
        _show(cycle, outcomes)
    if not cycle.counts.keys() & {"issued", "unchanged"}:
        complain("Error: no run was issued. Runs come from `windloom ingest forecasts`, the inbox or a feed.")
        raise Exit(1)
    if "failed" in cycle.counts or any(event.result == "failed" for event in cycle.sources):
        raise Exit(1)


def _show(cycle: "Cycle", outcomes: "list[Outcome]") -> None:
    for event in cycle.sources:
        say(f"{event.kind.capitalize()} {event.name}: {event.result}. {event.detail}")
    if outcomes:
        rows = (
            (o.station_id, o.init_time and iso(o.init_time), o.outcome, o.revision, o.quality, o.detail or "")
            for o in outcomes[:ROWS_SHOWN]
        )
        show_table(("station", "run", "outcome", "revision", "quality", ""), rows)
    if len(outcomes) > ROWS_SHOWN:
        say(f"... and {len(outcomes) - ROWS_SHOWN:,} more.")
    qualities = Counter(outcome.quality for outcome in outcomes if outcome.quality)
    tallies = [
        ", ".join(f"{n:,} {name}" for name, n in sorted(each.items())) for each in (cycle.counts, qualities)
    ]
    seconds = (cycle.finished_at or cycle.started_at) - cycle.started_at
    say(f"Cycle {cycle.id}, {seconds:.1f} s: {'; '.join(filter(None, tallies)) or 'no stations'}.")
