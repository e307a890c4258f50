"""Probes, status and metrics."""

import time
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import PlainTextResponse
from starlette.concurrency import run_in_threadpool

from windloom.api.dependencies import Served
from windloom.api.metrics import render_metrics
from windloom.api.schemas.forecasts import Reply
from windloom.api.schemas.operations import StatusReply
from windloom.pipeline.status import fleet_status

router = APIRouter(tags=["Operations"])


class Health(Reply):
    status: Literal["ok"]


@router.get("/health")
async def health() -> Health:
    """The process is alive. It does not touch the database."""
    return Health(status="ok")


@router.get("/ready")
async def ready(service: Served) -> Health:
    """The database answers and has this version's schema."""
    await service.generation.current()
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(service: Served) -> Response:
    """Prometheus metrics. They come from the database, so every replica gives the same."""
    await service.generation.current()
    text = await run_in_threadpool(render_metrics, service.database, service.settings, time.time())
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")


@router.get("/v1/status")
def get_status(
    service: Served,
    limit: Annotated[
        int | None, Query(ge=1, le=10_000, description="Stations to list. Default: all.")
    ] = None,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> StatusReply:
    """How fresh each station is, and how the last cycle went."""
    with service.database.read() as connection:
        return StatusReply.of(fleet_status(connection, service.settings, time.time(), limit, offset), offset)
