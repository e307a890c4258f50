"""Writes scenarios.parquet and quantiles.parquet in bounded memory."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import polars as pl

from windloom.backtest.batch import Saved
from windloom.core.arrays import Floats
from windloom.core.data.forecast import Variable
from windloom.verification.assessment import LEVELS

_PART_ROWS = 1_000_000
_RUN = {"station": pl.String(), "init_time": pl.Datetime("us", "UTC")}


class TableFile:
    """Collects rows in part files beside `path`, which `finish` joins.

    The schema's columns are the station, the start, the label, the lead, the values' row, and the value.
    """

    def __init__(self, path: Path, schema: pl.Schema, row_names: Floats | None = None) -> None:
        self._path, self._schema, self._row_names = path, schema, row_names
        self._parts: list[Path] = []
        self._pending: list[tuple[str, Saved]] = []
        self._rows = 0

    def add(self, station: str, saved: Iterable[Saved]) -> None:
        for each in saved:
            self._pending.append((station, each))
            self._rows += each.values.size
            if self._rows >= _PART_ROWS:
                self._flush()

    def finish(self) -> None:
        self._flush()
        pl.scan_parquet(self._parts, glob=False, hive_partitioning=False).sink_parquet(self._path)

    def _flush(self) -> None:
        self._parts.append(self._path.with_suffix(f".part{len(self._parts)}"))
        table = self._table() if self._pending else pl.DataFrame(schema=self._schema)
        table.write_parquet(self._parts[-1], compression="lz4")
        self._pending, self._rows = [], 0

    def _table(self) -> pl.DataFrame:
        names, saved = self._schema.names(), [each for _, each in self._pending]
        keys = [(station, each.init_time * 10**6, each.label) for station, each in self._pending]
        labels = pl.DataFrame(keys, schema=list(self._schema.items())[:3], orient="row")
        rows = np.concatenate([np.arange(each.values.size) % len(each.values) for each in saved])
        columns = (
            np.concatenate([np.repeat(each.lead_hours, len(each.values)) for each in saved]),
            rows if self._row_names is None else self._row_names[rows],
            np.concatenate([each.values.T.ravel() for each in saved]),
        )
        return (
            labels[np.repeat(np.arange(len(saved)), [each.values.size for each in saved])]
            .with_columns(**dict(zip(names[3:], columns, strict=True)))
            .cast(self._schema)
        )


def scenario_file(path: Path, variable: Variable) -> TableFile:
    columns = {"method": pl.String(), "lead_hours": pl.Float64(), "scenario": pl.Int32()}
    value = "power_mw" if variable == "power" else "speed"
    return TableFile(path, pl.Schema({**_RUN, **columns, value: pl.Float32()}))


def quantile_file(path: Path) -> TableFile:
    columns = dict.fromkeys(("cutoff_hours", "lead_hours", "level"), pl.Float64())
    return TableFile(path, pl.Schema({**_RUN, **columns, "value": pl.Float32()}), LEVELS)
