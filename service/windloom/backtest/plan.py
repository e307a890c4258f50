"""What a backtest is asked to do."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from windloom.backtest.market import Market
from windloom.core.arrays import Floats, Mask
from windloom.core.data.archive import StationArchive
from windloom.core.data.forecast import Variable
from windloom.core.method import MAX_SCENARIO_COUNT, SCENARIO_METHODS, Method
from windloom.core.training.matching import Matching
from windloom.errors import InputError
from windloom.times import HOUR, iso

PORTFOLIO = "portfolio"  # the station id of the sum
_MAX_CUTOFFS = 48
_MAX_HOURS = 10_000


@dataclass(frozen=True)
class Plan:
    """All limits include their ends. Runs before `start` only train."""

    method: Method = field(default_factory=Method)
    matching: Matching = field(default_factory=Matching)
    methods: tuple[str, ...] = ("raw", "ecc", "d-ecc")
    count: int | None = None  # of gaussian scenarios
    start: float = -math.inf
    end: float = math.inf
    min_lead: float | None = None  # None leaves out lead 0 alone, whose observation is an input
    max_lead: float = math.inf
    runs: frozenset[int] | None = None  # score these start times only
    save_scenarios: bool = False
    save_quantiles: bool = False
    variable: Variable = "speed"
    observation_delay_hours: float = 0
    update_hours: tuple[float, ...] = ()  # cut-offs, counted from each run's start
    portfolio: bool = False
    market: Market | None = None

    def __post_init__(self) -> None:
        if not self.methods or not set(self.methods) <= set(SCENARIO_METHODS):
            asked = ",".join(self.methods)
            raise InputError(f"--methods is {asked!r}. Choose from {', '.join(SCENARIO_METHODS)}.")
        # One order, so that a difference is always the newer method minus the older.
        object.__setattr__(self, "methods", tuple(name for name in SCENARIO_METHODS if name in self.methods))
        object.__setattr__(self, "update_hours", tuple(sorted(set(self.update_hours))))
        if self.count is not None and "gaussian" not in self.methods:
            raise InputError("--count sets the number of gaussian scenarios. Add gaussian to --methods.")
        if self.count is not None and not 1 <= self.count <= MAX_SCENARIO_COUNT:
            raise InputError(f"--count must be from 1 to {MAX_SCENARIO_COUNT}.")
        if self.start > self.end:
            raise InputError("--start is after --end.")
        if not 0 <= (self.min_lead or 0) <= self.max_lead:
            raise InputError("--min-lead must be from 0 to --max-lead.")
        if self.variable not in ("speed", "power"):
            raise InputError(f"--variable is {self.variable!r}. Choose speed or power.")
        if self.variable == "speed" and (self.portfolio or (self.market and self.market.prices)):
            raise InputError("--portfolio and --prices go with --variable power.")
        if not 0 <= self.observation_delay_hours <= _MAX_HOURS:
            raise InputError(f"--observation-delay is in hours, from 0 to {_MAX_HOURS:,}.")
        if len(self.update_hours) > _MAX_CUTOFFS or not all(0 < h <= _MAX_HOURS for h in self.update_hours):
            raise InputError(
                f"--update-hours takes up to {_MAX_CUTOFFS} hours after a run's start, like 6,12,18."
            )

    def fitted_to(self, archive: StationArchive) -> "Plan":
        """For power from a single run, ECC and d-ECC give one scenario, so they make way for the rest."""
        single = archive.runs and len(archive.runs[max(archive.runs)].members) == 1
        return replace(self, methods=("raw", "gaussian")) if self.variable == "power" and single else self

    @property
    def observation_delay(self) -> int:
        """In seconds."""
        return round(self.observation_delay_hours * HOUR)

    def chosen(self, lead_hours: Floats) -> Mask:
        """Which of these leads are scored and saved."""
        late_enough = lead_hours > 0 if self.min_lead is None else lead_hours >= self.min_lead
        return late_enough & (lead_hours <= self.max_lead)

    def count_for(self, method: str) -> int | None:
        return self.count if method == "gaussian" else None

    def settings(self) -> dict[str, Any]:
        """The plan as scores.json records it."""
        power = self.variable == "power"
        return {
            "calibration": self.method.calibration,
            "window_days": self.method.window_days,
            "training_days": self.method.days_for("power") if power else self.method.training_days,
            "matching": asdict(self.matching),
            "methods": list(self.methods),
            "count": self.count,
            "start": iso(self.start) if math.isfinite(self.start) else None,
            "end": iso(self.end) if math.isfinite(self.end) else None,
            "min_lead": self.min_lead or 0,
            "max_lead": self.max_lead if math.isfinite(self.max_lead) else None,
            "listed_runs": None if self.runs is None else len(self.runs),
            "lead_zero": self.min_lead == 0,
            "variable": self.variable,
            "unit": "MW" if power else "m/s",
            "observation_delay_hours": self.observation_delay_hours,
            "update_hours": list(self.update_hours),
            "portfolio": self.portfolio,
            "timezone": str(self.market.zone) if self.market else None,
            "resolution": self.market.resolution if self.market else None,
            "prices": bool(self.market and self.market.prices),
        }
