"""Who may ask. Every path needs a key unless it is listed here, so a new route is closed by default."""

import math
import re
import time
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from windloom.api.generation import Generation
from windloom.api.problems import problem
from windloom.loopback import is_loopback
from windloom.store import keys
from windloom.store.database import Database

OPEN_PATHS = frozenset({"/", "/health", "/ready", "/docs", "/openapi.json", "/favicon.ico"})
OPEN_PREFIX = "/static/"
READ_METHODS = ("GET", "HEAD")
# A bid is a POST only to carry its prices.
_BID_PATH = re.compile(r"/v1/((stations|portfolios)/[^/]+/)?bids")


def is_open(path: str) -> bool:
    return path in OPEN_PATHS or path.startswith(OPEN_PREFIX)


def only_reads(scope: Scope) -> bool:
    method = scope["method"]
    return method in READ_METHODS or (method == "POST" and bool(_BID_PATH.fullmatch(scope["path"])))


class KeyGuard:
    def __init__(self, app: ASGIApp, database: Database, generation: Generation, per_minute: int) -> None:
        self.app, self.database, self.generation, self.per_minute = app, database, generation, per_minute
        self._known: dict[str, tuple[str | None, keys.Key]] = {}
        self._buckets: dict[str, tuple[float, float]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = (
            await self._refusal(scope) if scope["type"] == "http" and not is_open(scope["path"]) else None
        )
        await (refusal or self.app)(scope, receive, send)

    async def _refusal(self, scope: Scope) -> Response | None:
        scheme, _, secret = scope["header_map"].get(b"authorization", b"").partition(b" ")
        if scheme.lower() != b"bearer" or not secret.strip():
            detail = "Send an API key as `Authorization: Bearer KEY`. `windloom keys create` makes one."
            return problem(401, detail, {"www-authenticate": "Bearer"})
        key = await self._find(keys.digest(secret.strip()))
        if key is None:
            return problem(
                401,
                "The API key is unknown or revoked.",
                {"www-authenticate": 'Bearer error="invalid_token"'},
            )
        scope["key_id"] = key.id
        if wait := self._seconds_to_wait(key.id):
            detail = f"This key is past its limit of {self.per_minute:,} requests a minute."
            return problem(429, detail, {"retry-after": str(wait)})
        if key.scope != "write" and not only_reads(scope):
            return problem(403, "This key may only read. Create one with `--scope write`.")
        return None

    async def _find(self, digest: str) -> keys.Key | None:
        generation = await self.generation.current()
        if (known := self._known.get(digest)) and known[0] == generation:
            return known[1]
        if key := await run_in_threadpool(self._look_up, digest):
            self._known[digest] = generation, key
        return key

    def _look_up(self, digest: str) -> keys.Key | None:
        with self.database.read() as connection:
            return keys.find_active(connection, digest)

    def _seconds_to_wait(self, key_id: str) -> int:
        """A token bucket that holds one minute's requests.

        Not the `limits` library: it has no token bucket, and its sliding window takes ten times as long.
        """
        now, rate = time.monotonic(), self.per_minute / 60
        tokens, then = self._buckets.get(key_id, (self.per_minute, now))
        tokens = min(self.per_minute, tokens + (now - then) * rate)
        self._buckets[key_id] = (tokens - 1 if tokens >= 1 else tokens), now
        return 0 if tokens >= 1 else math.ceil((1 - tokens) / rate)


class LoopbackGuard:
    """Without keys, a web page open in a local browser must not reach the service either."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not self._is_local(scope["header_map"]):
            detail = "Without API keys, Windloom answers only at localhost, and not to other sites' pages."
            await problem(403, detail)(scope, receive, send)
        else:
            await self.app(scope, receive, send)

    @staticmethod
    def _is_local(headers: dict[bytes, bytes]) -> bool:
        addresses = b"//" + headers.get(b"host", b"localhost"), headers.get(b"origin", b"//localhost")
        try:
            return all(
                is_loopback(urlsplit(address.decode("latin-1")).hostname or "") for address in addresses
            )
        except ValueError:
            return False
