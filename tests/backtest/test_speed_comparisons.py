from dataclasses import replace

import numpy as np
import pytest
from scoringrules import quantile_score

from tests.verification.helpers import LAST, fleet, observed_only, plan, summary_of
from windloom.backtest.fleet import replay_fleet
from windloom.backtest.market import Market
from windloom.core.method import Method
from windloom.simulation.weather_models import WeatherModel, simulate_model
from windloom.times import DAY, HOUR
from windloom.verification.assessment import LEVELS


def saved_quantiles(archive, **options):
    batches = replay_fleet([archive], plan(save_quantiles=True, **options))
    return {(each.init_time, each.label): each for batch in batches for each in batch.quantiles}


def observed_at(archive, saved):
    times = saved.init_time + saved.lead_hours * HOUR
    return archive.observations.speed[np.searchsorted(archive.observations.times, times)]


def test_lead_0_is_left_out_unless_it_is_asked_for():
    archives = fleet(lead_hours=range(4))
    assert summary_of(archives, plan(days=1))["by_lead"]["lead_hours"] == [1, 2, 3]
    assert summary_of(archives, plan(days=1, min_lead=0))["by_lead"]["lead_hours"] == [0, 1, 2, 3]


def test_the_pinball_losses_are_those_of_the_saved_quantiles():
    archive, options = fleet()[0], {"update_hours": (2, 4)}
    losses = {}
    for (_, cutoff), saved in saved_quantiles(archive, **options).items():
        by_lead = quantile_score(observed_at(archive, saved), saved.values, LEVELS[:, None]).mean(axis=0)
        for lead, loss in zip(saved.lead_hours, by_lead, strict=True):
            losses.setdefault(lead - cutoff if cutoff else "issued", []).append(loss)
    summary = summary_of([archive], plan(**options))
    assert summary["quantile_scores"]["pinball"] == pytest.approx(np.mean(losses.pop("issued")))
    assert {row["hours_ahead"]: row["pinball"] for row in summary["updates"]} == pytest.approx(
        {hours: np.mean(values) for hours, values in losses.items()}
    )
    assert summary["updates"][0]["references"]["no_update"]["skill"] > 0.1


@pytest.mark.parametrize("delay", [0, 1])
def test_nothing_after_a_cut_off_less_the_delay_changes_an_update(delay):
    archive = fleet()[0]
    options = {"days": 1, "update_hours": (3,), "observation_delay_hours": delay, "method": Method()}

    def known_until(hours):
        return saved_quantiles(observed_only(archive, lambda times: times <= LAST + hours * HOUR), **options)

    whole = saved_quantiles(archive, **options)
    assert whole[LAST, 3].lead_hours.tolist() == [4, 5, 6]
    for cutoff in (0, 3):
        assert np.array_equal(known_until(cutoff - delay)[LAST, cutoff].values, whole[LAST, cutoff].values)
    assert not np.array_equal(known_until(2 - delay)[LAST, 3].values, whole[LAST, 3].values)


def test_each_model_alone_scores_as_a_backtest_of_it_alone():
    archive, asked = fleet()[0], plan(days=4, method=Method())
    second = simulate_model(archive, WeatherModel(lead_hours=range(1, 7)))
    summary = summary_of([replace(archive, further={("second", None): second})], asked)
    alone = [
        summary_of([each], asked)["quantile_scores"]["pinball"]
        for each in (archive, replace(archive, runs=second))
    ]
    assert {row["nwp"]: row["reference"] for row in summary["models"]} == pytest.approx(
        dict(zip(("default", "second"), alone, strict=True))
    )
    assert summary["models"][0]["forecast"] == pytest.approx(summary["quantile_scores"]["pinball"])


def test_delivery_days_of_speed_are_scored_without_energy_or_money():
    archives = fleet(lead_hours=range(49))
    summary = summary_of(archives, plan(days=5, end=LAST - DAY, market=Market(resolution="PT30M")))
    served = summary["delivery"]["stations"]
    assert (served["runs"], served["whole_days"], served["periods"]["values"]) == (4, 4, 4 * 48)
    assert sorted(served["products"]) == ["max_ramp_down", "max_ramp_up", "mean"]
    assert summary["imbalance"] is None
