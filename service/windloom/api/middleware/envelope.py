"""The outermost layer: a request id, a log line, and a problem document for anything raised inside."""

import logging
import re
import secrets
import time

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from windloom.api.problems import problem, problem_for
from windloom.errors import UnavailableError, WindloomError
from windloom.logs import fields, log_context

_USABLE_ID = re.compile(rb"[\w.-]{1,64}")
_KEY = re.compile(r"wl_[0-9a-f]{8}_\w+")
_PROBES = ("/health", "/ready")

log = logging.getLogger("windloom.requests")


class Envelope:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, status = time.perf_counter(), 0
        headers = scope["header_map"] = dict(scope["headers"])
        given = headers.get(b"x-request-id", b"")
        request_id = given if _USABLE_ID.fullmatch(given) else secrets.token_hex(8).encode()

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [(b"x-request-id", request_id), (b"x-content-type-options", b"nosniff")]
                message = {**message, "headers": [*message.get("headers", ()), *added]}
            await send(message)

        with log_context(request_id=request_id.decode()):
            try:
                await self.app(scope, receive, send_marked)
            except ClientDisconnect:
                status = 499
            except WindloomError as error:
                if isinstance(error, UnavailableError):
                    log.error("%s", error)
                await problem_for(error)(scope, receive, send_marked)
            except Exception:
                log.exception("The request failed")
                if not status:
                    detail = (
                        f"Windloom has a fault. The log has it under the request id {request_id.decode()}."
                    )
                    await problem(500, detail)(scope, receive, send_marked)
            if log.isEnabledFor(logging.INFO) and (status != 200 or scope["path"] not in _PROBES):
                # The query stays out, as people put keys there.
                facts = fields(
                    status=status, ms=round((time.perf_counter() - started) * 1e3, 2), key=scope.get("key_id")
                )
                log.info("%s %s", scope["method"], _KEY.sub("wl_...", scope["path"]), extra=facts)
        return None
