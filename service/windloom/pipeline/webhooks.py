"""Signed "issued" and "late" messages, delivered at least once, in the Standard Webhooks format."""

import hmac
import logging
import secrets
import threading
import time
from collections.abc import Sequence
from typing import Any

import orjson

from windloom.core.data.forecast import Reason
from windloom.logs import fields
from windloom.pipeline.clock import elapsed
from windloom.pipeline.turns import turn
from windloom.pipeline.webhook_post import post
from windloom.settings import Settings, Webhook
from windloom.store import marks, notifications
from windloom.store.database import Connection, Database
from windloom.store.issued.forecasts import Issue
from windloom.store.notifications import Notification
from windloom.times import DAY, HOUR, iso

FIRST_RETRY_SECONDS = 5
LONGEST_RETRY_SECONDS = HOUR / 4
GIVE_UP_AFTER = DAY

log = logging.getLogger(__name__)


def queue_issued(
    connection: Connection,
    settings: Settings,
    issued: Sequence[tuple[Issue, Sequence[Reason], Sequence[Reason]]],
    now: float,
) -> None:
    """Each new revision comes with its reasons and its notices."""
    listed = [
        {
            "station": issue.station_id,
            "variable": issue.variable,
            "init_time": iso(issue.init_time),
            "revision": issue.revision,
            "quality": issue.quality,
            "reasons": reasons,
            "notices": notices,
        }
        for issue, reasons, notices in (issued if settings.webhooks else ())
    ]
    if listed:
        _queue(connection, settings, "issued", {"cycle": issued[0][0].cycle_id, "forecasts": listed}, now)


def queue_late(
    connection: Connection, settings: Settings, init_time: int, ids: Sequence[str], now: float
) -> None:
    _queue(connection, settings, "late", {"init_time": iso(init_time), "stations": ids}, now)


def _queue(connection: Connection, settings: Settings, event: str, data: dict[str, Any], now: float) -> None:
    names = [name for name, webhook in settings.webhooks.items() if event in webhook.events]
    body = orjson.dumps({"type": event, "timestamp": iso(now), "data": data}).decode()
    notifications.queue(connection, f"msg_{secrets.token_hex(12)}", names, body, now)


def deliver_due(database: Database, settings: Settings, stop: threading.Event) -> None:
    for name in settings.webhooks:
        deliver(database, settings, stop, name)


def deliver(database: Database, settings: Settings, stop: threading.Event, name: str) -> None:
    """Send one receiver what is due, unless it has asked for a pause or for an end."""
    webhook = settings.webhooks[name]
    with database.read() as connection:
        if not notifications.due(connection, name, time.time(), LONGEST_RETRY_SECONDS):
            return
    with turn(database, "webhook", name) as held:
        now = time.time()
        with database.read() as connection:
            messages = notifications.due(connection, name, now, LONGEST_RETRY_SECONDS) if held else []
            wish = orjson.loads(marks.get(connection, f"webhook:{name}") or "{}")
        if wish.get("of") == _identity(webhook) and (
            wish["gone"] or not elapsed(wish["at"], wish["pause"], now)
        ):
            _give_up(database, [message for message in messages if now >= message.created_at + GIVE_UP_AFTER])
            return
        # After a failure the rest wait too, so a dead receiver costs one timeout.
        for message in messages:
            if stop.is_set() or not _attempt(database, webhook, message):
                break


def _attempt(database: Database, webhook: Webhook, message: Notification) -> bool:
    failure = post(webhook, message)
    now = time.time()
    retry = failure is not None and not failure.gone and now < message.created_at + GIVE_UP_AFTER
    pause = min(FIRST_RETRY_SECONDS * 2**message.attempts, LONGEST_RETRY_SECONDS)
    with database.write() as connection:
        notifications.record_attempt(
            connection,
            message,
            delivered_at=None if failure else now,
            next_attempt_at=now + pause if retry else None,
        )
        if failure and (failure.gone or failure.retry_after):
            asked = min(failure.retry_after or 0, GIVE_UP_AFTER)
            wish = {"of": _identity(webhook), "gone": failure.gone, "at": now, "pause": asked}
            marks.put(connection, f"webhook:{message.webhook}", orjson.dumps(wish).decode())
    facts = fields(webhook=message.webhook, message_id=message.id, will_retry=retry)
    if failure and failure.gone:
        log.error(
            "A webhook answered 410 Gone. It gets nothing more until its url or secret changes.", extra=facts
        )
    elif failure:
        log.warning("A webhook was not delivered: %s", failure.cause, extra=facts)
    return failure is None


def _give_up(database: Database, messages: Sequence[Notification]) -> None:
    for message in messages:
        with database.write() as connection:
            notifications.record_attempt(connection, message, delivered_at=None, next_attempt_at=None)


def _identity(webhook: Webhook) -> str:
    """Changes with the address or the secret, and shows neither."""
    return hmac.digest(webhook.signing_key, webhook.url.get_secret_value().encode(), "sha256").hex()[:16]
