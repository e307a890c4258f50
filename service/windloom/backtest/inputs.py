"""A backtest's input, from files and arguments."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from windloom.backtest.market import Market
from windloom.core.data.station import Station
from windloom.core.method import POWER_TRAINING_DAYS, Method
from windloom.errors import InputError
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions, find_zone
from windloom.ingest.prices import Prices, read_prices
from windloom.ingest.reading import Kind, Reading
from windloom.settings import Settings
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


def _read_price_file(path: Path, options: ReadOptions, say: Callable[[str], None]) -> Prices:
    with _advice("price") as advised:
        prices = read_prices(path, options)
    notes = [
        *prices.notes,
        "Each price holds for the period that ends at its time, unless the file gives starts.",
    ]
    say(advised(f"{path.name}: {' '.join(notes)}"))
    return prices


def chosen_method(
    settings: Settings,
    variable: str,
    calibration: str | None,
    window_days: int | None,
    training_days: int | None,
) -> Method:
    if variable != "power" or training_days is None:
        return settings.method(calibration, window_days, training_days)
    if not 1 <= training_days <= POWER_TRAINING_DAYS:
        raise InputError(f"--training-days must be from 1 to {POWER_TRAINING_DAYS} for power.")
    return replace(settings.method(calibration, window_days), power_training_days=training_days)


def parse_cutoffs(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.replace(",", " ").split()))
    except ValueError:
        raise InputError(
            f"--update-hours is {text!r}. Write hours after a run's start, like 6,12,18."
        ) from None


def read_market(
    settings: Settings,
    prices: Path | None,
    source: str | None,
    timezone: str | None,
    resolution: str | None,
    say: Callable[[str], None],
) -> Market | None:

    if source and not prices:
        raise InputError("--price-source goes with --prices.")
    if not (prices or timezone or resolution):
        return None
    if (zone := find_zone(timezone or "UTC")) is None:
        raise InputError(f"--timezone is {timezone!r}, which is no time zone. Write it like Europe/Berlin.")
    options = settings.read_options(source)
    # A market's prices are stamped in its own time, unless the file or its source says otherwise.
    options = options.model_copy(update={"timezone": options.timezone or timezone})
    return Market(
        zone, (resolution or "PT1H").upper(), _read_price_file(prices, options, say) if prices else None
    )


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
