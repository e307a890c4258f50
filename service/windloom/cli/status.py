"""windloom status"""

import time
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from windloom.cli.support.console import say, show_table
from windloom.cli.support.context import opened
from windloom.times import iso

if TYPE_CHECKING:
    from windloom.pipeline.status import StationStatus, Status

ROWS_SHOWN = 30


def status(
    as_json: Annotated[bool, Option("--json", help="Print what GET /v1/status gives.")] = False,
    check: Annotated[bool, Option("--check", help="Exit with 1 unless every station is fresh.")] = False,
    show_all: Annotated[
        bool, Option("--all", help=f"List all stations, not the {ROWS_SHOWN} worst.")
    ] = False,
) -> None:
    """Show how fresh each station's forecast is."""
    from windloom.pipeline.status import fleet_status

    with opened() as (settings, database), database.read() as connection:
        fleet = fleet_status(connection, settings, time.time())
    if as_json:
        from windloom.api.schemas.operations import StatusReply

        print(StatusReply.of(fleet).model_dump_json())
    else:
        say(f"Database:   {database}")
        _show_summary(fleet)
        _show_stations(fleet, None if show_all else ROWS_SHOWN)
    if check and not 0 < fleet.counts["fresh"] == len(fleet.stations):
        raise Exit(1)


def _show_summary(fleet: "Status") -> None:
    fresh, stale, none = fleet.counts.values()
    seen = fleet.scheduler_seen_at
    say(f"Due run:    {iso(fleet.due_run)}")
    say(f"Stations:   {fresh:,} fresh, {stale:,} stale, {none:,} with no forecast")
    say(f"Scheduler:  {f'seen {fleet.now - seen:,.0f} s ago' if seen else 'never seen'}")
    if cycle := fleet.last_cycle:
        counts = "".join(f", {number:,} {name}" for name, number in sorted(cycle.counts.items()))
        say(f"Last cycle: {cycle.id}, {cycle.status}, {_time(cycle.started_at)}{counts}")
        for event in cycle.sources:
            if event.result != "stored":
                say(f"            {event.kind} {event.name}: {event.result}. {event.detail}")
    for name, waiting in fleet.undelivered_webhooks.items():
        say(f"Webhook:    {name} has {waiting:,} undelivered")


def _show_stations(fleet: "Status", most: int | None) -> None:
    def soundness(item: "StationStatus") -> tuple[bool, bool, bool]:
        is_calibrated = bool(item.forecast and item.forecast.quality == "calibrated")
        return item.state == "fresh", is_calibrated, not item.findings

    shown = sorted(fleet.stations, key=soundness)[:most]

    rows = [
        (
            item.station.id + (" (simulated)" if item.station.simulated else ""),
            item.state,
            item.forecast and _time(item.forecast.init_time),
            item.forecast and item.forecast.quality,
            _time(item.newest_run),
            _time(max(item.last_observation or 0, item.last_meter_reading or 0) or None),
        )
        for item in shown
    ]
    if rows:
        say("")
        show_table(("station", "state", "issued run", "quality", "newest run", "last observation"), rows)
    findings = [f"{item.station.id}: {each.code}. {each.message}" for item in shown for each in item.findings]
    if findings:
        say("")
    for line in findings:
        say(line)


def _time(seconds: float | None) -> str | None:
    return None if seconds is None else iso(int(seconds))
