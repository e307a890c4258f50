"""Holds each station's forecasts on disk until the portfolio needs all stations of one start together."""

from collections import defaultdict
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from windloom.backtest.batch import Batch, PackedRun
from windloom.backtest.market import Auction
from windloom.backtest.plan import Plan
from windloom.backtest.scoring.quantiles import Run
from windloom.backtest.truth import Truth, readings_around
from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.store.issued.packing import pack, pack_arrays, unpack, unpack_arrays


class FarmRun(NamedTuple):
    forecast: Forecast
    readings: Observations  # unscreened, for updates
    truth: Truth


def packed_run(run: Run, observations: Observations, auction: Auction | None) -> PackedRun:
    readings = readings_around(observations, run.init_time, run.forecast)
    arrays = vars(readings) | {
        "scored": np.isin(readings.times, run.truth.observations.times),
        "forecast": np.frombuffer(pack(run.forecast, {}), np.uint8),
    }
    return PackedRun(run.init_time, auction, pack_arrays(arrays, {}))


def unpacked_run(packed: PackedRun, plan: Plan) -> FarmRun:
    arrays, _ = unpack_arrays(packed.content)
    forecast, _ = unpack(arrays.pop("forecast").tobytes())
    scored = arrays.pop("scored")
    readings = Observations(**arrays)
    return FarmRun(forecast, readings, Truth(readings.subset(scored), plan))


class Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self.stations: set[str] = set()
        self._file = file
        self._index: dict[int, list[tuple[Auction | None, int, int]]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self._index)

    def add(self, batch: Batch) -> None:
        for run in batch.packed:
            self.stations.add(batch.station.id)
            self._index[run.init_time].append((run.auction, self._file.tell(), self._file.write(run.content)))

    def by_start(self) -> Iterator[list[PackedRun]]:
        for start, entries in sorted(self._index.items()):
            yield [PackedRun(start, auction, self._read(offset, size)) for auction, offset, size in entries]

    def _read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size)
