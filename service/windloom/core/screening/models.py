"""Screens the runs of each weather model and neighbour that a forecast may use."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from windloom.core.data.ensemble import Ensemble
from windloom.core.data.forecast import Reason
from windloom.core.data.history import RunHistory
from windloom.core.data.inputs import LONGEST_MODEL_LAG, RunSeries, ScreenedSeries
from windloom.core.screening.members import ScreenedRun, screen_members
from windloom.core.screening.run_checks.findings import Leads, disbelief
from windloom.core.screening.run_checks.verdicts import Verdicts, judge_runs
from windloom.times import DAY, HOUR

# A model is expected if it had a run for at least half of this many days' starts.
_USUAL_DAYS = 10
_NOTICE_AGE = 3 * DAY


@dataclass(frozen=True, eq=False)
class JudgedSeries:
    """`verdicts` end with the run that the forecast would use, if there is one."""

    series: RunSeries
    source: str  # its name in messages
    verdicts: Verdicts
    start: int | None
    ensemble: Ensemble | None
    member_reasons: tuple[Reason, ...]

    @property
    def believed(self) -> bool:
        return self.start is not None and bool(self.verdicts.believed[-1])

    def screened(self, *, keep_run: bool, train_from: float = -np.inf) -> ScreenedSeries:
        past = self.verdicts.usable.between(train_from, np.inf if self.start is None else self.start - 1)
        run = (self.start, self.ensemble) if keep_run else (None, None)
        return ScreenedSeries(self.series.station, self.series.nwp, self.series.height_m, past, *run)

    def findings_today(self, leads: Leads) -> tuple[Reason, ...]:
        if self.start is None or self.believed:
            return self.member_reasons
        return (disbelief(self.verdicts, -1, self.source, leads),)

    def findings_before(self, init_time: int) -> Iterator[Reason]:
        """The latest earlier run that was not believed, if it is recent."""
        verdicts = self.verdicts
        if not verdicts.believed.all():
            times = verdicts.history.init_times
            recent = ~verdicts.believed & (times != self.start) & (times >= init_time - _NOTICE_AGE)
            for index in np.flatnonzero(recent)[-1:]:
                yield disbelief(verdicts, index, self.source, ())

    def is_expected(self, init_time: int) -> bool:
        """Whether this model usually has a run for a forecast at this hour of day."""
        times, starts = self.verdicts.history.init_times, init_time - DAY * np.arange(1, _USUAL_DAYS + 1)
        had = np.searchsorted(times, starts, side="right") > np.searchsorted(
            times, starts - LONGEST_MODEL_LAG
        )
        return bool(had.sum() >= _USUAL_DAYS / 2)


def judge_series(
    series: RunSeries, source: str, init_time: int, first: float, *, is_main: bool
) -> JudgedSeries:
    """The runs from `first` on. The main model's must start with the forecast, another's may be older."""
    start = series.newest_start(init_time) if not is_main else init_time if init_time in series.runs else None
    if start is None:
        return JudgedSeries(
            series, source, judge_runs(series.history.between(first, init_time)), None, None, ()
        )
    history = series.history.between(first, start)
    listed = len(history) > 0 and history.init_times[-1] == start
    run = ScreenedRun(series.runs[start])
    # The history is screened already. Where it has the moments as delivered, nothing was dropped.
    if not listed or history.moments[-1].tobytes() != run.ensemble.moments.tobytes():
        run = screen_members(
            {time: series.runs[time] for time in (start - DAY, start) if time in series.runs}
        )[start]
    if not listed:
        history = RunHistory.join([history, RunHistory.of({start: run.ensemble})])
    lag = (init_time - start) / HOUR
    reasons = tuple(
        Reason(
            reason.code,
            reason.message if is_main else f"In the run from {source}: {reason.message}",
            tuple(lead - lag for lead in reason.lead_hours if lead >= lag),
        )
        for reason in run.reasons
    )
    return JudgedSeries(series, source, judge_runs(history), start, run.ensemble, reasons)


def cross_checked(models: list[JudgedSeries]) -> list[JudgedSeries]:
    """Each model judged again, beside the believed runs of the other model with the longest history."""
    if len(models) == 1:
        return models
    usable = [model.verdicts.usable for model in models]
    return [
        replace(
            model, verdicts=judge_runs(model.verdicts.history, max(usable[:at] + usable[at + 1 :], key=len))
        )
        for at, model in enumerate(models)
    ]
