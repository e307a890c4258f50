from dataclasses import replace

import numpy as np
import pytest

from benchmarks import blend
from benchmarks.speed_replay import forecasts_of, inputs_of
from tests.core.forecast_helpers import TODAY, archive, as_bytes, assert_sound, with_observed
from windloom.core.method import Method
from windloom.core.model_summary import describe_model
from windloom.core.quantiles import quantiles_at
from windloom.simulation.weather_models import WeatherModel, simulate_model
from windloom.times import DAY, HOUR

pytestmark = pytest.mark.filterwarnings("error")
STATION = archive(90, members=1)


def model(name, **options):
    return simulate_model(STATION, WeatherModel(name, **options))


MAIN, SECOND = model("main"), model("second")


def forecast_of(station=STATION, start=TODAY, method=None, **models):
    [forecast] = forecasts_of(inputs_of(station, models), [start], method=method)
    assert_sound(forecast)
    return forecast


def weights(forecast):
    return {each["nwp"]: np.array(each["weight"]) for each in describe_model(forecast)["weights"]}


def width(forecast):
    return np.diff(quantiles_at(forecast, [0.1, 0.9]), axis=0)[0]


def without_today(runs):
    return {start: run for start, run in runs.items() if start <= TODAY - DAY}


def test_an_equally_good_model_gains_and_a_useless_one_costs_nothing():
    alone, both, noise = (
        blend.replay([(blend.MAIN, blend.HISTORY), *others], stations=3)
        for others in ([], blend.CASES["Equally good, independent errors"], blend.CASES["Pure noise"])
    )
    assert both.crps.mean() < 0.85 * alone.crps.mean() and 0.76 < both.inside.mean() < 0.85
    assert noise.crps.mean() < 1.01 * alone.crps.mean()


def test_weights_follow_the_skill_at_each_lead():
    forecast = forecast_of(main=MAIN, second=model("second", error=0.4, error_growth=3))
    shares = weights(forecast)
    assert shares["main"] + shares["second"] == pytest.approx(1, abs=1e-6)
    assert shares["second"][1] > 0.45 and shares["second"][-1] < 0.25
    assert forecast.runs == (("main", TODAY), ("second", TODAY)) and forecast.quality == "calibrated"


def test_a_useless_main_model_gives_way():
    assert weights(forecast_of(main=model("main", useless=True), second=SECOND))["second"][3:].min() > 0.85


@pytest.mark.parametrize(("days", "helps"), [(0, False), (5, False), (20, True)])
def test_a_new_model_starts_to_help(days, helps):
    new = {start: run for start, run in SECOND.items() if start >= TODAY - days * DAY}
    forecast = forecast_of(main=MAIN, second=new)
    assert (weights(forecast)["second"].mean() > 0.25) == helps
    assert helps or np.array_equal(forecast.quantiles, forecast_of(main=MAIN).quantiles)


def test_a_model_counts_only_as_far_as_it_reaches():
    short = model("second", members=1, lead_hours=range(0, 25, 3), lag_hours=12)
    forecast = forecast_of(main=MAIN, second=short)
    assert ((weights(forecast)["second"] > 0.2) == (forecast.lead_hours <= 12)).all()
    assert np.array_equal(forecast.quantiles[12:], forecast_of(main=MAIN).quantiles[12:])
    assert forecast.runs[1] == ("second", TODAY - 12 * HOUR)


def test_without_a_model_the_spread_is_that_of_the_rest():
    missing = forecast_of(main=MAIN, second=without_today(SECOND))
    assert np.array_equal(missing.quantiles, forecast_of(main=MAIN).quantiles)
    assert width(missing).mean() > 1.1 * width(forecast_of(main=MAIN, second=SECOND)).mean()
    assert missing.runs == (("main", TODAY),)


def test_others_stand_in_on_the_main_models_leads():
    other = model("second", members=6, lead_hours=range(0, 31, 3), lag_hours=6)
    forecast = forecast_of(main=without_today(MAIN), second=other)
    assert forecast.lead_hours.tolist() == list(range(1, 22)) and forecast.parameters["calibrated"].all()
    assert forecast.raw[2] == pytest.approx(other[TODAY - 6 * HOUR].speed[3])
    assert forecast.runs == (("second", TODAY - 6 * HOUR),) and forecast.quality == "degraded"


def test_disagreement_widens():
    def with_second_at(factor):
        today = replace(MAIN[TODAY], values=MAIN[TODAY].values * np.float32(factor))
        return width(forecast_of(main=MAIN, second=SECOND | {TODAY: today}))[6:].mean()

    assert with_second_at(0.6) > 1.1 * with_second_at(0.98)


def test_the_template_is_the_main_ensemble_or_else_the_largest():
    large = model("large", members=15, lead_hours=range(1, 13))
    assert forecast_of(main=MAIN, large=large).raw == pytest.approx(MAIN[TODAY].speed)
    forecast = forecast_of(main=model("main", members=1), second=SECOND, large=large)
    assert forecast.raw[:12] == pytest.approx(large[TODAY].speed) and forecast.quality == "calibrated"
    assert np.array_equal(forecast.raw[-1].argsort(), forecast.raw[11].argsort())


def test_a_second_height_is_weighed_like_a_model():
    inputs = inputs_of(STATION, {"main": MAIN, "low": model("low", speed_factor=0.6)})
    series = [
        replace(each, nwp="main", height_m=at) for each, at in zip(inputs.series, (100, 10), strict=True)
    ]
    [forecast] = forecasts_of(replace(inputs, series=tuple(series)), [TODAY])
    high, low = describe_model(forecast)["weights"]
    assert (high["height_m"], low["height_m"]) == (100, 10) and min(low["weight"]) > 0.25
    assert forecast.runs == (("main", TODAY),)


def test_the_papers_method_keeps_to_one_model():
    paper = Method("bivariate")
    both = forecast_of(method=paper, main=MAIN, second=SECOND)
    assert as_bytes(both) == as_bytes(forecast_of(method=paper, main=MAIN)) and len(both.runs) == 1


def test_nothing_after_the_start_counts():
    start, other = TODAY - 3 * DAY, model("second", lead_hours=range(0, 49, 6), lag_hours=6)
    later = STATION.observations.times > start
    changed = with_observed(STATION, speed=STATION.observations.speed + 5 * later)
    known = {time: run for time, run in other.items() if time <= start}
    assert as_bytes(forecast_of(changed, start, main=MAIN, second=known)) == as_bytes(
        forecast_of(STATION, start, main=MAIN, second=other)
    )


def test_random_mixes_of_models_give_sound_forecasts():
    rng, station = np.random.default_rng(0), archive(30, members=1)

    def random_model(name):
        leads = range(rng.choice([0, 1, 6]), rng.choice([7, 22, 40]), rng.choice([1, 3, 12]))
        lag = 0 if name == "a" else rng.choice([0, 5, 12])
        options = WeatherModel(name, rng.choice([1, 4]), leads, lag, error=rng.choice([0, 1.4]))
        runs = list(simulate_model(station, options).items())[-rng.choice([1, 5, 12, 31]) :]
        return dict(run for run in runs if rng.random() < 0.8 or run is runs[-1])

    for _ in range(40):
        forecast_of(station, **{name: random_model(name) for name in "abc"})
