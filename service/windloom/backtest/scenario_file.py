"""Writes scenarios.parquet in bounded memory."""

from pathlib import Path

import numpy as np
import polars as pl

from windloom.backtest.replay import RunScenarios
from windloom.core.arrays import Floats

PART_ROWS = 1_000_000
SCHEMA = pl.Schema(
    {
        "station": pl.String(),
        "init_time": pl.Datetime("us", "UTC"),
        "method": pl.String(),
        "lead_hours": pl.Float64(),
        "scenario": pl.Int32(),
        "speed": pl.Float32(),
    }
)


class ScenarioFile:
    """Collects rows in part files beside `path`, which `finish` joins."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._parts: list[Path] = []
        self._pending: list[tuple[str, int, str, Floats, Floats]] = []
        self._rows = 0

    def add(self, station: str, run: RunScenarios) -> None:
        for method, values in run.values.items():
            self._pending.append((station, run.init_time * 10**6, method, run.lead_hours, values))
            self._rows += values.size
        if self._rows >= PART_ROWS:
            self._flush()

    def finish(self) -> None:
        self._flush()
        pl.scan_parquet(self._parts, glob=False, hive_partitioning=False).sink_parquet(self._path)

    def _flush(self) -> None:
        self._parts.append(self._path.with_suffix(f".part{len(self._parts)}"))
        table = self._table() if self._pending else pl.DataFrame(schema=SCHEMA)
        table.write_parquet(self._parts[-1], compression="lz4")
        self._pending, self._rows = [], 0

    def _table(self) -> pl.DataFrame:
        stations, times, methods, leads, speeds = zip(*self._pending, strict=True)
        labels = pl.DataFrame({"station": stations, "init_time": times, "method": methods})
        return (
            labels[np.repeat(np.arange(len(speeds)), [values.size for values in speeds])]
            .with_columns(
                lead_hours=np.concatenate(list(map(np.repeat, leads, map(len, speeds)))),
                scenario=np.concatenate([np.arange(values.size) % len(values) for values in speeds]),
                speed=np.concatenate([values.T.ravel() for values in speeds]),
            )
            .cast(SCHEMA)
        )
