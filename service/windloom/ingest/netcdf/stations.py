"""Matches registered stations with those that a NetCDF file lists."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from windloom.core.arrays import Floats
from windloom.core.data.station import Station, check_id
from windloom.errors import InputError
from windloom.ingest.grids.nearest import distances_km
from windloom.ingest.grids.targets import named, picked, positions
from windloom.ingest.netcdf.file import CfFile, text
from windloom.ingest.options import ReadOptions
from windloom.wording import listing

_SAME_PLACE_KM = 1.0
# A list may give the position of the model's grid point. Further off than this, it is another station.
_OTHER_PLACE_KM = 25.0

LATITUDE_NAMES = r"(station_|site_|nav_|c|x)?lat(itude)?"
LONGITUDE_NAMES = r"(station_|site_|nav_|c|x)?lon(g|gitude)?"
_ID_NAMES = r"(stations?|site|location|loc|stn|wmo)(_?id)?|id"


@dataclass(frozen=True)
class StationList:
    """The places along `dimension`, which is None in a file of one place."""

    dimension: Hashable | None
    ids: list[str]
    names: list[str]
    places: Floats  # (place, 2), NaN where not given

    def match(
        self, options: ReadOptions, stations: Sequence[Station], name: str, notes: list[str]
    ) -> dict[Station, int]:
        """Each station's index in the list: by id, else by name, else by position."""
        chosen = picked(options, stations)
        by_label = {_plain(label): at for labels in (self.names, self.ids) for at, label in enumerate(labels)}
        by_label |= {label: at for at, label in enumerate(self.ids)}
        only_place = len(set(self.ids)) <= 1 if self.ids else len(self.places) == 1
        found = {}
        for station in chosen or stations:
            default = 0 if chosen and len(chosen) == 1 and only_place else None
            at = by_label.get(station.id, by_label.get(_plain(station.id), default))
            if (at := self._checked(station, at, name)) is not None:
                found[station] = at
        absent = [station for station in chosen or stations if station not in found]
        if not found and not chosen and self.ids:
            notes.append("None of the file's stations is registered, so they keep the file's ids.")
            return {Station(check_id(id_)): at for at, id_ in enumerate(self.ids)}
        if not found or (chosen and absent):
            lists = f"It lists {listing(dict.fromkeys(self.ids))}." if self.ids else "It has no station ids."
            raise InputError(
                f"{name} has no place for {named(absent) if absent else 'any registered station'}, by id or "
                f"within {_SAME_PLACE_KM:g} km. {lists} A file of one place can be assigned with --station."
            )
        if absent:
            notes.append(f"Not in the file's list: {named(absent)}.")
        if unused := len(set(self.ids) or self.places) - len(set(found.values())):
            notes.append(f"Skipped {unused} of the file's stations, which are not registered or not picked.")
        return found

    def _checked(self, station: Station, at: int | None, name: str) -> int | None:
        here = positions([station])
        if at is None:
            apart = np.nan_to_num(distances_km(self.places, here), nan=np.inf)
            return int(apart.argmin()) if apart.min() <= _SAME_PLACE_KM else None
        if (distance := distances_km(self.places[at], here[0])) > _OTHER_PLACE_KM:
            raise InputError(
                f"{name} puts station {station.id} {distance:.0f} km from its registered position."
            )
        return at


def station_list(file: CfFile, variable: xr.DataArray | None) -> StationList:
    """The list that `variable` runs along; or, with None, the one list in the file."""
    marked = [key for key, each in file.data.variables.items() if text(each, "cf_role") == "timeseries_id"]
    ids = file.data[marked[0]] if marked else file.find(variable, "platform_id", _ID_NAMES)
    names = file.find(variable, "platform_name", r"(station|site|location)_?name|name")
    ids = names if ids is None else ids
    latitude = file.find(variable, "latitude", LATITUDE_NAMES)
    longitude = file.find(variable, "longitude", LONGITUDE_NAMES)
    given = [axis for axis in (ids, latitude, longitude) if axis is not None]
    dimensions = {dim for axis in given for dim in axis.dims}
    if len(dimensions) > 1:
        raise InputError(
            f"{file.name} is not a list of stations: its places run along {listing(dimensions)}."
        )
    dimension = next(iter(dimensions), None)
    places = np.full((1 if dimension is None else file.data.sizes[dimension], 2), np.nan)
    if latitude is not None and longitude is not None:
        places[:, 0], places[:, 1] = file.numbers(latitude), file.numbers(longitude)

    def labels(axis: xr.DataArray | None) -> list[str]:
        return [] if axis is None or axis.size != len(places) else file.labels(axis)

    return StationList(dimension, labels(ids), labels(names), places)


def _plain(label: str) -> str:
    """Ids stored as numbers have lost their leading zeros."""
    return label.lstrip("0") or "0" if label.isdecimal() else label.casefold()
