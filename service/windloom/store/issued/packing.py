"""The byte layout of an issued forecast: a JSON header, then the arrays it lists."""

import math
import struct
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import orjson

from windloom.core.data.forecast import Forecast, Reason

_PREFIX = struct.Struct("<4sI")
_MAGIC = b"WLF1"
_FIELDS = ("lead_hours", "raw", "quantiles", "error_correlation")
_ALIGNMENT = 8


def pack(forecast: Forecast, settings: Mapping[str, Any]) -> bytes:
    named = {name: getattr(forecast, name) for name in _FIELDS}
    named |= {f"parameters.{name}": array for name, array in forecast.parameters.items()}
    arrays = {name: np.asarray(array, array.dtype.newbyteorder("<")) for name, array in named.items()}
    header = orjson.dumps(
        {
            "calibration": forecast.calibration,
            "quality": forecast.quality,
            "reasons": [asdict(reason) for reason in forecast.reasons],
            "settings": settings,
            "arrays": [[name, array.dtype.str, array.shape] for name, array in arrays.items()],
        },
        option=orjson.OPT_SERIALIZE_NUMPY,
    )
    blocks = [header.ljust(_padded(len(header)))]
    blocks += [array.tobytes().ljust(_padded(array.nbytes), b"\0") for array in arrays.values()]
    return b"".join([_PREFIX.pack(_MAGIC, len(blocks[0])), *blocks])


def unpack(content: bytes) -> tuple[Forecast, dict[str, Any]]:
    """The forecast, with read-only arrays, and the settings it was made with."""
    magic, length = _PREFIX.unpack_from(content)
    if magic != _MAGIC:
        raise ValueError(f"A stored forecast has the unknown layout {magic!r}.")
    offset = _PREFIX.size + length
    header = orjson.loads(content[_PREFIX.size : offset])
    arrays: dict[str, Any] = {}
    for name, dtype, shape in header["arrays"]:
        arrays[name] = np.frombuffer(content, dtype, math.prod(shape), offset).reshape(shape)
        offset += _padded(arrays[name].nbytes)
    forecast = Forecast(
        calibration=header["calibration"],
        quality=header["quality"],
        reasons=tuple(Reason(r["code"], r["message"], tuple(r["lead_hours"])) for r in header["reasons"]),
        **{name: arrays.pop(name) for name in _FIELDS},
        parameters={name.removeprefix("parameters."): array for name, array in arrays.items()},
    )
    return forecast, header["settings"]


def _padded(size: int) -> int:
    return size + -size % _ALIGNMENT
