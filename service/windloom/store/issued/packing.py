"""The byte layout of an issued forecast and of a learner: a JSON header, then the arrays it lists."""

import math
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from windloom.core.data.forecast import Forecast, Reason, RunUsed

_PREFIX = struct.Struct("<4sI")
_MAGIC = b"WLF1"
_FIELDS = ("lead_hours", "raw", "quantiles", "error_correlation")
_ALIGNMENT = 8


def pack(forecast: Forecast, settings: Mapping[str, Any]) -> bytes:
    arrays = {name: getattr(forecast, name) for name in _FIELDS}
    arrays |= {f"parameters.{name}": array for name, array in forecast.parameters.items()}
    header = {
        "calibration": forecast.calibration,
        "quality": forecast.quality,
        "reasons": forecast.reasons,
        "settings": settings,
        "variable": forecast.variable,
        "runs": [[run.nwp, int(run.init_time)] for run in forecast.runs],
        "notices": forecast.notices,
    }
    return pack_arrays(arrays, header)


def unpack(content: bytes) -> tuple[Forecast, dict[str, Any]]:
    """The forecast, with read-only arrays, and the settings it was made with."""
    arrays, header = unpack_arrays(content)
    forecast = Forecast(
        calibration=header["calibration"],
        quality=header["quality"],
        reasons=_reasons(header["reasons"]),
        **{name: arrays.pop(name) for name in _FIELDS},
        parameters={name.removeprefix("parameters."): array for name, array in arrays.items()},
        # Forecasts stored under schema 0001 have none of these.
        variable=header.get("variable", "speed"),
        runs=tuple(RunUsed(*run) for run in header.get("runs", ())),
        notices=_reasons(header.get("notices", ())),
    )
    return forecast, header["settings"]


def pack_arrays(named: Mapping[str, NDArray[Any]], header: Mapping[str, Any]) -> bytes:
    arrays = {name: np.asarray(array, array.dtype.newbyteorder("<")) for name, array in named.items()}
    listed = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
    text = orjson.dumps({**header, "arrays": listed}, option=orjson.OPT_SERIALIZE_NUMPY)
    blocks = [text.ljust(_padded(len(text)))]
    blocks += [array.tobytes().ljust(_padded(array.nbytes), b"\0") for array in arrays.values()]
    return b"".join([_PREFIX.pack(_MAGIC, len(blocks[0])), *blocks])


def unpack_arrays(content: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    """The read-only arrays, and the header."""
    magic, length = _PREFIX.unpack_from(content)
    if magic != _MAGIC:
        raise ValueError(f"Stored arrays have the unknown layout {magic!r}.")
    offset = _PREFIX.size + length
    header = orjson.loads(content[_PREFIX.size : offset])
    arrays = {}
    for name, dtype, shape in header["arrays"]:
        arrays[name] = np.frombuffer(content, dtype, math.prod(shape), offset).reshape(shape)
        offset += _padded(arrays[name].nbytes)
    return arrays, header


def _reasons(listed: list[dict[str, Any]]) -> tuple[Reason, ...]:
    return tuple(Reason(each["code"], each["message"], tuple(each["lead_hours"])) for each in listed)


def _padded(size: int) -> int:
    return size + -size % _ALIGNMENT
