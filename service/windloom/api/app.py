"""Puts the service together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import Depends, FastAPI
from starlette.middleware import Middleware

from windloom import web
from windloom.api import openapi
from windloom.api.dependencies import Service, refuse_repeats
from windloom.api.generation import Generation
from windloom.api.middleware.body_limit import BodyLimit
from windloom.api.middleware.envelope import Envelope
from windloom.api.middleware.guard import KeyGuard, LoopbackGuard
from windloom.api.middleware.reply_cache import ReplyCache
from windloom.api.preparer import Preparer
from windloom.api.problems import handle_errors
from windloom.api.routes import (
    availability,
    bids,
    cycles,
    fleet,
    forecasts,
    health,
    ingest,
    observations,
    portfolio_forecasts,
    portfolios,
    power_curves,
    stations,
    verification,
)
from windloom.settings import Settings
from windloom.store.database import Database

_RESOURCES = (
    *(forecasts, fleet, verification, portfolios, portfolio_forecasts, bids),
    *(stations, power_curves, availability, observations, ingest, cycles),
)


def create_app(settings: Settings, *, require_keys: bool = True) -> FastAPI:
    database = Database(settings.database_url)
    service = Service(settings, database, Generation(database))
    preparer = Preparer(database, settings.schedule, service.generation)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        with database:
            yield
            service.stop.set()

    keyed = Middleware(KeyGuard, database, service.generation, settings.rate_limit_per_minute)
    app = FastAPI(
        title="Windloom",
        version=version("windloom"),
        description=openapi.DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        middleware=[
            Middleware(Envelope),
            keyed if require_keys else Middleware(LoopbackGuard),
            Middleware(ReplyCache, service.generation, preparer),
            Middleware(BodyLimit, settings.max_request_mb),
        ],
    )
    app.state.service, app.state.preparer = service, preparer
    handle_errors(app)
    for resource in _RESOURCES:
        app.include_router(resource.router, prefix="/v1", dependencies=[Depends(refuse_repeats)])
    app.include_router(health.router)
    web.mount(app)
    openapi.complete(app.openapi())  # FastAPI keeps and serves this same dictionary
    return app
