"""What a backtest is asked to do."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from windloom.core.arrays import Floats, Mask
from windloom.core.method import MAX_SCENARIO_COUNT, SCENARIO_METHODS, Method
from windloom.core.training.matching import Matching
from windloom.errors import InputError
from windloom.times import iso


@dataclass(frozen=True)
class Plan:
    """All limits include their ends. Runs before `start` only train."""

    method: Method = field(default_factory=Method)
    matching: Matching = field(default_factory=Matching)
    methods: tuple[str, ...] = ("raw", "ecc", "d-ecc")
    count: int | None = None  # of gaussian scenarios
    start: float = -math.inf
    end: float = math.inf
    min_lead: float = 0
    max_lead: float = math.inf
    runs: frozenset[int] | None = None  # score these start times only
    save_scenarios: bool = False

    def __post_init__(self) -> None:
        if not self.methods or not set(self.methods) <= set(SCENARIO_METHODS):
            asked = ",".join(self.methods)
            raise InputError(f"--methods is {asked!r}. Choose from {', '.join(SCENARIO_METHODS)}.")
        # One order, so that a difference is always the newer method minus the older.
        object.__setattr__(self, "methods", tuple(name for name in SCENARIO_METHODS if name in self.methods))
        if self.count is not None and "gaussian" not in self.methods:
            raise InputError("--count sets the number of gaussian scenarios. Add gaussian to --methods.")
        if self.count is not None and not 1 <= self.count <= MAX_SCENARIO_COUNT:
            raise InputError(f"--count must be from 1 to {MAX_SCENARIO_COUNT}.")
        if self.start > self.end:
            raise InputError("--start is after --end.")
        if not 0 <= self.min_lead <= self.max_lead:
            raise InputError("--min-lead must be from 0 to --max-lead.")

    def chosen(self, lead_hours: Floats) -> Mask:
        """Which of these leads are scored and saved."""
        return (lead_hours >= self.min_lead) & (lead_hours <= self.max_lead)

    def settings(self) -> dict[str, Any]:
        """The plan as scores.json records it."""
        return {
            "calibration": self.method.calibration,
            "window_days": self.method.window_days,
            "training_days": self.method.training_days,
            "matching": asdict(self.matching),
            "methods": list(self.methods),
            "count": self.count,
            "start": iso(self.start) if math.isfinite(self.start) else None,
            "end": iso(self.end) if math.isfinite(self.end) else None,
            "min_lead": self.min_lead,
            "max_lead": self.max_lead if math.isfinite(self.max_lead) else None,
            "listed_runs": None if self.runs is None else len(self.runs),
        }
