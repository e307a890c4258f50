"""The stored forecasts of many stations, read a few at a time: together they need not fit in memory."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

from windloom.core.data.ensemble import RunKey
from windloom.core.data.forecast import Forecast
from windloom.store.database import Connection
from windloom.store.issued import forecasts
from windloom.store.issued.forecasts import Issue
from windloom.store.issued.packing import unpack

_BATCH_BYTES = 2 * 2**20
_LARGEST_BATCH = 50


def each_content(
    connection: Connection, issues: Sequence[Issue]
) -> Iterator[tuple[Forecast, dict[str, Any]]]:
    """Each forecast with its settings."""
    return map(unpack, each_packed(connection, issues))


def each_packed(connection: Connection, issues: Sequence[Issue]) -> Iterator[bytes]:
    """The sizes so far set the next batch's length."""
    first, length, largest = 0, 1, 1
    while batch := issues[first : first + length]:
        contents: dict[RunKey, bytes] = {}
        for variable in {issue.variable for issue in batch}:
            wanted = [(issue.run, issue.revision) for issue in batch if issue.variable == variable]
            contents |= forecasts.contents(connection, wanted, variable)
        largest = max(largest, *map(len, contents.values()))
        first, length = first + length, max(1, min(_LARGEST_BATCH, _BATCH_BYTES // largest))
        yield from (contents[issue.run] for issue in batch)


class StoredForecasts(Sequence[Forecast]):
    """Each pass reads them again, so it is of use only while the connection is open."""

    def __init__(self, connection: Connection, issues: Sequence[Issue]) -> None:
        self._connection, self._issues = connection, issues

    def __len__(self) -> int:
        return len(self._issues)

    def __iter__(self) -> Iterator[Forecast]:
        return (forecast for forecast, _ in each_content(self._connection, self._issues))

    @overload
    def __getitem__(self, at: int) -> Forecast: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[Forecast]: ...
    def __getitem__(self, at: int | slice) -> Forecast | Sequence[Forecast]:
        if isinstance(at, slice):
            return StoredForecasts(self._connection, self._issues[at])
        return next(each_content(self._connection, [self._issues[at]]))[0]
