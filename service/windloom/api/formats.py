"""Writes documents as JSON, or as a long table in CSV or Parquet with the provenance on every row."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson
from fastapi import Request, Response

from windloom.api.documents import Document

if TYPE_CHECKING:
    import polars as pl

MEDIA_TYPES = {"json": "application/json", "csv": "text/csv", "parquet": "application/vnd.apache.parquet"}
# For the OpenAPI document.
TABLE_REPLIES: dict[int | str, dict[str, Any]] = {
    200: {"content": {MEDIA_TYPES["csv"]: {"schema": {"type": "string"}}, MEDIA_TYPES["parquet"]: {}}}
}

_PER_DOCUMENT = (
    *("station", "portfolio", "init_time", "issued_at", "revision", "calibration"),
    *("quality", "stale", "simulated", "unit", "method", "interpolated"),
)
_PER_TIME = {
    "lead_hours": "lead_hours",
    "valid_times": "valid_time",
    "period_start": "period_start",
    "period_end": "period_end",
}


def as_json(document: Document) -> Response:
    return Response(orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY), media_type=MEDIA_TYPES["json"])


def respond(request: Request, chosen: str | None, document: Document) -> Response:
    """`document` is one forecast, or `items` and `missing`."""
    chosen = chosen or _accepted(request.headers.get("accept", ""))
    if chosen == "json":
        return as_json(document)
    table = _table(document.get("items", [document]), document.get("missing"))
    return Response(_csv(table) if chosen == "csv" else _parquet(table), media_type=MEDIA_TYPES[chosen])


def _accepted(accept: str) -> str:
    """The first format that the header names."""
    named = [
        (accept.find(media_type), name) for name, media_type in MEDIA_TYPES.items() if media_type in accept
    ]
    return min(named, default=(0, "json"))[1]


def _table(documents: Sequence[Document], missing: Sequence[Document] | None) -> "pl.DataFrame":
    import polars as pl

    frames = []
    if documents:
        first = documents[0]
        shapes = [document["values"].shape for document in documents]
        heads = pl.DataFrame({name: [d[name] for d in documents] for name in _PER_DOCUMENT if name in first})
        times = pl.DataFrame(
            {
                column: [t for d in documents for t in d[name]]
                for name, column in _PER_TIME.items()
                if name in first
            },
            schema_overrides={"lead_hours": pl.Float64},
        )
        offsets = np.cumsum([0, *(width for _, width in shapes)])
        at_time = np.concatenate(
            [np.tile(np.arange(w), n) + start for (n, w), start in zip(shapes, offsets, strict=False)]
        )
        labels = [
            np.repeat(d.get("levels", np.arange(n)), w) for d, (n, w) in zip(documents, shapes, strict=True)
        ]
        frames.append(
            heads[np.repeat(np.arange(len(shapes)), [n * w for n, w in shapes])]
            .hstack(times[at_time])
            .with_columns(
                pl.Series("level" if "levels" in first else "scenario", np.concatenate(labels)),
                pl.Series("value", np.concatenate([document["values"].ravel() for document in documents])),
            )
        )
    if missing is not None:
        # A row without a value, so that a station is never dropped unseen.
        rows = [(entry["station"], "missing", entry["detail"]) for entry in missing]
        frames.append(
            pl.DataFrame(rows, dict.fromkeys(("station", "quality", "detail"), pl.String), orient="row")
        )
    return pl.concat(frames, how="diagonal")


def _csv(table: "pl.DataFrame") -> bytes:
    import polars as pl

    # A spreadsheet would run an id that starts like a formula.
    ids = pl.col([name for name in ("station", "portfolio") if name in table.columns])
    return table.with_columns(ids.str.replace(r"^([=+@-])", "'$1")).write_csv().encode()


def _parquet(table: "pl.DataFrame") -> bytes:
    import polars as pl

    names = [name for name in table.columns if name.endswith(("_time", "_at")) or name.startswith("period_")]
    buffer = io.BytesIO()
    instants = (pl.col(name).str.to_datetime("%+", time_unit="us", time_zone="UTC") for name in names)
    table.with_columns(instants).write_parquet(buffer)
    return buffer.getvalue()
