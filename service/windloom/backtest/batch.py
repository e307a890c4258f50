"""What a piece of a backtest gives back."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from windloom.backtest.market import Auction
from windloom.core.arrays import Floats
from windloom.core.data.station import Station
from windloom.verification.assessment import Assessment
from windloom.verification.summary.ledger import Ledger


class Saved(NamedTuple):
    """Rows of a Parquet file."""

    init_time: int
    label: str | float  # the scenarios' method, or the quantiles' cut-off in hours
    lead_hours: Floats
    values: Floats  # (scenario or level, lead)


class PackedRun(NamedTuple):
    """A station's forecast and readings, kept until the other stations of the portfolio have theirs."""

    init_time: int
    auction: Auction | None
    content: bytes


@dataclass(frozen=True, eq=False)
class Batch:
    """Some of a station's runs. `done` is the share of them finished with this batch."""

    station: Station
    done: float
    is_portfolio: bool = False
    left_out: Counter[str] = field(default_factory=Counter)
    failures: Counter[str] = field(default_factory=Counter)  # runs that gave no forecast, by message
    assessments: list[Assessment] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    scenarios: list[Saved] = field(default_factory=list)
    quantiles: list[Saved] = field(default_factory=list)
    packed: list[PackedRun] = field(default_factory=list)
