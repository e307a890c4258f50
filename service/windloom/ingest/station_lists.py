"""Read a list of stations."""

from pathlib import Path

import polars as pl

from windloom.core.station import Station, check_id


def read_stations(path: Path) -> list[Station]:
    """Stations from a table with id, name, latitude, longitude and height_m."""
    return [
        Station(
            check_id(row["id"]),
            row.get("name"),
            float(row["latitude"]) if row.get("latitude") else None,
            float(row["longitude"]) if row.get("longitude") else None,
            float(row["height_m"]) if row.get("height_m") else None,
        )
        for row in pl.read_csv(path, infer_schema=False).iter_rows(named=True)
    ]
