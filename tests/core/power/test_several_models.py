"""Learnt power from several weather models, on simulated farms."""

from dataclasses import replace

import numpy as np
import pytest

from tests.core.power.helpers import LAST, codes, last_days, region, results, scores, with_runs
from windloom.core.calibration.learned.power.summary import describe_power_model
from windloom.core.data.forecast import RunUsed
from windloom.core.quantiles import quantiles_at
from windloom.times import DAY, HOUR

STARTS = last_days(70)


@pytest.fixture(scope="module")
def farm():
    (both,) = region(days=250, models=("a", "b"), heights_m=(100.0,), error=0.3, model_error=1.5)
    return both


def replay(farm, learner=None):
    """With no reading after the first start, one learner serves them all."""
    ended = replace(farm, observations=farm.observations.between(0, STARTS[0] - 3 * DAY))
    return results([ended], STARTS, learner)


def weights(result):
    found = describe_power_model(result.forecast)["coefficients"]["learnt"]["model_weights"]
    return {nwp: np.mean(by_lead) for nwp, by_lead in found.items()}


def width(found):
    return np.mean([np.diff(quantiles_at(each.forecast, [0.1, 0.9]), axis=0) for each in found])


@pytest.fixture(scope="module")
def alone(farm):
    return replay(with_runs(farm, lambda nwp, _, run: run if nwp == "a" else None))


@pytest.fixture(scope="module")
def blended(farm):
    return replay(farm)


def test_two_equally_good_models_share_the_weight_and_beat_one(farm, alone, blended):
    assert scores(farm, STARTS, blended)[0] < 0.85 * scores(farm, STARTS, alone)[0]
    assert weights(blended[-1])["b"] == pytest.approx(0.5, abs=0.1)
    assert blended[-1].forecast.runs == (RunUsed("a", LAST), RunUsed("b", LAST))


def test_a_useless_model_does_no_harm(farm, alone):
    (elsewhere,) = region(days=250, heights_m=(100.0,), seed=9)
    found = replay(
        with_runs(farm, lambda nwp, at, run: run if nwp == "a" else elsewhere.series["default", 100][at])
    )
    assert weights(found[-1])["b"] < 0.05
    assert scores(farm, STARTS, found)[0] < 1.03 * scores(farm, STARTS, alone)[0]


def test_a_model_added_last_month_helps(farm, alone):
    found = replay(
        with_runs(farm, lambda nwp, at, run: run if nwp == "a" or at > STARTS[0] - 33 * DAY else None)
    )
    assert scores(farm, STARTS, found)[0] < 0.9 * scores(farm, STARTS, alone)[0]


def test_another_model_stands_in_with_the_spread_that_fits_it(farm, alone, blended):
    lacking = with_runs(farm, lambda nwp, at, run: run if nwp == "b" or at < STARTS[0] else None)
    found = replay(lacking, blended[0].learner)
    assert found[0].learner is blended[0].learner and found[-1].forecast.runs == (RunUsed("b", LAST),)
    assert width(found) > 1.1 * width(blended) and scores(farm, STARTS, found)[1] < 0.27
    assert "no_training" not in codes(found[0].forecast)


def test_an_earlier_coarser_ensemble_lends_its_members_to_a_single_run():
    (single,) = region(days=5, heights_m=(100.0,))
    (other,) = region(days=5, heights_m=(100.0,), members=6, lead_hours=range(0, 40, 3), start_hours=(0, 6))
    earlier = {at: run for at, run in other.series["default", 100].items() if at % DAY}
    (found,) = results([replace(single, series=single.series | {("b", 100.0): earlier})])
    assert found.forecast.raw.shape == (24, 6) and np.isfinite(found.forecast.raw).all()
    assert RunUsed("b", LAST - 6 * HOUR) in found.forecast.runs


def test_models_that_disagree_widen_the_forecast(farm, blended):
    midday = np.exp(-(((np.arange(1, 25) - 12) / 4) ** 2))

    def midday_width(difference):
        def today(nwp, at, run):
            scale = (
                9.5 + np.sin(run.lead_hours / 3) + {"a": 1, "b": -1}[nwp] * difference * midday
            ) / run.speed[:, 0]
            return replace(run, values=run.values * np.float32(scale)[:, None, None]) if at == LAST else run

        ended = replace(farm, observations=farm.observations.between(0, STARTS[0] - 3 * DAY))
        (found,) = results([with_runs(ended, today)], learner=blended[0].learner)
        assert len(found.forecast.runs) == 2
        return np.diff(quantiles_at(found.forecast, [0.1, 0.9])[:, 11])[0]

    assert midday_width(5) > 1.3 * midday_width(0)
