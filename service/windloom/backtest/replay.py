"""One station's past runs, forecast again from what was known when each started."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from windloom.backtest.plan import Plan
from windloom.backtest.selection import select
from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.data.history import RunHistory
from windloom.core.data.station import Station, StationArchive
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.methods import scenarios
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.training_set import training_set
from windloom.errors import ConflictError
from windloom.verification.assessment import LEVELS, Assessment, Case, assess

BATCH_RUNS = 32


@dataclass(frozen=True, eq=False)
class RunScenarios:
    init_time: int
    lead_hours: Floats
    values: dict[str, Floats]  # by method, (scenario, lead)


@dataclass(frozen=True, eq=False)
class Batch:
    """Some of a station's runs. `done` is the share of them finished with this batch."""

    station: Station
    done: float
    left_out: Counter[str] = field(default_factory=Counter)
    assessments: list[Assessment] = field(default_factory=list)
    saved: list[RunScenarios] = field(default_factory=list)


def replay(archive: StationArchive, plan: Plan) -> Iterator[Batch]:
    """Forecast and assess the station's runs. It needs nothing but its arguments, so it can run anywhere."""
    selection = select(archive, plan)
    times = selection.forecastable if plan.save_scenarios else list(selection.observed)
    yield Batch(archive.station, 0 if times else 1, Counter(selection.left_out.values()))
    history = RunHistory.of(archive.runs)
    for first in range(0, len(times), BATCH_RUNS):
        part = times[first : first + BATCH_RUNS]
        batch = Batch(archive.station, (first + len(part)) / len(times))
        for time, forecast in zip(part, _forecasts(archive, history, part, plan), strict=True):
            run = _scenarios(time, forecast, plan)
            if plan.save_scenarios:
                batch.saved.append(run)
            if time not in selection.observed:
                continue
            if len(run.values) < len(plan.methods):
                batch.left_out["method_unavailable"] += 1
            else:
                case = _case(archive.station, forecast, run, selection.observed[time], plan)
                batch.assessments.append(assess(case))
        yield batch


def _forecasts(archive: StationArchive, history: RunHistory, times: list[int], plan: Plan) -> list[Forecast]:
    """On all leads, whichever are scored: a lead's forecast depends on its neighbours."""
    cases = []
    for time in times:
        run, days = archive.runs[time], plan.method.history_days
        known = training_set(
            history, archive.observations, time, run.lead_hours, days=days, matching=plan.matching
        )
        cases.append((known, run))
    return make_speed_forecasts(cases, plan.method)


def _scenarios(init_time: int, forecast: Forecast, plan: Plan) -> RunScenarios:
    chosen, values = plan.chosen(forecast.lead_hours), {}
    for method in plan.methods:
        count = plan.count if method == "gaussian" else None
        with suppress(ConflictError):
            values[method] = scenarios(forecast, method, count=count)[:, chosen]
    return RunScenarios(init_time, forecast.lead_hours[chosen], values)


def _case(station: Station, forecast: Forecast, run: RunScenarios, observed: Floats, plan: Plan) -> Case:
    chosen = plan.chosen(forecast.lead_hours)
    return Case(
        station,
        run.init_time,
        forecast.quality,
        forecast.calibration,
        run.lead_hours,
        observed,
        raw=scenarios(forecast, "raw")[:, chosen],
        quantiles=quantiles_at(forecast, LEVELS)[:, chosen],
        error_correlation=forecast.error_correlation[np.ix_(chosen, chosen)],
        scenarios=run.values,
    )
