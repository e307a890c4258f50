"""Reads a backtest's files."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions
from windloom.ingest.prices import Prices, read_prices
from windloom.ingest.reading import Kind, Reading
from windloom.times import parse_time

_MAX_RUN_LIST_BYTES = 2**24


def read_run_list(path: Path) -> frozenset[int]:
    """Start times, one to a line. Blank lines and anything after # are skipped."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_RUN_LIST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > _MAX_RUN_LIST_BYTES:
        raise InputError(f"{path} is too large to be a list of start times.")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    times = set()
    for number, line in enumerate(data.decode(encoding, errors="replace").splitlines(), 1):
        if text := line.partition("#")[0].strip(' \t",;'):
            try:
                times.add(int(parse_time(text[:80])))
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
    if not times:
        raise InputError(f"{path} lists no start time.")
    return frozenset(times)


def read_files(
    paths: Sequence[Path],
    kind: Kind,
    options: ReadOptions,
    stations: Sequence[Station],
    say: Callable[[str], None],
) -> Iterator[Reading]:
    """`say` is told how each file was understood."""
    for path in paths:
        with _advice(kind.removesuffix("s")) as advised:
            reading = read_file(path, kind, options, stations)
        if reading.notes:
            say(advised(f"{path.name}: {' '.join(reading.notes)}"))
        yield reading


def read_price_file(path: Path, options: ReadOptions, say: Callable[[str], None]) -> Prices:
    with _advice("price") as advised:
        prices = read_prices(path, options)
    say(
        advised(
            f"{path.name}: {' '.join(prices.notes)} Each price holds for the period that ends at its time."
        )
    )
    return prices


@contextmanager
def _advice(kind: str) -> Iterator[Callable[[str], str]]:
    """Readers name the flags of `ingest`, which would be ambiguous between a backtest's files."""

    def advised(text: str) -> str:
        advice = f"For a backtest, save the option in a source and give --{kind}-source."
        return f"{text} {advice}" if " --" in text else text

    try:
        yield advised
    except InputError as error:
        raise InputError(advised(str(error))) from None
