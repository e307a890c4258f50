"""Errors as RFC 9457 problem documents."""

from collections.abc import Mapping
from http import HTTPStatus

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.routing import compile_path

from windloom.errors import ConflictError, LimitError, NotFoundError, UnavailableError, WindloomError
from windloom.logs import printable
from windloom.settings.faults import explain
from windloom.store.schema import SchemaError

MEDIA_TYPE = "application/problem+json"

_STATUSES = ((LimitError, 413), (NotFoundError, 404), (ConflictError, 409), (UnavailableError, 503))


class Problem(BaseModel):
    type: str = Field(examples=["about:blank"])
    title: str = Field(examples=["Not Found"])
    status: int = Field(examples=[404])
    detail: str = Field(description="The cause and the place.", examples=["There is no station 'north-7'."])


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": printable(detail),
    }
    return Response(orjson.dumps(body), status, headers, MEDIA_TYPE)


def problem_for(error: WindloomError) -> Response:
    status = next((status for kind, status in _STATUSES if isinstance(error, kind)), 422)
    if status != 503:
        return problem(status, str(error))
    # The cause names hosts and files, and this reply also goes to callers without a key.
    detail = (
        str(error)
        if isinstance(error, SchemaError)
        else "The database cannot be used. The log has the cause."
    )
    return problem(503, detail, {"retry-after": "5"})


def handle_errors(app: FastAPI) -> None:
    """`Envelope` handles `WindloomError` and the unexpected, since middleware raises them too."""

    async def invalid(request: Request, error: Exception) -> Response:
        assert isinstance(error, RequestValidationError)
        is_json = "json" in request.headers.get("content-type", "")
        if isinstance(error.body, bytes) and not is_json:
            return problem(415, "Send the body as JSON, with `Content-Type: application/json`.")
        return problem(422, explain(error.errors()))

    async def refused(request: Request, error: Exception) -> Response:
        assert isinstance(error, HTTPException)
        if error.status_code == 404:
            return problem(404, "There is no such route. /docs lists them.")
        if error.status_code == 405 and (allowed := _methods_of(app, request.url.path)):
            return problem(405, f"This route takes {allowed}.", {"allow": allowed})
        return problem(error.status_code, error.detail, error.headers)

    app.add_exception_handler(RequestValidationError, invalid)
    app.add_exception_handler(HTTPException, refused)


def _methods_of(app: FastAPI, path: str) -> str:
    """Starlette would name only the first route's method."""
    paths = app.openapi()["paths"]
    return ", ".join(
        m.upper() for pattern in paths if compile_path(pattern)[0].match(path) for m in paths[pattern]
    )
