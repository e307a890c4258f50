from dataclasses import replace

import numpy as np
import pytest

from tests.core.screening.station_days import (
    TODAY,
    by_code,
    farm,
    inputs_of,
    mast,
    scaled,
    screen,
    series_of,
    with_readings,
    with_runs,
)
from windloom.core.fingerprint import fingerprint
from windloom.simulation.weather_models import WeatherModel, simulate_model
from windloom.times import DAY, HOUR, iso

LONG = {"lead_hours": tuple(range(1, 49))}
SITES = {
    "overlapping": LONG,
    "leads 1 to 24": {"lead_hours": tuple(range(1, 25))},
    "one member": {"members": 1, "lead_hours": tuple(range(0, 73, 6))},
    "calm": {"mean_wind": 3.5, "error": 0.7, **LONG},
    "stormy and biased": {"mean_wind": 14.0, "bias": 5.0, **LONG},
}
sites = pytest.mark.parametrize("site", SITES.values(), ids=SITES)


def times(factor):
    return lambda run: scaled(run, factor)


def trained_on(screened, series=0):
    return set(screened.series[series].history.init_times.tolist())


def second_model(archive, **fields):
    return simulate_model(archive, WeatherModel(**fields))


@sites
@pytest.mark.parametrize(
    ("factor", "unit"), [(3.6, "in km/h"), (1.944, "in knots"), (2.237, "in mph"), (1 / 3.6, "from km/h")]
)
def test_a_run_in_another_unit_is_not_believed_or_trained_on(site, factor, unit):
    day = TODAY - 5 * DAY
    archive = with_runs(mast(**site), times(factor), day, day)
    on_its_day, later = screen(archive, day), screen(archive)
    assert not on_its_day.believed and on_its_day.series[0].ensemble is not None
    assert unit in by_code(on_its_day.reasons)["run_unit"].message
    assert set(archive.runs) - trained_on(later) == {day, TODAY}
    assert later.believed and not later.reasons


def test_leads_1_to_21_are_compared_across_their_gap():
    assert not screen(with_runs(mast(), times(3.6))).believed


@sites
def test_several_runs_in_another_unit_do_not_vouch_for_each_other(site):
    wrong = [TODAY - age * DAY for age in range(9, 2, -1)]
    inputs = inputs_of(with_runs(mast(**site), times(3.6), wrong[0], wrong[-1]))
    assert not any(screen(inputs, day).believed for day in wrong)
    assert screen(inputs, wrong[-1] + DAY).believed
    assert set(inputs.series[0].runs) - trained_on(screen(inputs)) == {*wrong, TODAY}


def test_a_lasting_unit_is_accepted_and_the_old_one_again_at_once():
    first, last = TODAY - 30 * DAY, TODAY - DAY
    inputs = inputs_of(with_runs(mast(80, **LONG), times(3.6), first, last))
    assert not screen(inputs, first + 14 * DAY).believed
    accepted = screen(inputs, last)
    assert accepted.believed and not accepted.reasons
    assert trained_on(accepted) == set(range(first + 15 * DAY, last, DAY))
    back = screen(inputs)
    assert back.believed and max(trained_on(back)) == first - DAY


def test_a_bad_run_at_the_far_end_of_the_window_stays_out():
    oldest = TODAY - 46 * DAY
    archive = with_runs(mast(**LONG), times(3.6), oldest, oldest + DAY)
    assert min(trained_on(screen(archive, days=45))) == oldest + 2 * DAY


@sites
@pytest.mark.parametrize("age", [1, 7])
def test_a_resent_run_is_not_believed(site, age):
    archive = mast(**site)
    screened = screen(with_runs(archive, lambda _: archive.runs[TODAY - age * DAY]))
    assert not screened.believed
    assert f"of {iso(TODAY - age * DAY)}." in by_code(screened.reasons)["run_resent"].message


def test_a_run_resent_with_other_rounding_or_by_valid_time_is_not_believed():
    archive = mast(**LONG)
    before = archive.runs[TODAY - DAY]
    for run in (
        replace(before, values=before.values.round(2)),
        replace(before, lead_hours=before.lead_hours[:24], values=before.values[24:]),
    ):
        assert "run_resent" in by_code(screen(with_runs(archive, lambda _, run=run: run)).reasons)


@pytest.mark.parametrize("change", [times(0), lambda run: replace(run, values=run.values[[0] * 48])])
def test_a_run_with_one_value_throughout_is_not_believed(change):
    screened = screen(with_runs(mast(**LONG), change))
    assert not screened.believed and list(by_code(screened.reasons)) == ["run_constant"]


@sites
@pytest.mark.parametrize("peak", [3.5, 0.05])
def test_a_storm_or_a_calm_that_builds_up_is_believed(site, peak):
    def build_up(run):
        return scaled(run, np.interp(run.lead_hours, [3, 18], [1, peak])[:, None, None])

    assert screen(with_runs(mast(**site), build_up)).believed


def test_a_sudden_storm_is_believed_if_another_model_has_it_too():
    archive = mast(members=1)
    other = second_model(archive, members=1, error=0.5)
    storm = with_runs(archive, times(2.2))
    assert not screen(inputs_of(storm, series_of(other, "second"))).series[0].ensemble
    both = inputs_of(storm, series_of(other | {TODAY: scaled(other[TODAY], 2.2)}, "second"))
    assert all(series.ensemble for series in screen(both).series)


def test_a_run_for_another_place_is_believed_with_a_reason():
    screened = screen(with_runs(mast(**LONG), lambda run: replace(run, values=run.values + np.float32(5))))
    assert screened.believed and list(by_code(screened.reasons)) == ["run_jump"]


def test_other_models_stand_in_for_a_main_run_that_is_bad_or_missing():
    archive = mast(**LONG)
    other = series_of(second_model(archive, lag_hours=6), "second")
    without = replace(archive, runs={start: run for start, run in archive.runs.items() if start < TODAY})
    for main, code in ((with_runs(archive, times(3.6)), "run_unit"), (without, "model_missing")):
        screened = screen(inputs_of(main, other))
        assert screened.believed and list(by_code(screened.reasons)) == [code]
        assert [series.init_time for series in screened.series] == [None, TODAY - 6 * HOUR]


@pytest.mark.parametrize(("days_gone", "codes"), [(0, []), (1, ["model_missing"]), (8, [])])
def test_a_usual_model_is_missed_and_a_retired_one_is_not(days_gone, codes):
    runs = {start: run for start, run in second_model(mast()).items() if start <= TODAY - days_gone * DAY}
    assert list(by_code(screen(inputs_of(mast(), series_of(runs, "second"))).reasons)) == codes


def test_a_bad_run_is_no_predictor_from_another_height_or_a_neighbour():
    def spoilt(archive):
        return with_runs(archive, times(3.6), TODAY - DAY)

    good, neighbour = farm(**LONG), series_of(spoilt(farm(seed=1, **LONG)).runs, station="next")
    screened = screen(inputs_of(good, neighbours=(neighbour,)), variable="power")
    assert screened.neighbours[0].ensemble is None
    assert screened.neighbours[0].history.init_times[-1] == TODAY - 2 * DAY
    assert not screened.reasons and "'next'" in by_code(screened.notices)["run_unit"].message

    screened = screen(inputs_of(spoilt(good), series_of(good.runs, height=10)), variable="power")
    assert max(trained_on(screened, 1)) == TODAY - 2 * DAY


def wider(run):
    mean = run.values.mean(axis=1, keepdims=True)
    return replace(run, values=mean + 2.5 * (run.values - mean))


@pytest.mark.parametrize(
    ("change", "retrained"),
    [
        (wider, True),
        (times(1.35), True),
        (times(0.75), True),
        (lambda run: replace(run, members=run.members[:10], values=run.values[:, ::2]), False),
    ],
)
def test_another_model_under_the_same_name_is_dated_and_then_trained_on_alone(change, retrained):
    first = TODAY - 40 * DAY
    inputs = inputs_of(with_runs(mast(100, **LONG), change, first))
    new = screen(inputs, first + 6 * DAY)
    assert new.believed and not new.flagged
    assert f"on {iso(first)[:10]}" in by_code(new.reasons)["model_changed"].message
    settled = screen(inputs)
    assert not settled.reasons and (min(trained_on(settled)) == first) == retrained


def test_train_from_cuts_off_runs_and_readings():
    archive, first = mast(), TODAY - 20 * DAY
    screened = screen(replace(archive, station=replace(archive.station, train_from=first)))
    assert min(trained_on(screened)) == screened.observations.times[0] == first


@pytest.mark.parametrize("variable", ["speed", "power"])
def test_later_data_changes_nothing(variable):
    archive, day = mast(**LONG) if variable == "speed" else farm(**LONG), TODAY - 12 * DAY
    quantity = "speed" if variable == "speed" else "power_mw"
    archive = with_readings(archive, np.zeros_like, 8, day, quantity)
    later = with_readings(with_runs(archive, times(3.6), day + 1), np.zeros_like, 288, quantity=quantity)
    assert fingerprint(screen(archive, day, variable)) == fingerprint(screen(later, day, variable))


def test_more_members_than_in_the_history_are_no_finding():
    def thinned(run):
        return replace(run, members=run.members[:5], values=run.values[:, ::4])

    screened = screen(with_runs(mast(**LONG), thinned, 0, TODAY - DAY))
    assert not screened.reasons and not screened.notices


@sites
def test_the_run_after_a_storm_that_was_taken_back_is_believed(site):
    def storm(run):
        return replace(
            run, values=run.values * (1 + 2.5 * np.exp(-(((run.lead_hours - 26) / 9) ** 2)))[:, None, None]
        )

    assert screen(with_runs(mast(**site), storm, TODAY - DAY, TODAY - DAY)).believed
