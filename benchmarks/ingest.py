"""Ingest of one large CSV file, against only parsing it."""

import statistics
import time

import polars as pl

from benchmarks.workbench import measured, settle
from tests.support.fleets import forecast_table
from windloom.simulation.fleet import Fleet, simulate


def ingest_csv(bench):
    path = bench.folder / "forecasts.csv"
    with path.open("wb") as file:
        for archive in simulate(Fleet(stations=bench.stations, days=45), bench.start):
            table = forecast_table([archive]).cast({"lead_hours": pl.Int32})
            table.write_csv(file, include_header=not file.tell(), float_precision=3)

    def parse():
        began = time.perf_counter()
        rows = len(pl.read_csv(path))
        return time.perf_counter() - began, rows

    parsing, rows = statistics.median_low(parse() for _ in range(3))
    for kind in bench.kinds:
        with bench.empty(kind) as (database, windloom):
            settle(database)
            usage = measured(windloom, "ingest", "forecasts", path, "--create-stations")
        ratio = usage.seconds / parsing
        what = f"ingest of {rows:,} rows against polars.read_csv, {kind} (8 times, 2 GB)"
        yield what, f"{ratio:.1f} times ({usage} against {parsing:.1f} s)", ratio <= 8 and usage.gigabytes < 2
    path.unlink()
