"""Documents as HTTP responses."""

from collections.abc import AsyncIterator
from typing import Any

from anyio import CapacityLimiter, to_thread
from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from windloom.api.middleware.reply_cache import is_unchanged
from windloom.serving.cache.replies import reply_headers
from windloom.serving.formats.body import MEDIA_TYPES, Body, Stream
from windloom.serving.formats.json import dumps
from windloom.serving.outlook import Document

# For the OpenAPI document.
TABLE_REPLIES: dict[int | str, dict[str, Any]] = {
    200: {"content": {MEDIA_TYPES["csv"]: {"schema": {"type": "string"}}, MEDIA_TYPES["parquet"]: {}}}
}


def as_json(document: Document) -> Response:
    return Response(dumps(document), media_type=MEDIA_TYPES["json"])


def as_response(request: Request, body: Body, form: str, lane: CapacityLimiter) -> Response:
    if isinstance(body, bytes):
        return Response(body, media_type=MEDIA_TYPES[form])
    media_type = MEDIA_TYPES[form] + ("; charset=utf-8" if form == "csv" else "")
    headers = reply_headers(media_type, body.etag, body.length)
    if request.method == "GET" and is_unchanged(request.scope, body.etag.encode()):
        response, headers = Response(status_code=304), headers[-3:]
    elif getattr(request.state, "wants_body", True):
        response = StreamingResponse(_chunks(body, lane))
    else:
        response = Response()
    response.raw_headers = headers
    return response


async def _chunks(stream: Stream, lane: CapacityLimiter) -> AsyncIterator[bytes]:
    while chunk := await to_thread.run_sync(next, stream.chunks, b"", limiter=lane):
        yield chunk
