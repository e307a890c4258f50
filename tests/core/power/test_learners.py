import numpy as np
import pytest
from scipy.special import expit, ndtr
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LogisticRegression

from windloom.core.calibration.learned.committee import committee_curves, fit_committee, folds_of
from windloom.core.calibration.learned.forest import fit_forest, forest_draws
from windloom.core.calibration.learned.logistic import fit_logistic
from windloom.core.calibration.learned.power.case import Farm
from windloom.core.calibration.learned.power.curves import level_interval, mixed
from windloom.core.calibration.learned.power.fast_step import correct
from windloom.core.calibration.learned.power.weather.imputation import fit_imputation, imputed
from windloom.core.calibration.learned.power.weather.winds import on_leads
from windloom.core.calibration.learned.refit_calendar import training_cutoff, training_start
from windloom.core.data.measurements import Observations
from windloom.core.quantiles import CURVE_SCORES
from windloom.times import DAY


def censored_normal(rows, seed):
    rng = np.random.default_rng(seed)
    table = rng.uniform(-1.7, 1.7, (rows, 3)).astype(np.float32)
    centre, width = 0.4 + 0.3 * table[:, 0], 0.1 + 0.04 * table[:, 1]
    return table, np.clip(centre + width * rng.standard_normal(rows), 0, 1), centre, width


def test_the_arrays_lead_each_row_to_the_leaves_that_scikit_learn_does():
    table, target, *_ = censored_normal(500, 0)
    new = censored_normal(300, 1)[0]
    theirs = ExtraTreesRegressor(8, min_samples_leaf=6, max_features=3, random_state=0).fit(table, target)
    ours = forest_draws(fit_forest(table, target, trees=8), new).mean(axis=1)
    # Six draws stand for a leaf, so the means agree closely and not exactly.
    assert np.abs(ours - theirs.predict(new)).mean() < 0.01


def test_the_committee_finds_the_quantiles_and_atoms_of_a_censored_normal():
    table, target, *_ = censored_normal(4000, 0)
    committee = fit_committee(table, 30 * target, folds_of(np.arange(4000) // 24), bounds=(0, 30))
    new, _, centre, width = censored_normal(500, 1)
    curves = committee_curves(committee, new) / 30
    truth = np.clip(centre[:, None] + width[:, None] * CURVE_SCORES, 0, 1)
    assert np.abs(np.clip(curves, 0, 1) - truth)[:, 8:25].mean() < 0.025
    assert np.abs(level_interval(curves, np.zeros(500))[1] - ndtr(-centre / width)).mean() < 0.04
    assert all(values.dtype.kind in "fiu" for values in committee.values())


def test_out_of_fold_curves_know_nothing_of_their_own_rows():
    rng = np.random.default_rng(0)
    table, noise, folds = rng.standard_normal((1200, 5)), rng.random(1200), folds_of(np.arange(1200) // 24)
    committee = fit_committee(table, noise, folds, bounds=(0, 1), networks=False)
    seen, unseen = (
        np.corrcoef(committee_curves(committee, table, f)[:, 16], noise)[0, 1] for f in (None, folds)
    )
    assert seen > 0.2 and abs(unseen) < 0.08


def test_logistic_regression_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(800), rng.standard_normal((800, 3))])
    outcome = 1.0 * (rng.random(800) < expit(design @ [0.3, 1, -0.5, 0]))
    theirs = LogisticRegression(C=1 / 5, tol=1e-8).fit(design[:, 1:], outcome)
    np.testing.assert_allclose(
        fit_logistic(design, outcome, 5), [*theirs.intercept_, *theirs.coef_[0]], atol=1e-3
    )


def test_a_missing_field_gets_its_conditional_mean():
    first, second, noise = np.random.default_rng(0).standard_normal((3, 300, 10))
    fields = np.stack([first, second, 2 * first - second + 0.1 * noise], axis=-1)
    filled = imputed(fit_imputation(fields), np.array([[[1.0, -1.0, np.nan], [1.0, np.nan, np.nan]]]))
    np.testing.assert_allclose(filled[0], [[1, -1, 3], [1, 0, 2]], atol=0.1)


def test_leads_are_interpolated_within_a_run_and_not_beyond_it():
    run = np.array([[[3.0], [np.nan], [9.0], [40.0]]])
    found = on_leads(run, np.array([3.0, 6, 9, 40]), np.array([0.0, 1, 4, 9, 20, 40, 41]))[0, :, 0]
    np.testing.assert_allclose(found, [np.nan, 3, 4, 9, np.nan, 40, np.nan])


def test_a_mixture_keeps_both_modes():
    curves = mixed(np.ones((1, 33)), np.zeros((1, 33)), np.array([0.3]))
    assert level_interval(curves, np.array([0.5]))[0][0] == pytest.approx(0.3, abs=0.04)


def test_the_calendar_refits_a_fleet_evenly_and_each_farm_every_four_weeks():
    days = DAY * np.arange(20_000, 20_057)
    cutoffs = np.array(
        [[training_cutoff(f"farm-{n}", day, 0, day) for day in days.tolist()] for n in range(560)]
    )
    refits = np.diff(cutoffs) > 0
    assert (refits.sum(axis=1) == 2).all() and refits.sum(axis=0).max() < 2 * 560 / 28
    assert (days - cutoffs >= DAY).all() and (days - cutoffs <= 28 * DAY).all()
    starts = np.array([training_start(*pair, 1096) for pair in zip(cutoffs[0], days, strict=True)])
    assert ((np.diff(starts) > 0) == refits[0]).all() and (starts >= days - 1096 * DAY).all()


def test_the_fast_step_recalibrates_and_follows_a_recent_bias():
    starts, leads = DAY * np.arange(301), np.arange(1.0, 25)
    curves = np.tile(0.5 + 0.05 * CURVE_SCORES, (301, 24, 1))
    share = 0.5 + 0.07 * np.random.default_rng(0).standard_normal((301, 24))
    share[-1] = np.nan
    farm = Farm("farm", 1.0, None, None, (), Observations.empty())
    steady, lately_low = (
        correct(farm, starts, leads, curves, each).apply(curves, np.array([-1]))[0, 0]
        for each in (share, share - 0.06 * (starts > 286 * DAY)[:, None])
    )
    np.testing.assert_allclose(steady[10:23], 0.5 + 0.07 * CURVE_SCORES[10:23], atol=0.006)
    assert 0.015 < steady[16] - lately_low[16] < 0.06
