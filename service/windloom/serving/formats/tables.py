"""Long tables in CSV or Parquet.

A table repeats the provenance on every row, and is some twenty times the size of its values. So the blocks
are spooled as they are, and become rows only a batch at a time.
"""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO, Any

import numpy as np
import orjson
import polars as pl
from polars.io.plugins import register_io_source

from windloom.serving.formats.blocks import Block
from windloom.serving.formats.body import Body, Stream, body_from, etag_of, spool

_BATCH_ROWS = 5000  # about 1 MB of CSV
_ROW_GROUP_ROWS = 50_000

_Schema = dict[str, type[pl.DataType]]
# In the order of the columns. New ones go last, for readers that count them.
_COLUMNS: _Schema = {
    **dict.fromkeys(("station", "portfolio", "init_time", "issued_at"), pl.String),
    "revision": pl.Int64,
    "calibration": pl.String,
    "quality": pl.String,
    "stale": pl.Boolean,
    "simulated": pl.Boolean,
    "unit": pl.String,
    "method": pl.String,
    "interpolated": pl.Boolean,
    "lead_hours": pl.Float64,
    **dict.fromkeys(("valid_time", "period_start", "period_end", "product", "statistic"), pl.String),
    **dict.fromkeys(("power_mw", "expected_cost", "over_price", "under_price", "level"), pl.Float64),
    "bound": pl.String,
    "available_mw": pl.Float64,
    "position_mw": pl.Float64,
    "trade_mw": pl.Float64,
    "scenario": pl.Int64,
    "value": pl.Float64,
    "detail": pl.String,
    "power_model": pl.String,
    "curve_version": pl.Int64,
    "updated": pl.Boolean,
    "observed_until": pl.String,
    "position_cost": pl.Float64,
}
_INSTANTS = ("init_time", "issued_at", "valid_time", "period_start", "period_end", "observed_until")


def table_body(blocks: Iterable[Block], form: str, always: Iterable[str] = ()) -> Body:
    """`form` is csv or parquet. The columns in `always` are there even if no row has them."""
    names, rows = set(always), 0
    with ExitStack() as closing:
        file = closing.enter_context(spool())
        for block in blocks:
            names.update(block.constants, block.by_label, block.by_time, [block.value_column])
            rows += block.values.size
            _write(file, block)
        schema = {name: kind for name, kind in _COLUMNS.items() if name in names}
        if form == "parquet":
            return _parquet(file, schema, rows)
        if rows <= _BATCH_ROWS:
            return b"".join(_csv(file, schema))
        stream = Stream(_csv(file, schema), etag_of(file), None)
        closing.pop_all()
        return stream


def _write(file: IO[bytes], block: Block) -> None:
    step = max(1, _BATCH_ROWS // block.values.shape[1])
    for first in range(0, len(block.values), step):
        values = block.values[first : first + step]
        labels = {name: column[first : first + step] for name, column in block.by_label.items()}
        file.write(orjson.dumps([block.constants, labels, block.by_time, values.shape, block.value_column]))
        file.write(b"\n" + values.astype(np.float64).tobytes())


def _frames(file: IO[bytes], schema: _Schema) -> Iterator[pl.DataFrame]:
    file.seek(0)
    batch: list[Block] = []
    rows = 0
    while line := file.readline():
        constants, by_label, by_time, (labels, times), column = orjson.loads(line)
        values = np.frombuffer(file.read(8 * labels * times)).reshape(labels, times)
        batch.append(Block(constants, by_label, by_time, values, column))
        rows += values.size
        if rows >= _BATCH_ROWS:
            yield _frame(batch, schema)
            batch, rows = [], 0
    if batch:
        yield _frame(batch, schema)


def _frame(blocks: list[Block], schema: _Schema) -> pl.DataFrame:
    """Each column is built once for each block, label or time, and then gathered to the rows."""
    labels, times = np.array([block.values.shape for block in blocks]).T
    of_block = np.repeat(np.arange(len(blocks)), labels * times)
    within = np.arange(len(of_block)) - (np.cumsum(labels * times) - labels * times)[of_block]
    of_label = (np.cumsum(labels) - labels)[of_block] + within // times[of_block]
    of_time = (np.cumsum(times) - times)[of_block] + within % times[of_block]
    constants = [{name: [value] for name, value in block.constants.items()} for block in blocks]
    columns = {}
    for parts, lengths, rows in (
        (constants, np.ones_like(times), of_block),
        ([block.by_label for block in blocks], labels, of_label),
        ([block.by_time for block in blocks], times, of_time),
    ):
        for name in set().union(*parts):
            cells = [
                cell for part, n in zip(parts, lengths, strict=True) for cell in part.get(name) or [None] * n
            ]
            columns[name] = pl.Series(name, cells, schema[name], strict=False).gather(rows)
    values = np.concatenate([block.values.ravel() for block in blocks])
    columns |= {b.value_column: pl.Series(values, nan_to_null=True) for b in blocks[:1] if b.value_column}
    absent = pl.repeat(None, len(values), eager=True)
    return pl.DataFrame({name: columns.get(name, absent).cast(kind) for name, kind in schema.items()})


def _csv(file: IO[bytes], schema: _Schema) -> Iterator[bytes]:
    # A spreadsheet would run an id that starts like a formula.
    ids = pl.col([name for name in ("station", "portfolio") if name in schema]).str.replace(
        r"^([=+@-])", "'$1"
    )

    def rows(frame: pl.DataFrame) -> bytes:
        return frame.with_columns(ids).write_csv(include_header=False).encode()

    with file:
        yield ",".join(schema).encode() + b"\n"
        yield from map(rows, _frames(file, schema))  # holds no frame while a slow client reads


def _parquet(file: IO[bytes], schema: _Schema, rows: int) -> Body:
    instants = pl.col([name for name in _INSTANTS if name in schema]).str.to_datetime(
        "%+", time_unit="us", time_zone="UTC"
    )
    empty = pl.DataFrame(schema=schema).with_columns(instants)

    def frames(*_pushed_down: Any) -> Iterator[pl.DataFrame]:
        return (frame.with_columns(instants) for frame in _frames(file, schema))

    with ExitStack() as on_error:
        if rows <= _BATCH_ROWS:
            output = on_error.enter_context(spool())
            pl.concat([empty, *frames()]).write_parquet(output)
        else:
            output = on_error.enter_context(tempfile.TemporaryFile())
            register_io_source(frames, schema=empty.schema).sink_parquet(
                output, row_group_size=_ROW_GROUP_ROWS
            )
        on_error.pop_all()
    return body_from(output)
