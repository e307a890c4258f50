"""Decodes the messages of a byte range. This runs in the decoder's process."""

import io
from pathlib import Path

import numpy as np

from windloom.core.arrays import Floats
from windloom.errors import InputError
from windloom.ingest.feeds.archives.index import Field
from windloom.ingest.grib.ecmwf_control import OPER_IS_CONTROL_FROM
from windloom.ingest.grib.framing import single_fields
from windloom.ingest.grib.reader import load_eccodes
from windloom.times import HOUR


def decode(data: bytes, places: Floats, name: str) -> dict[Field, Floats]:
    """Each wind field, as its header describes it, at `places` (station, 2). NaN outside the grid."""
    load_eccodes()
    from windloom.ingest.grib.geometry import find_cells
    from windloom.ingest.grib.messages import one_message

    found = {}
    for encoded in single_fields(io.BytesIO(data), name):
        with one_message(encoded, name) as message:
            if (wind := message.wind()) is None:
                continue
            if (grid := message.get("gridType")) != "regular_ll":  # elsewhere, u may not point east
                raise InputError(f"{name} is on a grid of type {grid}, not of latitudes and longitudes.")
            (component, level), (init_time, lead), member = wind, message.times(), message.member()
            if (
                member is None
                and message.get("derivedForecast") is None
                and init_time >= OPER_IS_CONTROL_FROM
            ):
                member = 0
            values = message.values()
            cells = find_cells(message, values, places, Path(name), ())
            field = Field(init_time, lead / HOUR, member, component, level.height_m)
            found[field] = np.where(cells.inside, values[cells.flat_index], np.nan)
    return found
