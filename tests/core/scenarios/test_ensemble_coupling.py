from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import sqrtm
from scipy.stats import rankdata

from tests.core.forecast_helpers import archive, forecast_of
from windloom.core.scenarios.ensemble_coupling import dual_ecc_steps
from windloom.core.scenarios.methods import scenarios
from windloom.core.scenarios.reordering import reorder


@pytest.fixture(scope="module")
def forecast():
    return forecast_of(archive(), "bivariate")


def test_d_ecc_is_the_five_steps_of_the_paper(forecast):
    def arranged(template):
        return np.take_along_axis(forecast.quantiles, rankdata(template, "ordinal", axis=1) - 1, axis=1)

    raw = forecast.raw.astype(float)
    adjusted = raw + sqrtm(forecast.error_correlation.astype(float)) @ (arranged(raw) - raw)
    assert np.array_equal(scenarios(forecast, "ecc").T, arranged(raw))
    assert np.array_equal(scenarios(forecast).T, arranged(adjusted))
    assert not np.array_equal(arranged(raw), arranged(adjusted))


@pytest.mark.parametrize("method", ["ecc", "d-ecc", "schaake"])
def test_each_lead_keeps_its_quantiles_exactly(forecast, method):
    assert np.array_equal(np.sort(scenarios(forecast, method), axis=0).T, forecast.quantiles)


@pytest.mark.parametrize("case", ["identity", "zero correction", "constant correction"])
def test_d_ecc_reduces_to_ecc(forecast, case):
    ordered = np.sort(forecast.raw, axis=1)
    changes = {
        "identity": {"error_correlation": np.eye(len(ordered))},
        "zero correction": {"quantiles": ordered},
        "constant correction": {"quantiles": ordered + np.float32(1.5)},
    }
    changed = replace(forecast, **changes[case])
    assert np.array_equal(scenarios(changed, "d-ecc"), scenarios(changed, "ecc"))


def test_ties_go_by_member_order():
    assert reorder(np.array([[1.0, 2, 3, 4]]), np.array([[5.0, 0, 5, 0]])).tolist() == [[3, 1, 4, 2]]


def test_the_steps_take_stations_as_a_further_axis(forecast):
    quantiles, raw = (np.stack([values, values]) for values in (forecast.quantiles, forecast.raw))
    steps = dual_ecc_steps(quantiles, raw, forecast.error_correlation)
    assert np.array_equal(steps.scenarios[1].T, scenarios(forecast))
