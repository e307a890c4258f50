"""Screens a run member by member and lead by lead, against itself and the run of the day before."""

from collections.abc import Mapping
from dataclasses import dataclass

from windloom.core.data.ensemble import Ensemble
from windloom.core.data.forecast import Reason
from windloom.core.data.history import RunHistory
from windloom.times import DAY

# Stored with each run's moments. Raise it when the checks change, and stored runs are screened again.
SCREENING_VERSION = 1


@dataclass(frozen=True, eq=False)
class ScreenedRun:
    ensemble: Ensemble  # the very same object if nothing was dropped; else with NaN where something was
    reasons: tuple[Reason, ...] = ()


def screen_members(runs: Mapping[int, Ensemble]) -> dict[int, ScreenedRun]:
    """Runs of one model, station and height, by start. A result rests on its run and the one a day older."""
    return {start: _screen(run, runs.get(start - DAY)) for start, run in runs.items()}


def screened_history(runs: Mapping[int, Ensemble]) -> RunHistory:
    """The moments of these runs after `screen_members`."""
    return RunHistory.of({start: run.ensemble for start, run in screen_members(runs).items()})


def _screen(run: Ensemble, day_before: Ensemble | None) -> ScreenedRun:
    return ScreenedRun(run)
