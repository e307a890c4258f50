"""Uploads of forecasts and observations."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import Field, create_model
from starlette.concurrency import run_in_threadpool

from windloom.api.dependencies import Served, Service
from windloom.api.schemas.operations import IngestReply, when
from windloom.api.schemas.queries import StrictQuery
from windloom.errors import UnavailableError
from windloom.ingest.option_forms import given_options, option_type
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Kind
from windloom.ingest.scratch import scratch_folder
from windloom.pipeline.intake import readings

NAME = "the request body"

router = APIRouter(tags=["Ingest"])


class Handling(StrictQuery):
    source: str | None = Field(None, description="Use the options saved as [sources.NAME].")
    create_stations: bool = Field(False, description="Add the stations that do not exist yet.")
    replace: bool = Field(False, description="Exchange stored runs and observations instead of joining them.")
    dry_run: bool = Field(False, description="Only say how the body was understood.")


if TYPE_CHECKING:
    IngestQuery = Handling
else:
    # `grid` names files on the server, which only a saved source may do.
    IngestQuery = create_model(
        "IngestQuery",
        __base__=Handling,
        **{
            name: (option_type(field) | None, Field(None, description=field.description))
            for name, field in ReadOptions.model_fields.items()
            if name != "grid"
        },
    )


def _body(record: dict[str, Any]) -> dict[str, Any]:
    csv = f"{','.join(record)}\n{','.join(map(str, record.values()))}\n"
    content = {
        "application/json": {"schema": {"type": "array", "items": {"type": "object"}}, "example": [record]},
        "text/csv": {"schema": {"type": "string"}, "example": csv},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    }
    return {"requestBody": {"required": True, "content": content}}


@router.post(
    "/forecasts",
    openapi_extra=_body(
        {
            "station": "sim-01",
            "init_time": "2026-03-01T00:00Z",
            "lead_hours": 1,
            "member": 0,
            "u": 6.2,
            "v": -1.4,
        }
    ),
)
async def post_forecasts(
    request: Request, service: Served, query: Annotated[IngestQuery, Query()]
) -> IngestReply:
    """JSON records, or the bytes of any file that `windloom ingest` reads. All of it is stored, or none."""
    return await _ingest(request, service, "forecasts", query)


@router.post(
    "/observations",
    openapi_extra=_body({"station": "sim-01", "time": "2026-03-01T01:00Z", "speed": 7.4, "direction": 250}),
)
async def post_observations(
    request: Request, service: Served, query: Annotated[IngestQuery, Query()]
) -> IngestReply:
    """JSON records, or the bytes of any file that `windloom ingest` reads. All of it is stored, or none."""
    return await _ingest(request, service, "observations", query)


async def _ingest(request: Request, service: Service, kind: Kind, query: Handling) -> IngestReply:
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise HTTPException(415, "Send the file itself and not a form: with curl, --data-binary @FILE.")
    options = service.settings.read_options(query.source, **given_options(vars(query)))

    def read_and_store(path: Path) -> readings.Summary:
        return readings.store(
            service.database,
            readings.read(service.database, path, kind, options, NAME),
            NAME,
            create_stations=query.create_stations,
            replace_stored=query.replace,
            dry_run=query.dry_run,
        )

    try:
        with scratch_folder() as folder:
            path = folder / "body"
            with path.open("wb") as file:
                async for chunk in request.stream():
                    file.write(chunk)
            async with service.upload_slots:
                summary = await run_in_threadpool(read_and_store, path)
    except OSError as error:
        raise UnavailableError(
            f"An upload cannot be written to the temporary folder: {error.strerror}."
        ) from None
    return IngestReply.model_validate(
        vars(summary) | {"first": when(summary.first), "last": when(summary.last)}
    )
