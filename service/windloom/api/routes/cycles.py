"""Starting a cycle, and the record of past ones."""

import contextvars
import logging
import threading
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Body, Path, Query, Response
from pydantic import Field

from windloom.api.dependencies import Served, Service
from windloom.api.schemas.operations import CycleBody, CycleReply
from windloom.api.schemas.queries import PageQuery, StrictQuery
from windloom.api.schemas.resources import Page
from windloom.errors import WindloomError
from windloom.pipeline import webhooks
from windloom.pipeline.cycle.run import CycleRequest, run_cycle
from windloom.store import cycles

LOCK_WAIT_SECONDS = 20
OUTCOMES_IN_LISTS = 1000

router = APIRouter(prefix="/cycles", tags=["Cycles"])
log = logging.getLogger(__name__)


class StartQuery(StrictQuery):
    wait: float = Field(50, ge=0, le=3600, description="Seconds to wait for the end before answering 202.")


class CyclesQuery(PageQuery):
    limit: int = Field(20, ge=1, le=100)


@router.post("", responses={202: {"model": CycleReply, "description": "Still running: follow Location."}})
def start_cycle(
    service: Served,
    response: Response,
    query: Annotated[StartQuery, Query()],
    body: Annotated[CycleBody | None, Body()] = None,
) -> CycleReply:
    """Empty the inbox, fetch the feeds, refit and issue. One cycle runs at a time."""
    started: Future[int] = Future()
    ended: Future[int] = Future()
    request = CycleRequest(**vars(body or CycleBody.model_validate({})))
    threading.Thread(
        target=contextvars.copy_context().run, args=(_run, service, request, started, ended)
    ).start()
    wait([started, ended], return_when=FIRST_COMPLETED)
    wait([ended], timeout=query.wait)
    cycle_id = (ended if ended.done() else started).result()
    reply = _record(service, cycle_id)
    response.status_code = 202 if reply.status == "running" else 200
    response.headers["location"] = f"/v1/cycles/{cycle_id}"
    return reply


def _run(service: Service, request: CycleRequest, started: Future[int], ended: Future[int]) -> None:
    database, settings, stop = service.database, service.settings, service.stop
    delivery = threading.Thread(target=webhooks.deliver_due, args=(database, settings, stop))
    try:
        cycle = run_cycle(
            database,
            settings,
            request,
            "api",
            wait=LOCK_WAIT_SECONDS,
            stop=stop,
            on_start=started.set_result,
            on_issued=delivery.start,
        )
    except Exception as error:
        if started.done():
            log.error("The cycle failed: %s", error, exc_info=not isinstance(error, WindloomError))
        ended.set_exception(error)
    else:
        ended.set_result(cycle.id)


@router.get("", response_model=Page[CycleReply])
async def list_cycles(service: Served, query: Annotated[CyclesQuery, Query()]) -> Response:
    """Newest first, with each station's outcome."""

    def work() -> Response:
        with service.database.read() as connection:
            items = [
                CycleReply.with_outcomes(cycle, cycles.outcomes_of(connection, cycle.id, OUTCOMES_IN_LISTS))
                for cycle in cycles.page(connection, query.limit, query.offset)
            ]
            page = Page[CycleReply].of(items, cycles.count(connection), query)
        return Response(page.model_dump_json(), media_type="application/json")

    return await to_thread.run_sync(work, limiter=service.lanes.fleets)


@router.get("/{id}")
async def get_cycle(
    service: Served, cycle_id: Annotated[int, Path(alias="id", ge=1, le=2**31 - 1)]
) -> CycleReply:
    return await to_thread.run_sync(_record, service, cycle_id, limiter=service.lanes.medium)


def _record(service: Service, cycle_id: int) -> CycleReply:
    with service.database.read() as connection:
        return CycleReply.with_outcomes(
            cycles.get(connection, cycle_id), cycles.outcomes_of(connection, cycle_id)
        )
