"""Decodes the one-field files of ICON-D2-EPS. These functions run in the decoder's process."""

import io
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.errors import InputError
from windloom.ingest.grib.framing import single_fields
from windloom.ingest.grib.reader import load_eccodes
from windloom.ingest.grids.levels import Level
from windloom.ingest.grids.nearest import Cells, locate


class Field(NamedTuple):
    """What a file's header says, and its values."""

    grid: str
    init_time: int
    lead_seconds: int
    member: int | None
    wind: tuple[str, Level] | None
    values: Floats


def decode(data: bytes, index: Integers | None, name: str) -> Field:
    """The field's values at `index`, or all of them."""
    load_eccodes()
    from windloom.ingest.grib.messages import one_message

    with one_message(next(single_fields(io.BytesIO(data), name)), name) as message:
        values = message.values()
        grid = f"{message.get('uuidOfHGrid')} of {len(values)} cells"
        wind = message.wind()
        # Constant fields may carry any date.
        init_time, lead = message.times() if wind else (0, 0)
        kept = values if index is None else values[np.minimum(index, len(values) - 1)].astype(np.float32)
        return Field(grid, init_time, lead, message.member(), wind, kept)


def find_cells(latitude: Field, longitude: Field, wind: Field, places: Floats) -> Cells:
    """The cells of `places` (station, 2), among those where `wind` has values: the rim is masked."""
    if len(grids := {latitude.grid, longitude.grid, wind.grid}) > 1:
        raise InputError(f"CLAT, CLON and the wind are on different grids: {' and '.join(sorted(grids))}.")
    return locate(np.where(np.isnan(wind.values), np.nan, latitude.values), longitude.values, places)
