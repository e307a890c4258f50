"""ETags for every data reply, and a memory of those that a route has marked with `keep_until`."""

import hashlib
import time
from collections import OrderedDict
from typing import NamedTuple

from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from windloom.api.generation import Generation

MAX_BYTES = 128 * 2**20
_ENTRY_OVERHEAD = 1000

_Key = tuple[str, bytes, bytes]


def keep_until(request: Request, moment: float) -> None:
    """Mark a reply as depending only on its address and the generation, until that time."""
    request.state.keep_until = moment


class _Reply(NamedTuple):
    headers: list[tuple[bytes, bytes]]
    body: bytes
    etag: bytes
    keep_until: float
    size: int


class ReplyCache:
    def __init__(self, app: ASGIApp, generation: Generation) -> None:
        self.app, self.generation = app, generation
        self._replies: OrderedDict[_Key, _Reply] = OrderedDict()
        self._filled_in: str | None = None
        self._size = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["path"].startswith("/v1/"):
            return await self.app(scope, receive, send)
        generation = await self.generation.current()
        if scope["method"] not in ("GET", "HEAD"):
            return await self._write(scope, receive, send)
        if generation != self._filled_in:
            self._replies, self._filled_in, self._size = OrderedDict(), generation, 0
        key = scope["path"], scope["query_string"], scope["header_map"].get(b"accept", b"")
        reply = self._replies.get(key)
        if reply and time.time() < reply.keep_until:
            self._replies.move_to_end(key)
        elif reply := await self._compute(scope, receive, send, sum(map(len, key))):
            if reply.keep_until and reply.size < MAX_BYTES / 4 and generation == self._filled_in:
                self._remember(key, reply)
        else:
            return None
        tags = scope["header_map"].get(b"if-none-match", b"")
        unchanged = reply.etag in tags or tags == b"*"
        headers = reply.headers[-3:] if unchanged else reply.headers
        await send({"type": "http.response.start", "status": 304 if unchanged else 200, "headers": headers})
        return await send({"type": "http.response.body", "body": b"" if unchanged else reply.body})

    async def _write(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def doubt_and_send(message: Message) -> None:
            self.generation.doubt()
            await send(message)

        await self.app(scope, receive, doubt_and_send)

    async def _compute(self, scope: Scope, receive: Receive, send: Send, key_size: int) -> _Reply | None:
        """The route's reply if it is a 200. Any other is passed on here."""
        messages: list[Message] = []

        async def collect(message: Message) -> None:
            messages.append(message)

        state = scope.setdefault("state", {})
        await self.app({**scope, "method": "GET"}, receive, collect)
        if messages[0]["status"] != 200:
            for message in messages:
                await send(message)
            return None
        body = b"".join(message.get("body", b"") for message in messages[1:])
        etag = b'"%s"' % hashlib.sha256(body).hexdigest()[:32].encode()
        validators = [(b"etag", etag), (b"cache-control", b"private, no-cache"), (b"vary", b"accept")]
        size = len(body) + key_size + _ENTRY_OVERHEAD
        return _Reply([*messages[0]["headers"], *validators], body, etag, state.get("keep_until", 0), size)

    def _remember(self, key: _Key, reply: _Reply) -> None:
        replaced = self._replies.pop(key, None)
        self._size += reply.size - (replaced.size if replaced else 0)
        self._replies[key] = reply
        while self._size > MAX_BYTES:
            self._size -= self._replies.popitem(last=False)[1].size
