"""ETags for every data reply, and a memory of those that a route has marked with `keep`."""

import time
from collections.abc import Collection
from functools import lru_cache

from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from windloom.api.generation import Generation
from windloom.api.middleware.guard import READ_METHODS, only_reads
from windloom.api.preparer import Preparer
from windloom.serving.cache.replies import KeptReply, Key, Subject, validators
from windloom.serving.formats.body import accepted_format, etag_of


def keep(request: Request, subjects: Collection[Subject], until: float) -> None:
    """Mark a reply as depending only on its address and on these subjects, until that time."""
    request.state.keep = tuple(subjects), until


def is_unchanged(scope: Scope, etag: bytes) -> bool:
    tags = scope["header_map"].get(b"if-none-match", b"")
    return bool(tags) and (etag in tags or tags == b"*")


@lru_cache(16)
def _format_of(accept: bytes) -> str:
    return accepted_format(accept.decode("latin-1"))


class ReplyCache:
    def __init__(self, app: ASGIApp, generation: Generation, preparer: Preparer) -> None:
        self.app, self.generation, self.preparer = app, generation, preparer

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["path"].startswith("/v1/"):
            return await self.app(scope, receive, send)
        await self.generation.current()
        if scope["method"] not in READ_METHODS:
            return await (self.app if only_reads(scope) else self._write)(scope, receive, send)
        key = scope["path"], scope["query_string"], _format_of(scope["header_map"].get(b"accept", b""))
        reply = self.generation.replies.get(key, time.time()) or await self._compute(
            key, scope, receive, send
        )
        if reply is None:
            return None
        unchanged = is_unchanged(scope, reply.headers[-3][1])
        headers = reply.headers[-3:] if unchanged else reply.headers
        await send({"type": "http.response.start", "status": 304 if unchanged else 200, "headers": headers})
        return await send({"type": "http.response.body", "body": b"" if unchanged else reply.body})

    async def _write(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def doubt_and_send(message: Message) -> None:
            if message["type"] == "http.response.start":
                self.generation.doubt()
                if scope["path"] == "/v1/cycles" and message["status"] == 200:
                    await self.preparer.catch_up()
            await send(message)

        await self.app(scope, receive, doubt_and_send)

    async def _compute(self, key: Key, scope: Scope, receive: Receive, send: Send) -> KeptReply | None:
        """The route's reply if it is a 200. Any other, and a stream with its own ETag, is passed on here."""
        held: list[Message] = []

        async def hold_or_send(message: Message) -> None:
            if held or (message.get("status") == 200 and b"etag" not in dict(message["headers"])):
                held.append(message)
            else:
                await send(message)

        state, version = scope.setdefault("state", {}), self.generation.replies.version
        state["wants_body"] = scope["method"] == "GET"
        await self.app({**scope, "method": "GET"}, receive, hold_or_send)
        if not held:
            return None
        body = b"".join(message.get("body", b"") for message in held[1:])
        subjects, until = state.get("keep", ((), 0))
        reply = KeptReply([*held[0]["headers"], *validators(etag_of(body))], body, subjects, until, version)
        if until:
            self.generation.replies.put(key, reply)
        return reply
