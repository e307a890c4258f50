"""The sum of all stations, run by run, against the sum of their meters."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from windloom.backtest.batch import Batch, PackedRun, Saved
from windloom.backtest.market import Auction, Market
from windloom.backtest.plan import PORTFOLIO, Plan
from windloom.backtest.scoring.delivery import Offer, score_delivery
from windloom.backtest.scoring.packed import FarmRun, unpacked_run
from windloom.backtest.scoring.sums import score_sums
from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.data.station import Station
from windloom.core.scenarios.across_stations import JointScenarios, joint_scenarios
from windloom.core.scenarios.methods import scenarios
from windloom.core.scenarios.updates.together import update_together
from windloom.core.screening.recent import screen_recent
from windloom.errors import ConflictError, InputError
from windloom.times import DAY, HOUR
from windloom.trading.bid_scenarios import bid_scenarios
from windloom.trading.bids import scenario_bids
from windloom.trading.forms import Form, form_of, sample_quantiles
from windloom.trading.portfolio import portfolio_power
from windloom.verification.assessment import LEVELS, Case, assess
from windloom.verification.summary.ledger import Ledger

# The API refuses the level 0.01 from fewer than 99 scenarios, and advises `gaussian` with a count.
_FALLBACK_COUNT = 199


@dataclass(frozen=True, eq=False)
class PortfolioTask:
    runs: Sequence[Sequence[PackedRun]]  # by start, then by station
    stations: int
    done: float


def replay_portfolio(plan: Plan, task: PortfolioTask) -> Batch:
    """A start that any station lacks is left out: no sum is ever of fewer stations."""
    batch = Batch(Station(PORTFOLIO), task.done, is_portfolio=True)
    for packed in task.runs:
        start, complete = packed[0].init_time, False
        if len(packed) == task.stations:
            with suppress(ConflictError):  # no lead in common
                _replay(batch, plan, start, [unpacked_run(each, plan) for each in packed], packed[0].auction)
                complete = True
        batch.ledger.add("portfolio_runs", "all", start // DAY, complete=complete, stations=task.stations)
    return batch


def _replay(batch: Batch, plan: Plan, start: int, farms: list[FarmRun], auction: Auction | None) -> None:
    forecasts = [farm.forecast for farm in farms]
    joint, by_method = _joint(forecasts), {}
    for method in plan.methods:
        with suppress(ConflictError):  # too little history, or members that cannot be paired
            by_method[method] = joint_scenarios(forecasts, method, plan.count_for(method))
    _save(batch, plan, start, farms, joint, by_method)
    if plan.runs is not None and start not in plan.runs:
        return
    forms = [farm.truth.form(farm.forecast, start) for farm in farms]
    power = portfolio_power(forms, joint)
    leads = (power.axis.valid_times - start) / HOUR
    chosen, observed = plan.chosen(leads), _metered(farms, power.axis)
    if np.isnan(observed[chosen]).all():
        return
    batch.ledger.add("portfolio_method", joint.method, 0, runs=1)
    score_sums(batch.ledger, start, power, leads, np.where(chosen, observed, np.nan), chosen)
    if len(by_method) == len(plan.methods) and power.axis.period_hours is not None:
        totals = {name: portfolio_power(forms, each).total[:, chosen] for name, each in by_method.items()}
        quantiles = sample_quantiles(power.total, LEVELS)[:, chosen]
        given = leads[chosen], observed[chosen], power.axis.period_hours[chosen], quantiles, quantiles
        case = Case(batch.station, start, "", "", *given, np.eye(chosen.sum()), totals)
        batch.assessments.append(assess(case))
    if plan.market and auction:
        with suppress(InputError, ConflictError):  # a station lacks leads that the periods need
            _score_delivery(batch.ledger, farms, forms, joint, plan.market, auction)


def _joint(forecasts: Sequence[Forecast]) -> JointScenarios:
    joint = joint_scenarios(forecasts)
    enough = len(joint.series[0]) >= len(LEVELS)
    return joint if enough else joint_scenarios(forecasts, "gaussian", _FALLBACK_COUNT)


def _metered(farms: Sequence[FarmRun], axis: Form) -> Floats:
    return np.asarray(np.sum([farm.truth.in_form(axis) for farm in farms], axis=0))


def _save(
    batch: Batch,
    plan: Plan,
    start: int,
    farms: Sequence[FarmRun],
    joint: JointScenarios,
    by_method: dict[str, JointScenarios],
) -> None:
    """At full availability, so that nothing saved rests on a reading from after its cut-off."""
    forecasts = [farm.forecast for farm in farms]
    forms = [form_of(forecast, start) for forecast in forecasts]

    def summed(each: JointScenarios, after_hours: float = 0) -> tuple[Floats, Floats]:
        power = portfolio_power(forms, each)
        leads = (power.axis.valid_times - start) / HOUR
        kept = plan.chosen(leads) & (leads > after_hours)
        return leads[kept], power.total[:, kept]

    if plan.save_scenarios:
        batch.scenarios.extend(Saved(start, name, *summed(each)) for name, each in by_method.items())
    for hours in (0, *plan.update_hours) if plan.save_quantiles else ():
        if hours:
            until = start + round(hours * HOUR) - plan.observation_delay
            recent = [screen_recent(farm.forecast, start, until, farm.readings) for farm in farms]
            joint = _joint(
                update_together(forecasts, [start] * len(farms), recent, until, plan.matching).forecasts
            )
        leads, total = summed(joint, hours)
        if len(leads):
            batch.quantiles.append(Saved(start, hours, leads, sample_quantiles(total, LEVELS)))


def _score_delivery(
    ledger: Ledger,
    farms: Sequence[FarmRun],
    forms: Sequence[Form],
    joint: JointScenarios,
    market: Market,
    auction: Auction,
) -> None:
    """Products rest on the default scenarios and bids on their own, as the API's do."""
    forecasts = [farm.forecast for farm in farms]
    power = portfolio_power(forms, joint_scenarios(forecasts), auction.delivery)
    leads = sum(len(each.lead_hours) for each in forecasts)
    for_bid = portfolio_power(forms, bid_scenarios(forecasts, leads), auction.delivery)
    raw = replace(joint, series=[scenarios(each, "raw").mean(axis=0, keepdims=True) for each in forecasts])
    offer = Offer(
        power.axis,
        _metered(farms, power.axis),
        sample_quantiles(portfolio_power(forms, joint, auction.delivery).total, LEVELS),
        power.total,
        power.total.mean(axis=0),
        portfolio_power(forms, raw, auction.delivery).total[0],
        lambda terms: scenario_bids(for_bid.total, power.available_mw, power.axis.period_hours, terms),
    )
    score_delivery(ledger, PORTFOLIO, offer, market, auction)
