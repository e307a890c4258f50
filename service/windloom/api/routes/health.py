"""Probes, status and metrics."""

import time
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Response
from fastapi.responses import PlainTextResponse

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
    text = await to_thread.run_sync(
        render_metrics, service.database, service.settings, time.time(), limiter=service.lanes.medium
    )
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")


@router.get("/v1/status", response_model=StatusReply)
async def get_status(
    service: Served,
    limit: Annotated[
        int | None, Query(ge=1, le=10_000, description="Stations to list. Default: all.")
    ] = None,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> Response:
    """How fresh each station is, and how the last cycle went."""

    def work() -> Response:
        with service.database.read() as connection:
            fleet = fleet_status(connection, service.settings, time.time(), limit, offset)
        return Response(StatusReply.of(fleet, offset).model_dump_json(), media_type="application/json")

    return await to_thread.run_sync(work, limiter=service.lanes.medium)
