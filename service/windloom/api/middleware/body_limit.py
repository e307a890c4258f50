"""Refuses a body past the limit, by its declared length where it has one."""

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from windloom.errors import LimitError

UPLOAD_PATHS = ("/v1/forecasts", "/v1/observations")
OTHER_BODY_MB = 1


class BodyLimit:
    def __init__(self, app: ASGIApp, upload_mb: int) -> None:
        self.app, self.upload_mb = app, upload_mb

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        limit_mb = self.upload_mb if scope["path"] in UPLOAD_PATHS else OTHER_BODY_MB
        refusal = f"The body is larger than this route's limit of {limit_mb} MB."
        declared = scope["header_map"].get(b"content-length", b"0")
        if declared.isdigit() and int(declared) > limit_mb * 2**20:
            raise LimitError(refusal)
        received = 0

        async def counting_receive() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit_mb * 2**20:
                raise HTTPException(413, refusal)  # FastAPI would turn any other kind into a 400
            return message

        return await self.app(scope, counting_receive, send)
