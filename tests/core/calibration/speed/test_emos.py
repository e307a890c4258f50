from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.skill import component_biases
from tests.core.forecast_helpers import archive, case_of, forecast_of, with_observed
from windloom.core.calibration.auto import _bivariate_hindcast
from windloom.core.calibration.speed.batch import Batch
from windloom.core.calibration.speed.past_errors import start_errors
from windloom.core.calibration.speed.pooled_regression import PooledRegression, lead_shapes
from windloom.core.calibration.speed.predictors import PREDICTORS, TERMS, predictors
from windloom.core.method import Method
from windloom.core.model_summary import describe_model
from windloom.core.quantiles import quantiles_at
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.case import Case


def case(station):
    return Case.of(*case_of(station), Method())


def table_of(one):
    batch = Batch.of([one])
    return predictors(batch, start_errors(batch))


def test_quantiles_are_those_of_the_described_distribution():
    forecast, levels = forecast_of(archive(mean_wind=2), "speed"), np.array([0.001, 0.05, 0.5, 0.93, 0.999])
    today = describe_model(forecast)["coefficients"]["speed"]["today"]
    expected = stats.t.ppf(levels[:, None], today["degrees_of_freedom"], today["location"], today["scale"])
    assert (expected < 0).any()
    assert quantiles_at(forecast, levels) == pytest.approx(np.maximum(expected, 0), abs=0.002)


def test_a_past_run_has_no_predictor_from_its_own_future():
    before = case(archive(lead_hours=tuple(range(6, 73, 6))))
    observed = before.past.observed.copy()
    # Row 9 is run 10. Swapping the errors of two newer days keeps the means that predictors are centred on.
    observed[[4, 9], :, 2] += before.errors[[9, 4]] - before.errors[[4, 9]]
    after = replace(before, past=replace(before.past, observed=observed))
    old, new = (table_of(one) for one in (before, after))
    assert new[..., 10:] == pytest.approx(old[..., 10:], abs=1e-4)
    assert new[..., 9] != pytest.approx(old[..., 9], abs=1e-2)


def test_held_out_errors_are_close_to_those_of_a_refit(monkeypatch):
    monkeypatch.setattr("windloom.core.calibration.speed.pooled_regression.PRIOR_UPDATES", 0)
    one = case(archive(20))
    table, errors = table_of(one)[..., 1:], one.errors.T[None]
    shapes, weights = lead_shapes(one.lead_hours, np.ones(21, bool)), np.full_like(errors, 0.1)

    def residuals(weights):
        regression = PooledRegression(TERMS, table, shapes, weights, errors)
        return regression, errors - regression.predict(regression.coefficients(errors))

    regression, in_sample = residuals(weights)
    exact = np.stack([residuals(weights * (np.arange(20) != run))[1][..., run] for run in range(20)], axis=2)
    assert np.abs(regression.held_out(in_sample) - exact).mean() < 0.15 * np.abs(in_sample - exact).mean()


def test_the_bivariate_model_is_judged_on_days_it_did_not_see():
    one = case(archive())
    others, wind, variance = np.arange(45) != 7, [], []
    for part in (0, 1):
        x, y = one.past.moments[:, 3, part], one.past.observed[:, 3, part]
        wind.append(np.polyval(np.polyfit(x[others], y[others], 1), x[7]))
        variance.append(np.polyfit(x, y, 1, full=True)[1][0] / 43)
    squares = np.square(wind)
    expected = one.past.observed[7, 3, 2] - np.sqrt(squares.sum() + squares @ variance[::-1] / squares.sum())
    assert _bivariate_hindcast(one).errors[7, 3] == pytest.approx(expected, abs=1e-4)


def test_auto_takes_in_the_bivariate_fit_where_that_has_skill():
    stations = [component_biases(archive(seed=seed)) for seed in range(4)]
    forecasts = make_speed_forecasts([case_of(station) for station in stations], Method())
    index = [forecast.calibration for forecast in forecasts].index("speed+bivariate")
    weight = np.array(describe_model(forecasts[index])["coefficients"]["bivariate"]["weight"])
    speed, bivariate = (
        forecast_of(stations[index], name).quantiles[:, -1] for name in ("speed", "bivariate")
    )
    assert forecasts[index].quantiles[:, -1] == pytest.approx(speed + weight * (bivariate - speed), abs=0.002)


def test_auto_leaves_out_the_bivariate_fit_where_the_vane_is_noise():
    station = archive()
    direction = np.random.default_rng(0).uniform(0, 360, len(station.observations))
    assert forecast_of(with_observed(station, direction=direction)).calibration == "speed"


def test_a_bias_at_one_lead_is_learnt():
    training, run = case_of(archive(120))
    observed = training.observed.copy()
    observed[:, 10, 2] += 3
    plain, biased = make_speed_forecasts(
        [(training, run), (replace(training, observed=observed), run)], Method("speed")
    )
    shift = (quantiles_at(biased, [0.5]) - quantiles_at(plain, [0.5]))[0]
    assert shift[10] == pytest.approx(3, abs=0.4)
    assert np.abs(np.delete(shift, 10)).max() < 0.4


def test_the_latest_observation_moves_and_narrows_the_first_hour():
    training, run = case_of(archive(120))
    cases = [(replace(training, latest_speed=training.latest_speed + more), run) for more in (0, 2, np.nan)]
    usual, higher, unknown = make_speed_forecasts(cases, Method("speed"))
    shift = (quantiles_at(higher, [0.5]) - quantiles_at(usual, [0.5]))[0]
    assert shift[0] > 0.8 and abs(shift[-1]) < 0.3
    assert np.ptp(unknown.quantiles[0]) > 1.1 * np.ptp(usual.quantiles[0])
    assert not unknown.parameters["speed_coefficients"][:, PREDICTORS.index("start_error_brief")].any()
