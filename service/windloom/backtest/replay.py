"""Forecasts some of one station's past runs again, and scores them. It can run in any process."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from windloom.backtest.batch import Batch, Saved
from windloom.backtest.forecaster import Forecaster, Neighbours
from windloom.backtest.plan import Plan
from windloom.backtest.scoring.delivery import score_station_delivery
from windloom.backtest.scoring.packed import packed_run
from windloom.backtest.scoring.quantiles import Past, Run, score_models, score_quantiles
from windloom.backtest.scoring.updates import replay_updates
from windloom.backtest.selection import select
from windloom.backtest.truth import Truth
from windloom.core.arrays import Floats
from windloom.core.data.archive import StationArchive
from windloom.core.data.history import RunHistory
from windloom.core.data.station import Station
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.ensemble_coupling import dual_ecc_steps
from windloom.core.scenarios.methods import scenarios
from windloom.core.scenarios.reordering import filled_members
from windloom.core.station_inputs import inputs_at, series_of
from windloom.errors import ConflictError, InputError
from windloom.trading.products import time_weights
from windloom.verification.assessment import LEVELS, Case, assess


@dataclass(frozen=True, eq=False)
class Task:
    archive: StationArchive
    neighbours: Neighbours
    starts: Sequence[int]
    done: float  # the share of the station's runs that is finished after these


def replay(plan: Plan, task: Task) -> Batch:
    archive, batch = task.archive, Batch(task.archive.station, task.done)
    if not task.starts:
        return batch
    series = series_of(archive)
    history: RunHistory = (
        inputs_at(max(archive.runs), archive.station, series, archive.observations).series[0].history
    )
    truth = Truth.of(archive, history, plan)
    selection = select(archive, truth, plan)
    auctions = plan.market.auctions(selection.covered) if plan.market else {}
    every_run = plan.save_scenarios or plan.save_quantiles or plan.portfolio
    starts = sorted(set(task.starts) & set(selection.forecastable if every_run else selection.observed))
    batch.left_out.update(selection.left_out[start] for start in task.starts if start in selection.left_out)

    forecaster, past, scored = Forecaster(archive, series, task.neighbours, plan), Past(truth), []
    for start, forecast in forecaster.forecasts(starts):
        is_case = start not in selection.left_out
        if isinstance(forecast, InputError):
            batch.failures[str(forecast)] += 1
            batch.left_out["no_forecast"] += is_case
            continue
        run = Run.of(start, forecast, truth.around(start, forecast), scored=start in selection.observed)
        leads = forecast.lead_hours[run.chosen]
        by_method = _scenarios(run, plan) if is_case or plan.save_scenarios else {}
        if plan.save_scenarios:
            batch.scenarios.extend(
                Saved(start, name, leads, v[:, run.chosen]) for name, v in by_method.items()
            )
        if plan.save_quantiles:
            batch.quantiles.append(Saved(start, 0, leads, quantiles_at(forecast, LEVELS)[:, run.chosen]))
        if plan.portfolio:
            batch.packed.append(packed_run(run, archive.observations, auctions.get(start)))
        replay_updates(batch, run, archive.observations, past)
        if np.isnan(run.observed).all():
            batch.left_out["no_forecast"] += is_case  # screening took all the observed leads
            continue
        scored.append(run)
        score_quantiles(batch, run, past)
        if plan.market and start in auctions:
            score_station_delivery(batch.ledger, run, plan.market, auctions[start])
        if is_case and len(by_method) < len(plan.methods):
            batch.left_out["method_unavailable"] += 1
        elif is_case:
            batch.assessments.append(assess(_case(archive.station, run, by_method)))
    score_models(batch.ledger, forecaster, scored)
    return batch


def _scenarios(run: Run, plan: Plan) -> dict[str, Floats]:
    by_method = {}
    for method in plan.methods:
        with suppress(ConflictError):  # too little history
            by_method[method] = scenarios(run.forecast, method, count=plan.count_for(method))
    return by_method


def _case(station: Station, run: Run, by_method: dict[str, Floats]) -> Case:
    forecast, chosen, hours = run.forecast, run.chosen, run.form.period_hours
    adjusted = None
    if "d-ecc" in by_method and forecast.raw.shape[1] > 1:
        members = filled_members(forecast.raw, forecast.lead_hours)
        steps = dual_ecc_steps(forecast.quantiles, members, forecast.error_correlation)
        adjusted = run.served(steps.adjusted_corrections.T)[0]
    return Case(
        station,
        run.init_time,
        forecast.quality,
        forecast.calibration,
        forecast.lead_hours[chosen],
        run.observed,
        time_weights(forecast.lead_hours[chosen], None if hours is None else hours[chosen]),
        raw=run.served(scenarios(forecast, "raw")),
        quantiles=run.quantiles,
        error_correlation=forecast.error_correlation[np.ix_(chosen, chosen)],
        scenarios={method: run.served(values) for method, values in by_method.items()},
        adjusted_correction=adjusted,
    )
