"""The webhooks' outbox. A message is queued in the transaction of the event it reports."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, func, select, update

from windloom.store.connection.bulk import insert
from windloom.store.tables import notifications


@dataclass(frozen=True)
class Notification:
    id: str
    webhook: str
    created_at: float
    attempts: int
    body: str


def queue(connection: Connection, event_id: str, webhooks: Sequence[str], body: str, now: float) -> None:
    row = {"id": event_id, "created_at": now, "attempts": 0, "next_attempt_at": now, "body": body}
    insert(connection, notifications, [row | {"webhook": webhook} for webhook in webhooks])


def due(connection: Connection, webhook: str, now: float, longest_pause: float) -> list[Notification]:
    """A time further ahead than any pause was noted before the clock was stepped back, and is due too."""
    next_at, is_new = notifications.c.next_attempt_at, notifications.c.attempts == 0
    query = select(*notifications.c["id", "webhook", "created_at", "attempts", "body"]).where(
        notifications.c.webhook == webhook,
        next_at.is_not(None),
        is_new | ~next_at.between(now + 1e-3, now + longest_pause + 1),
    )
    return [Notification(*row) for row in connection.execute(query.order_by(notifications.c.created_at))]


def record_attempt(
    connection: Connection,
    message: Notification,
    *,
    delivered_at: float | None,
    next_attempt_at: float | None,
) -> None:
    statement = update(notifications).where(
        notifications.c.id == message.id, notifications.c.webhook == message.webhook
    )
    values = {
        "attempts": message.attempts + 1,
        "delivered_at": delivered_at,
        "next_attempt_at": next_attempt_at,
    }
    connection.execute(statement.values(values))


def undelivered(connection: Connection) -> dict[str, int]:
    """How many messages are still waiting, by webhook."""
    query = select(notifications.c.webhook, func.count()).where(notifications.c.next_attempt_at.is_not(None))
    return {row[0]: row[1] for row in connection.execute(query.group_by(notifications.c.webhook))}
