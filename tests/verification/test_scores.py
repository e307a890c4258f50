import numpy as np
import pytest
import scoringrules

from windloom.trading import products
from windloom.verification.cases import CASE_SCORES, score_case, score_cases
from windloom.verification.scores import crps, pinball_loss, variogram_scores


def oracle_variogram(scenarios, observed, order):
    distance = np.subtract.outer(np.arange(len(observed)), np.arange(len(observed)))
    weights = 1 / np.where(distance == 0, np.inf, distance) ** 2
    return scoringrules.vs_ensemble(observed, scenarios, w=weights, p=order)


def oracle_crps(members, observed):
    return scoringrules.crps_ensemble(observed, members, m_axis=0, estimator="nrg")


@pytest.mark.parametrize(("count", "leads"), [(20, 21), (1, 5), (2, 2), (51, 16), (200, 3)])
@pytest.mark.parametrize("decimals", [0, 6])
def test_scores_agree_with_scoringrules(count, leads, decimals):
    values = np.random.default_rng(count).gamma(2, 2, (count + 1, leads)).round(decimals)
    scenarios, observed = values[1:], values[0]
    expected = {
        "crps": oracle_crps(scenarios, observed).mean(),
        "energy": scoringrules.es_ensemble(observed, scenarios),
        "variogram_p05": oracle_variogram(scenarios, observed, 0.5),
        "variogram_p1": oracle_variogram(scenarios, observed, 1),
        "daily_mean_crps": oracle_crps(scenarios.mean(axis=1), observed.mean()),
        "ramp_crps": oracle_crps(np.diff(scenarios).max(axis=1, initial=0), np.diff(observed).max(initial=0)),
    }
    scores = score_case(scenarios, observed)
    assert tuple(scores) == CASE_SCORES
    assert {name: scores[name] for name in expected} == pytest.approx(expected, abs=1e-9, rel=0)


def test_crps_keeps_the_axes_of_the_observations():
    values = np.random.default_rng(0).normal(size=(8, 3, 4))
    np.testing.assert_allclose(crps(values[1:], values[0]), oracle_crps(values[1:], values[0]), atol=1e-9)


def test_a_variogram_too_large_for_one_pass_gives_the_same_score():
    values = np.random.default_rng(0).normal(size=(1001, 50))
    expected = oracle_variogram(values[1:], values[0], 0.5)
    assert variogram_scores(values[1:], values[0])[0] == pytest.approx(expected, abs=1e-9, rel=0)


def test_unobserved_leads_and_incomplete_scenarios_drop_out():
    values = np.random.default_rng(0).gamma(2, 2, (13, 8))
    scenarios, observed, kept = values[1:], values[0], [0, 2, 3, 7]
    expected = score_case(scenarios[1:, kept], observed[kept])
    observed[[1, 4, 5, 6]] = scenarios[0, 2] = scenarios[1, 1] = np.nan
    assert score_case(scenarios, observed) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("count", "observed", "undefined"),
    [
        (9, [1, 2], set()),
        (8, [1, 2], {"coverage_80"}),
        (9, [1, np.nan], {"variogram_p05", "variogram_p1", "ramp_crps"}),
        (9, [np.nan, np.nan], set(CASE_SCORES)),
    ],
)
def test_only_undefined_scores_are_nan(count, observed, undefined):
    scores = score_case(np.ones((count, 2)), np.array(observed, float))
    assert {name for name, value in scores.items() if np.isnan(value)} == undefined


@pytest.mark.parametrize("mean", [5, 0, -1], ids=["no calms", "half calm", "mostly calm"])
def test_a_calibrated_ensemble_has_its_nominal_coverage_however_often_it_is_calm(mean):
    values = np.maximum(np.random.default_rng(1).normal(mean, 1, (22, 400)), 0)
    rows = [score_case(np.delete(values, row, axis=0), values[row]) for row in range(22)]
    assert np.mean([row["coverage_80"] for row in rows]) == pytest.approx(0.8)
    assert np.mean([row["range_coverage"] for row in rows]) == pytest.approx(20 / 22)


def test_coverage_counts_the_observations_between_the_10_and_90_percent_quantiles():
    scenarios = np.tile(np.arange(1.0, 20)[:, None], 5)  # at the levels 5%, 10%, ..., 95%
    scores = score_case(scenarios, np.array([0.5, 1.9, 2.1, 17.9, 18.1]))
    assert (scores["coverage_80"], scores["range_coverage"]) == pytest.approx((2 / 5, 4 / 5))


def test_a_batch_of_mixed_shapes_and_gaps_scores_as_its_cases_do_alone():
    rng, cases = np.random.default_rng(2), []
    for count, leads in [(20, 21), (1, 4), (20, 21), (9, 1)] * 50:
        values = rng.gamma(2, 2, (count + 1, leads)).round(1)
        values[0, rng.random(leads) < 0.02] = np.nan
        cases.append((values[1:], values[0], None))
    alone = [list(score_case(*case).values()) for case in cases]
    np.testing.assert_allclose(score_cases(cases), alone, atol=1e-9)


def test_the_scored_products_are_the_served_ones_on_uneven_leads():
    values, hours = np.random.default_rng(3).gamma(2, 2, (12, 3)), np.array([3.0, 6, 24])
    mean, ramp = products.time_mean(values, hours), products.largest_ramps(values)[0]
    scores = score_case(values[1:], values[0], products.time_weights(hours))
    assert scores["daily_mean_crps"] == pytest.approx(oracle_crps(mean[1:], mean[0]))
    assert scores["ramp_crps"] == pytest.approx(oracle_crps(ramp[1:], ramp[0]))


def test_pinball_loss_agrees_with_scoringrules():
    observed, quantiles, levels = np.random.default_rng(4).random((3, 50))
    expected = scoringrules.quantile_score(observed, quantiles, levels)
    np.testing.assert_allclose(pinball_loss(observed, quantiles, levels), expected)
