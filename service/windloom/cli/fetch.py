"""windloom fetch"""

import time
from collections import Counter
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from windloom.cli.feeds import chosen_feeds, size_text
from windloom.cli.support.console import complain, progress_bar, say
from windloom.cli.support.context import opened
from windloom.errors import InputError
from windloom.times import iso, parse_end, parse_time
from windloom.wording import counted

if TYPE_CHECKING:
    from windloom.pipeline.intake.feed_history import HistoryPlan
    from windloom.store.database import Database

PROBLEMS_SHOWN = 5


def fetch(
    since: Annotated[str, Option(metavar="DATE", help="The first day to fetch.")],
    until: Annotated[str | None, Option(metavar="DATE", help="The last day. Default: now.")] = None,
    members: Annotated[int | None, Option(metavar="N", min=1, help="Only the first N members.")] = None,
    lead_step: Annotated[
        int | None, Option(metavar="HOURS", min=1, help="Only leads this far apart.")
    ] = None,
    feed: Annotated[list[str] | None, Option(metavar="NAME", help="Only this feed. Repeatable.")] = None,
    station: Annotated[list[str] | None, Option(metavar="ID", help="Only this station. Repeatable.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Say how much it would download, and stop.")] = False,
) -> None:
    """Fill in history from the feeds that keep it. Run it again to resume."""
    from windloom.ingest.feeds.errors import FeedError
    from windloom.pipeline.intake.feed_history import HistoryRequest, keeps_history, plan_history

    now = time.time()
    request = HistoryRequest(
        parse_time(since), parse_end(until) if until else now, station or (), members, lead_step
    )
    if request.since > min(request.until, now):
        raise InputError(f"--since {since} is {'in the future' if request.since > now else 'after --until'}.")
    plans, sound = [], True
    with opened() as (settings, database):
        feeds = chosen_feeds(settings, feed)
        if not any(map(keeps_history, feeds.values())):
            raise InputError(
                f"{', '.join(feeds)}: no history is kept there. The feeds gefs, ecmwf and dwd-cdc keep it, "
                "and Open-Meteo's two _europe_ models."
            )
        for name, config in feeds.items():
            if not keeps_history(config):
                say(f"{name}: keeps no history.")
                continue
            try:
                plans.append(plan := plan_history(database, settings, name, request, now))
                sound &= _announce(plan, request.since)
            except FeedError as error:
                complain(f"Error: {name}: {error}")
                sound = False
        for plan in plans:
            sound &= dry_run or not plan.starts or _carry_out(database, plan)
    if not sound:
        raise Exit(1)


def _announce(plan: "HistoryPlan", since: float) -> bool:
    from windloom.ingest.feeds.config import ForecastFeed

    for problem in plan.unserved:
        complain(f"Error: {plan.name}: {problem}")
    config, places = plan.config, counted(len(plan.stations), "station")
    if not plan.stations:
        complain(f"{plan.name}: serves none of the stations.")
    elif not isinstance(config, ForecastFeed):
        say(f"{plan.name}: observations for {places}. About {size_text(plan.size)} to download.")
    else:
        if since < (config.history_from or 0):
            say(f"{plan.name}: no run from before {iso(config.history_from or 0)[:10]} is kept.")
        shape = (
            f"{counted(len(config.member_numbers), 'member')} and {counted(len(config.lead_hours), 'lead')}"
        )
        say(
            f"{plan.name}: {counted(len(plan.starts), 'run')} of {shape} to fetch for {places}, "
            f"{plan.already_stored:,} already stored. About {size_text(plan.size)} to download."
        )
    return not plan.unserved


def _carry_out(database: "Database", plan: "HistoryPlan") -> bool:
    """With a bar on a terminal, and elsewhere a line for each run."""
    from windloom.ingest.feeds.errors import FeedError
    from windloom.ingest.feeds.session import Traffic
    from windloom.pipeline.intake.feed_history import fetch_history, has_failed, is_absent

    tally: Counter[str] = Counter()
    traffic = Traffic()
    with progress_bar() as bar:
        task = bar.add_task(plan.name, total=len(plan.starts))
        try:
            for done, (start, fetched) in enumerate(fetch_history(database, plan, traffic), 1):
                tally.update(
                    stored=bool(fetched.served), absent=is_absent(fetched), failed=has_failed(fetched)
                )
                place = f"{plan.name} {done:,}/{len(plan.starts):,} {iso(start)}:"
                for trouble in filter(None, (*fetched.problems[:PROBLEMS_SHOWN], fetched.error)):
                    complain(f"{place} {trouble}")
                if bar.disable and fetched.stored:
                    say(f"{place} {fetched.stored}")
                bar.update(task, completed=done, description=f"{plan.name}, {size_text(traffic.bytes)}")
        except FeedError as error:
            complain(f"Error: {plan.name}: {error}")
    say(
        f"{plan.name}: {tally['stored']:,} stored, {tally['absent']:,} not on the server, "
        f"{tally['failed']:,} with errors. Downloaded {size_text(traffic.bytes)}."
    )
    if tally["failed"]:
        complain(f"{plan.name}: give the same command again to fetch what is missing.")
    elif tally["absent"] and not tally["stored"] and not plan.already_stored:
        complain(f"Error: {plan.name}: the server has none of these runs. Try `windloom feeds check`.")
        return False
    return not tally["failed"]
