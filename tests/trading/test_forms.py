from datetime import UTC, date
from types import SimpleNamespace

import numpy as np
import pytest

from tests.trading.helpers import normal_forecast
from windloom.core.data.measurements import Observations
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.updates.update import update_forecast
from windloom.core.training.matching import Matching
from windloom.errors import InputError
from windloom.times import HOUR, parse_start_time
from windloom.trading import products
from windloom.trading.availability import Outage
from windloom.trading.forms import form_of
from windloom.trading.periods import Delivery
from windloom.trading.portfolio import portfolio_power
from windloom.trading.power_curve import PowerCurve

START, DAY = parse_start_time("2026-01-01"), date(2026, 1, 1)
HOURS, QUARTERS = Delivery(DAY, UTC, HOUR), Delivery(DAY, UTC, 900)
LEARNT = normal_forecast(range(1, 25), 25 + 30 * np.sin(np.arange(24) / 3), 8, capacity=50)
SERIES = np.clip(np.random.default_rng(0).normal(25, 25, (200, 24)), 0, 50)
LINE = PowerCurve([0, 25], [0, 50])


def outage(first_hour, last_hour, available_mw):
    return Outage(START + first_hour * HOUR, START + last_hour * HOUR, available_mw)


def test_leads_1_to_24_are_the_hours_of_their_day():
    form, levels = form_of(LEARNT, START, delivery=HOURS), np.array([0.9, 0.1])
    assert not form.periods.interpolated
    np.testing.assert_allclose(form.of_series(SERIES), SERIES)
    np.testing.assert_allclose(form.quantiles(LEARNT, levels), quantiles_at(LEARNT, levels))
    at_leads = products.energy(SERIES, LEARNT.lead_hours, form_of(LEARNT, START).period_hours)
    np.testing.assert_allclose(at_leads, SERIES.sum(axis=1))


@pytest.mark.parametrize("outages", [(), (outage(2.1, 7.6, 20),)])
def test_quarter_hours_add_up_to_their_hour_within_capacity(outages):
    hourly, quarterly = (form_of(LEARNT, START, delivery=d, outages=outages) for d in (HOURS, QUARTERS))
    values = quarterly.of_series(SERIES)
    np.testing.assert_allclose(values.reshape(200, 24, 4).mean(axis=2), hourly.of_series(SERIES), atol=1e-9)
    assert values.min() >= 0
    assert (values <= quarterly.available_mw + 1e-6).all()
    assert (np.diff(quarterly.quantiles(LEARNT, np.arange(1, 100) / 100), axis=0) >= 0).all()


def test_a_steady_ramp_stays_steady_also_across_a_missing_lead():
    leads = np.delete(np.arange(1.0, 25), 10)
    form = form_of(normal_forecast(leads, 25, 5, capacity=50), START, delivery=QUARTERS)
    np.testing.assert_allclose(form.of_series(leads[None] - 0.5)[0, 4:-4], (np.arange(4, 92) + 0.5) / 4)
    assert form.periods.longest_gap == 2 * HOUR


def test_a_day_beyond_the_periods_of_the_run_is_refused():
    with pytest.raises(InputError, match="covers 2026-01-01T00:00:00Z to 2026-01-02T00:00:00Z"):
        form_of(LEARNT, START, delivery=Delivery(date(2026, 1, 2)))


@pytest.mark.parametrize("delivery", [None, HOURS])
def test_outages_scale_for_as_long_as_they_last_and_the_lowest_counts(delivery):
    outages = [outage(1.5, 4, 25), outage(3, 5, 0), outage(6, 7, 80)]
    form = form_of(LEARNT, START, delivery=delivery, outages=outages)
    np.testing.assert_allclose(form.of_series(np.full((1, 24), 40.0))[0, :7], [40, 30, 20, 0, 0, 40, 40])
    np.testing.assert_allclose(form.available_mw[:7], [50, 37.5, 25, 0, 0, 50, 50])


def test_outages_scale_curve_power_and_leave_speed_alone():
    forecast, speeds = normal_forecast(range(25), 10, 2), np.full((1, 25), 10.0)
    given = {"delivery": HOURS, "outages": [outage(1.5, 3, 25)]}
    power = form_of(forecast, START, curve=LINE, **given).of_series(speeds)
    np.testing.assert_allclose(power[0, :4], [20, 15, 10, 20])
    np.testing.assert_allclose(form_of(forecast, START, **given).of_series(speeds), 10)


@pytest.mark.parametrize("delivery", [HOURS, None])
def test_learnt_and_curve_stations_with_other_leads_add_up_to_their_own_energy(delivery):
    mast = normal_forecast(range(0, 25, 3), np.arange(9) + 5.0, 1)
    forms = [form_of(LEARNT, START, outages=[outage(0, 6, 10)]), form_of(mast, START, curve=LINE)]
    series, columns = [LEARNT.quantiles.T, mast.quantiles.T], [np.arange(2, 24, 3), np.arange(1, 9)]
    joint = SimpleNamespace(series=series, columns=columns)
    summed = portfolio_power(forms, joint, delivery)
    learnt = LEARNT.quantiles.T @ np.where(np.arange(24) < 6, 0.2, 1)
    curve = np.trapezoid(2 * mast.quantiles.T, mast.lead_hours)
    np.testing.assert_allclose(summed.total @ summed.axis.period_hours, learnt + curve, rtol=1e-5)
    np.testing.assert_allclose(sum(summed.by_station), summed.total)
    assert (summed.available_mw[0], summed.available_mw[-1]) == (60, 100)


@pytest.mark.parametrize("mast_leads", [(0, 8.5, 16.5, 24), (0, 5, 10, 15, 20, 25)])
def test_a_mixed_portfolio_has_every_period_that_all_its_stations_have(mast_leads):
    mast = normal_forecast(mast_leads, 10, 1)
    forms = [form_of(LEARNT, START), form_of(mast, START, curve=LINE)]
    _, *columns = np.intersect1d(LEARNT.lead_hours, mast.lead_hours, return_indices=True)
    joint = SimpleNamespace(series=[LEARNT.quantiles.T, mast.quantiles.T], columns=columns)
    summed = portfolio_power(forms, joint, HOURS)
    np.testing.assert_allclose(summed.total, LEARNT.quantiles.T + 2 * mast.quantiles.T[:, :1], rtol=1e-5)
    assert summed.axis.periods.interpolated


def test_an_outage_does_not_scale_what_the_meter_has_read():
    read = Observations(START + HOUR * np.array([1, 2]), power_mw=np.full(2, 10, np.float32))
    updated = update_forecast(LEARNT, START, read, START + 2 * HOUR, Matching()).forecast
    form = form_of(updated, START, delivery=HOURS, outages=[outage(0, 4, 25)])
    np.testing.assert_allclose(form.of_series(np.full((1, 24), 10.0))[0, :5], [10, 10, 5, 5, 10])
