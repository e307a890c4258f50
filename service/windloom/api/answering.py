"""Has a station's, a fleet's or a portfolio's answer worked out in its lane, and sends it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request, Response

from windloom.api.dependencies import Served, Service
from windloom.api.formats import as_response
from windloom.api.lanes import release_free_memory
from windloom.api.middleware.reply_cache import keep
from windloom.serving.definitions import require_portfolio
from windloom.serving.fleet import fleet_document
from windloom.serving.formats.body import Body, accepted_format
from windloom.serving.formats.encoding import encode
from windloom.serving.outlook import Document, View
from windloom.serving.portfolio import portfolio_outlook
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import LongRun, Snapshot
from windloom.serving.station import StationOutlook, station_outlook


@dataclass(frozen=True)
class Answerer:
    """Each method's `form` is json, csv or parquet, or None to go by the Accept header."""

    http: Request
    service: Service

    async def station(
        self,
        station: str,
        request: ForecastRequest,
        view: Callable[[StationOutlook], Document],
        form: str | None,
    ) -> Response:
        def work(snapshot: Snapshot) -> Document:
            return view(station_outlook(snapshot, station, request))

        lanes = self.service.lanes
        return await self._answer(work, form, lanes.for_size(1, request.count, lanes.medium))

    async def fleet(self, ids: list[str], request: ForecastRequest, view: View, form: str | None) -> Response:
        def work(snapshot: Snapshot) -> Document:
            return fleet_document(snapshot, ids, request, view)

        lanes = self.service.lanes
        lane = lanes.for_size(len(ids), request.count, lanes.fleets) if ids else lanes.fleets
        return await self._answer(work, form, lane)

    async def portfolio(
        self,
        portfolio: str,
        request: ForecastRequest,
        view: View,
        form: str | None,
        *,
        by_station: bool = False,
        for_bid: bool = False,
    ) -> Response:
        def work(snapshot: Snapshot) -> Document:
            return view(
                portfolio_outlook(snapshot, portfolio, request, by_station=by_station, for_bid=for_bid)
            )

        lanes = self.service.lanes
        size = await to_thread.run_sync(self._size_of, portfolio, request.as_of, limiter=lanes.small)
        return await self._answer(work, form, lanes.for_size(size, request.count, lanes.portfolios))

    def _size_of(self, portfolio: str, as_of: float | None) -> int:
        with self.service.database.read() as connection:
            return len(require_portfolio(connection, portfolio, as_of).content["stations"])

    async def _answer(
        self, work: Callable[[Snapshot], Document], form: str | None, lane: CapacityLimiter
    ) -> Response:
        chosen = form or accepted_format(self.http.headers.get("accept", ""))
        lanes = self.service.lanes

        def encoded(lane: CapacityLimiter) -> Body:
            with self.service.database.read() as connection:
                snapshot = Snapshot(connection, self.service.settings.schedule, lane is lanes.long_runs)
                body = encode(work(snapshot), chosen)
            keep(self.http, snapshot.subjects, snapshot.holds_until)
            if lane in (lanes.fleets, lanes.portfolios) or not isinstance(body, bytes):
                release_free_memory()
            return body

        body: Body | None = None
        with suppress(LongRun):  # and lets go of the forecast that the traceback holds
            body = await to_thread.run_sync(encoded, lane, limiter=lane)
        if body is None:
            body = await to_thread.run_sync(encoded, lanes.long_runs, limiter=lanes.long_runs)
        return as_response(self.http, body, chosen, lanes.streams)


async def _answerer(request: Request, service: Served) -> Answerer:
    return Answerer(request, service)


Answer = Annotated[Answerer, Depends(_answerer)]
