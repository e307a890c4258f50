"""GRIB messages, and what their headers say."""

import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import eccodes
import numpy as np

from windloom.core.arrays import Floats
from windloom.ingest.grib.ecmwf_control import OPER_IS_CONTROL_FROM
from windloom.ingest.grib.framing import single_fields
from windloom.ingest.grids.decoder import progress
from windloom.ingest.grids.levels import HEIGHT, Level
from windloom.ingest.grids.nearest import check_grid_size

_WMO_WIND = {(0, 2, 0): "direction", (0, 2, 1): "speed", (0, 2, 2): "u", (0, 2, 3): "v"}
_SHORT_NAMES = {"u": "u", "v": "v", "si": "speed", "ws": "speed", "wdir": "direction"}
# ECMWF's GRIB 1 gives these a member number too: means, spreads, probabilities and clusters.
_STATISTICS = {"em", "es", "ep", "fp", "cm", "cs", "taem", "taes", "wem", "wes"}


class Message:
    """One field. It is valid only until the next one is read."""

    def __init__(self, handle: Any, name: str) -> None:
        self._handle, self.name = handle, name

    def get(self, key: str, kind: type | None = None) -> Any:
        """The key's value, or None if the message has no such key."""
        try:
            return eccodes.codes_get(self._handle, key, kind)
        except eccodes.KeyValueNotFoundError:
            return None

    def array(self, key: str) -> Floats:
        for size in ("numberOfDataPoints", "numberOfValues"):
            check_grid_size(self.get(size, int), self.name)
        array: Floats = eccodes.codes_get_double_array(self._handle, key)
        if len(array) != self.get("numberOfDataPoints", int):
            raise ValueError("a field does not have the size of its grid")
        return array

    def values(self) -> Floats:
        """The whole field, (point,), with NaN where it is masked."""
        values = self.array("values")
        values[values == self.get("missingValue", float)] = np.nan
        return values

    def parameter(self) -> tuple[int, int, int]:
        """What a GRIB 2 field is, by WMO's codes."""
        return (
            self.get("discipline", int),
            self.get("parameterCategory", int),
            self.get("parameterNumber", int),
        )

    def wind(self) -> tuple[str, Level] | None:
        """Component and level, or None if this is not wind at an instant."""
        if self.get("edition") == 2:
            component, height = _WMO_WIND.get(self.parameter()), ""
        else:
            height, stem = re.split(r"(?=\D|$)", self.get("shortName"), maxsplit=1)
            component = _SHORT_NAMES.get(stem)
        if component is None or self.get("stepType") != "instant":
            return None
        kind = self.get("typeOfLevel")
        if height and kind == "surface":  # how ECMWF files 10 m and 100 m wind in GRIB 1
            return component, Level.of(HEIGHT, float(height))
        return component, Level.of(kind, self.get("level", float))

    def times(self) -> tuple[int, int]:
        """Start of the run and lead, in seconds. `step` is of no use, since its unit varies."""
        start = self._instant("data")
        return start, self._instant("validity") - start

    def member(self) -> int | None:
        """The member number, or None if the field belongs to no member of an ensemble."""
        number: int | None = self.get("perturbationNumber", int)
        if number is None or self.is_statistic():
            return None
        if self.get("edition") == 1 and number == 0:  # ECMWF's deterministic fields have number 0 as well
            in_ensemble = self.get("dataType") == "cf" or self.get("numberOfForecastsInEnsemble", int)
            return 0 if in_ensemble or self.get("stream") in ("enda", "elda") else None
        return number

    def is_statistic(self) -> bool:
        """Whether the field is a mean, spread, percentile or probability of an ensemble."""
        marks = ("derivedForecast", "percentileValue", "probabilityType")
        return self.get("dataType") in _STATISTICS or any(self.get(key) is not None for key in marks)

    def model(self) -> str:
        """What tells one weather model from another. ECMWF's process number changes with each upgrade."""
        centre: str = self.get("centre", str)
        if centre == "ecmf":
            return "ecmf AIFS" if self.get("class", str) == "ai" else centre
        return f"{centre} process {self.get('generatingProcessIdentifier', int)}"

    def is_oper_control(self) -> bool:
        labels = tuple(self.get(key, str) for key in ("centre", "class", "stream", "dataType"))
        return labels == ("ecmf", "od", "oper", "fc") and self.times()[0] >= OPER_IS_CONTROL_FROM

    def _instant(self, prefix: str) -> int:
        date, time = self.get(f"{prefix}Date", int), self.get(f"{prefix}Time", int)
        moment = datetime(date // 10000, date // 100 % 100, date % 100, time // 100, time % 100, tzinfo=UTC)
        return int(moment.timestamp())


def messages(path: Path, name: str) -> Generator[Message, None, None]:
    """Each field of a file in turn."""
    with path.open("rb") as file:
        for data in single_fields(file, name):
            progress()
            with one_message(data, name) as message:
                yield message


@contextmanager
def one_message(data: bytes, name: str) -> Iterator[Message]:
    handle = eccodes.codes_new_from_message(data)
    try:
        yield Message(handle, name)
    finally:
        eccodes.codes_release(handle)
