"""What routes are handed."""

import asyncio
import threading
from collections import Counter
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Path, Request
from pydantic import AfterValidator

from windloom.api.generation import Generation
from windloom.api.lanes import Lanes
from windloom.core.data.station import check_id
from windloom.errors import InputError
from windloom.settings import Settings
from windloom.store.database import Database

_REPEATABLE = {"levels", "station", "stations", "columns", "missing"}


@dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    generation: Generation
    lanes: Lanes = field(default_factory=Lanes)
    stop: threading.Event = field(default_factory=threading.Event)
    # Each reader's memory is bounded, so this bounds the total. Those that wait hold no thread.
    upload_slots: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(2))


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def refuse_repeats(request: Request) -> None:
    """FastAPI would quietly take the last of two different values."""
    names = Counter(name for name, _ in set(request.query_params.multi_items()))
    if repeated := sorted(name for name, count in names.items() if count > 1 and name not in _REPEATABLE):
        raise InputError(f"{repeated[0][:80]}: it is given more than once, with different values.")


Served = Annotated[Service, Depends(_service)]
StationId = Annotated[
    str, Path(alias="id", openapi_examples={"demo": {"value": "sim-01"}}), AfterValidator(check_id)
]
PortfolioId = Annotated[
    str,
    Path(alias="id", openapi_examples={"demo": {"value": "sim-fleet"}}),
    AfterValidator(lambda text: check_id(text, "portfolio id")),
]
