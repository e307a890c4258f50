"""Delivery periods, products and bids, made by the code that serves them, against what was delivered."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

from windloom.backtest.market import Auction, Market
from windloom.backtest.scoring.quantiles import Run, inside_80, mean_pinball
from windloom.core.arrays import Floats
from windloom.core.scenarios.methods import scenarios
from windloom.errors import InputError
from windloom.times import HOUR
from windloom.trading.bids import Bids, BidTerms, imbalance_cost, station_bids
from windloom.trading.forms import Form
from windloom.trading.products import energy, largest_ramps, time_mean
from windloom.verification.assessment import LEVELS
from windloom.verification.scores import crps
from windloom.verification.summary.ledger import Ledger

_MEDIAN = LEVELS.tolist().index(0.5)


@dataclass(frozen=True, eq=False)
class Offer:
    """A station's or portfolio's forecast for the periods of its `axis`. The last axis is the period."""

    axis: Form
    observed: Floats
    quantiles: Floats  # at `LEVELS`
    scenarios: Floats  # by the default method
    mean: Floats
    raw: Floats  # the mean of the members through the fixed curve
    bids: Callable[[BidTerms], Bids]


def score_station_delivery(ledger: Ledger, run: Run, market: Market, auction: Auction) -> None:
    forecast = run.forecast
    try:
        form = run.truth.form(forecast, run.init_time, auction.delivery)
    except InputError:  # the run lacks leads that the periods need, so the API would refuse them
        return
    offer = Offer(
        form,
        run.truth.in_form(form),
        form.quantiles(forecast, LEVELS),
        form.of_series(scenarios(forecast)),
        form.sample(forecast).mean(axis=0),
        form.of_series(scenarios(forecast, "raw")).mean(axis=0),
        lambda terms: station_bids(forecast, form, terms),
    )
    score_delivery(ledger, "stations", offer, market, auction, is_power=forecast.variable == "power")


def score_delivery(
    ledger: Ledger, scope: str, offer: Offer, market: Market, auction: Auction, *, is_power: bool = True
) -> None:
    assert offer.axis.periods
    edges = offer.axis.periods.edges
    sold = (edges[:-1] >= auction.first) & (edges[1:] <= auction.last)
    observed, hours = np.where(sold, offer.observed, np.nan), np.diff(edges) / HOUR
    days = np.array([(market.local_date(edge) - date(1970, 1, 1)).days for edge in edges[:-1].tolist()])
    first_day = int(days[sold.argmax()])
    ledger.add("delivery", scope, first_day, whole_day=auction.delivery.day is not None and bool(sold.all()))
    ledger.add(
        "delivery_periods",
        scope,
        first_day,
        pinball=mean_pinball(offer.quantiles, observed),
        coverage_80=inside_80(offer.quantiles, observed),
    )
    if sold.any() and not np.isnan(observed[sold]).any():
        series = np.vstack([observed, offer.scenarios])[:, sold]
        for name, values in _products(series, edges[1:][sold] / HOUR, hours[sold], is_power).items():
            ledger.add("product_crps", (scope, name), 0, crps=crps(values[1:], values[0]))
            ledger.add("product_coverage", (scope, name), 0, coverage_80=inside_80(values[1:], values[0]))
    if market.prices:
        columns = _imbalances(offer, observed, hours, *market.period_prices(edges))
        for day in np.unique(days).tolist():
            ledger.add("imbalance", scope, day, **{name: each[days == day] for name, each in columns.items()})


def _products(series: Floats, times: Floats, hours: Floats, is_power: bool) -> dict[str, Floats]:
    up, down = largest_ramps(series)
    products = {"mean": time_mean(series, times, hours), "max_ramp_up": up, "max_ramp_down": down}
    return ({"energy_mwh": energy(series, times, hours)} if is_power else {}) | products


def _imbalances(
    offer: Offer, observed: Floats, hours: Floats, over: Floats, under: Floats
) -> dict[str, Floats]:
    """MWh and money per period for each way to bid. NaN where the delivery or a price is not known."""
    bids = {
        "optimal": offer.bids(BidTerms(np.nan_to_num(over), np.nan_to_num(under))).power_mw,
        "median": offer.quantiles[_MEDIAN],
        "mean": offer.mean,
        "raw": offer.raw,
    }
    columns = {"delivered_mwh": np.where(np.isnan(over + under), np.nan, observed * hours)}
    for name, bid in bids.items():
        columns[f"{name}_mwh"] = np.abs(observed - bid) * hours
        columns[f"{name}_cost"] = imbalance_cost(observed, bid, over, under) * hours
    return columns
