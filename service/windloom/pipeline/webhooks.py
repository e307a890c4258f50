"""Signed "issued" and "late" messages, delivered at least once, in the Standard Webhooks format."""

import base64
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
from windloom.settings import Settings, Webhook
from windloom.store import notifications
from windloom.store.connection.locks import exclusive
from windloom.store.database import Connection, Database
from windloom.store.issued.forecasts import Issue
from windloom.store.notifications import Notification
from windloom.times import DAY, HOUR, iso

TIMEOUT_SECONDS = 5
FIRST_RETRY_SECONDS = 5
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
    if not settings.webhooks:
        return
    with exclusive(database, "webhooks") as held:
        for name, webhook in settings.webhooks.items() if held else ():
            with database.read() as connection:
                messages = notifications.due(connection, name, time.time())
            # After a failure the rest wait too, so a dead receiver costs one timeout.
            for message in messages:
                if stop.is_set() or not _deliver(database, webhook, message):
                    break


def _deliver(database: Database, webhook: Webhook, message: Notification) -> bool:
    problem = _post(webhook, message)
    now = time.time()
    retry = problem is not None and now < message.created_at + GIVE_UP_AFTER
    next_attempt_at = now + min(FIRST_RETRY_SECONDS * 2**message.attempts, HOUR / 4) if retry else None
    with database.write() as connection:
        delivered_at = None if problem else now
        notifications.record_attempt(
            connection, message, delivered_at=delivered_at, next_attempt_at=next_attempt_at
        )
    if problem:
        facts = fields(webhook=message.webhook, message_id=message.id, will_retry=retry)
        log.warning("A webhook was not delivered: %s", problem, extra=facts)
    return problem is None


def _post(webhook: Webhook, message: Notification) -> str | None:
    """What went wrong, without the address. Redirects are not followed."""
    import httpx

    timestamp = str(int(time.time()))
    signed = f"{message.id}.{timestamp}.{message.body}".encode()
    signature = base64.b64encode(hmac.digest(webhook.signing_key, signed, "sha256")).decode()
    headers = {
        "content-type": "application/json",
        "webhook-id": message.id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{signature}",
    }
    url = webhook.url.get_secret_value()
    try:
        with httpx.stream(
            "POST", url, content=message.body, headers=headers, timeout=TIMEOUT_SECONDS
        ) as reply:
            return None if reply.is_success else f"status {reply.status_code}"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return type(error).__name__
