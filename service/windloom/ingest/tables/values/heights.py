"""Choose among the heights and sensors of a table. Wind from one height never stands in for another."""

import re
from collections.abc import Collection, Sequence

from windloom.core.data.station import Station
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import HeightError
from windloom.ingest.tables.formats.table import Cells, Table, quoted
from windloom.ingest.tables.values.columns import ValueColumn, best_of_rivals

_SAME_HEIGHT_M = 0.5
# A vane is mounted some way from its anemometer: this share of the height is near enough.
_VANE_DISTANCE = 0.25
# A weather station's anemometer is below this, wherever exactly it is.
_NEAR_GROUND_M = 40


class Heights:
    """Which height each station takes."""

    def __init__(self, table: Table, options: ReadOptions, stations: Sequence[Station]) -> None:
        self.table, self.asked, self.listed = table, options.height, options.height_list
        self.known = {station.id: station.height_m for station in stations}

    def wanted(self, station: str) -> float | None:
        return self.asked or self.known.get(station)

    def is_for_another_pass(self, offered: Collection[float | None], any_stated: bool) -> bool:
        """With --heights the table is read once for each. A series may lack some of them, but not all."""
        if len(self.listed) < 2:
            return False
        if not any_stated:
            raise self.table.error("it does not state the height of its wind, so leave out --heights.")
        held = [one for one in self.listed if any(h and abs(h - one) <= _SAME_HEIGHT_M for h in offered)]
        return self.asked not in held if held else set(offered) == {None} and self.asked != self.listed[0]

    def choose(self, station: str, offered: Collection[float | None], vanes: bool = False) -> float | None:
        """One of `offered`, where None is wind whose height is not stated."""
        wanted, stated = self.wanted(station), sorted(height for height in offered if height is not None)
        if self.table.near_ground and wanted and wanted > _NEAR_GROUND_M:
            self.table.note(
                f"Weather stations measure near 10 m, but station {quoted(station)} is at {wanted:g} m."
            )
        if not stated or (wanted is None and len(offered) == 1):
            return next(iter(offered))
        choice = ", ".join(f"{height:g}" for height in stated[:20]) + " m"
        if None in offered:
            choice += " and at an unstated height"
        if wanted is None:
            raise self.table.error(
                f"it has wind at {choice}. Choose with --height, or with --columns. "
                "For a forecast, --heights keeps several."
            )
        nearest = min(stated, key=lambda height: abs(height - wanted))
        if abs(nearest - wanted) <= (_VANE_DISTANCE * wanted if vanes else _SAME_HEIGHT_M):
            return nearest
        if self.asked:
            raise self.table.error(
                f"it has wind at {choice}, but --height asks for {wanted:g} m.", HeightError
            )
        raise self.table.error(
            f"it has wind at {choice}, but station {quoted(station)} is at {wanted:g} m. "
            f"To take it all the same, use --height {nearest:g}."
        )


def metres_per_unit(cells: Cells) -> float:
    """For a column of heights, which is in metres unless its name or unit says feet."""
    table = cells.table
    unit = table.units.get(table.header.index(cells.title), "")
    return 0.3048 if re.search("ft|feet", f"{cells.title} {unit}".lower()) else 1.0


def offered_heights(columns: list[ValueColumn]) -> tuple[set[float | None], bool]:
    """The heights of the speeds, or of the directions if there is nothing else; and whether that is so."""
    speeds = {column.height for column in columns if column.quantity != "direction"}
    return speeds or {column.height for column in columns}, not speeds


def columns_at(table: Table, columns: list[ValueColumn], height: float | None) -> list[ValueColumn]:
    """One column for each member and component at `height`, with the nearest vane."""
    chosen = [column for column in columns if column.height == height and column.quantity != "direction"]
    chosen += _vanes([column for column in columns if column.quantity == "direction"], height)
    return best_of_rivals(table, chosen)


def _vanes(vanes: list[ValueColumn], height: float | None) -> list[ValueColumn]:
    unstated = [vane for vane in vanes if vane.height is None or vane.rank == 0]
    if height is None:
        return unstated or vanes
    distances = {vane: abs(vane.height - height) for vane in vanes if vane.height is not None}
    nearest = min([_VANE_DISTANCE * height, *distances.values()])
    return [vane for vane, distance in distances.items() if distance == nearest] or unstated
