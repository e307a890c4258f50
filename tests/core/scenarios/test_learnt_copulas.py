from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import rankdata, spearmanr

from tests.core.forecast_helpers import archive, case_of, forecast_of
from windloom.core.method import SCENARIO_METHODS
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios import COPULAS
from windloom.core.scenarios.methods import scenarios
from windloom.errors import ConflictError, InputError


def step_correlation(values):
    return spearmanr(values).statistic.diagonal(1).mean()


def test_every_named_method_is_in_the_table():
    assert tuple(COPULAS) == SCENARIO_METHODS


def test_schaake_follows_the_newest_observed_days():
    observed = case_of(archive())[0].observed[:20, :, 2]
    assert np.array_equal(
        rankdata(scenarios(forecast_of(archive()), "schaake"), axis=0), rankdata(observed, axis=0)
    )


def test_schaake_says_when_history_is_too_short():
    with pytest.raises(ConflictError, match=r"each of the 20 members.* had 12"):
        scenarios(forecast_of(archive(12)), "schaake")


def test_gaussian_has_the_forecasts_margins_and_the_learnt_correlation():
    forecast, levels = forecast_of(archive()), [0.1, 0.5, 0.9]
    values = scenarios(forecast, "gaussian", count=1000)
    assert np.quantile(values, levels, axis=0) == pytest.approx(quantiles_at(forecast, levels), abs=0.02)
    assert np.corrcoef(values.T) == pytest.approx(forecast.parameters["residual_correlation"], abs=0.13)


def test_gaussian_repeats_for_one_forecast_and_differs_between_two():
    first, again, other = (scenarios(forecast_of(archive(seed=seed)), "gaussian") for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert (first.argsort(axis=0) != other.argsort(axis=0)).mean() > 0.6


@pytest.mark.parametrize(
    ("method", "count"), [("gaussian", 0), ("gaussian", 1001), ("gaussian", 2.5), ("ecc", 20), ("best", None)]
)
def test_bad_requests_are_refused(method, count):
    with pytest.raises(InputError):
        scenarios(forecast_of(archive(5)), method, count=count)


@pytest.mark.parametrize(("members", "errors"), [(0.1, 0.8), (0.95, 0.4)])
def test_adaptive_is_as_rough_as_the_errors_whatever_the_members(members, errors):
    forecast = forecast_of(archive(120, member_correlation=members, error_correlation=errors))
    assert step_correlation(scenarios(forecast, "adaptive")) == pytest.approx(errors, abs=0.08)


def test_adaptive_keeps_the_members_where_they_have_the_errors_correlation():
    forecast = forecast_of(archive(members=200, clusters=200, member_correlation=0.75))
    agreeing = forecast.parameters | {"residual_correlation": np.corrcoef(forecast.raw)}
    values = scenarios(replace(forecast, parameters=agreeing), "adaptive")
    assert min(spearmanr(*pair).statistic for pair in zip(values.T, forecast.raw, strict=True)) > 0.9


def test_without_history_the_members_give_the_dependence():
    forecast = forecast_of(archive(0, member_correlation=0.1))
    assert np.array_equal(scenarios(forecast, "adaptive"), forecast.raw.T)
    drawn = scenarios(forecast, "gaussian", count=1000)
    assert step_correlation(drawn) == pytest.approx(step_correlation(forecast.raw.T), abs=0.05)
