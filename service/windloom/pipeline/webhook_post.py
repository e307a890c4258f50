"""One signed request to a receiver, as the Standard Webhooks specification has it."""

import base64
import hmac
import time
from typing import NamedTuple

from windloom.settings import Webhook
from windloom.store.notifications import Notification

TIMEOUT_SECONDS = 15  # the specification recommends 15 to 30, and a shutdown waits for the request


class Failure(NamedTuple):
    cause: str  # without the address, which may hold a token
    gone: bool = False
    retry_after: float | None = None


def signature(key: bytes, message_id: str, timestamp: int, body: str) -> str:
    digest = hmac.digest(key, f"{message_id}.{timestamp}.{body}".encode(), "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def post(webhook: Webhook, message: Notification) -> Failure | None:
    """Redirects are not followed, and the reply's body is not read."""
    import httpx

    from windloom.retry_after import retry_after_seconds

    timestamp = int(time.time())
    headers = {
        "content-type": "application/json",
        "webhook-id": message.id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": signature(webhook.signing_key, message.id, timestamp, message.body),
    }
    url = webhook.url.get_secret_value()
    try:
        with httpx.stream(
            "POST", url, content=message.body, headers=headers, timeout=TIMEOUT_SECONDS
        ) as reply:
            retry_after = retry_after_seconds(reply.headers.get("retry-after", ""), time.time())
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return Failure(type(error).__name__)
    if reply.is_success:
        return None
    return Failure(f"status {reply.status_code}", reply.status_code == httpx.codes.GONE, retry_after)
