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
    with_readings,
    with_runs,
)
from windloom.core.data.measurements import Observations
from windloom.core.screening.measurements import flag_measurements, trusted_measurements
from windloom.core.screening.members import screened_history
from windloom.core.screening.series import Flag
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY, HOUR, iso

KNOT = 0.5144


def in_whole_knots(archive):
    return with_readings(archive, lambda speed: np.round(speed / KNOT) * KNOT, np.inf)


def every_ten_minutes(archive):
    hourly = archive.observations
    times = np.arange(hourly.times[0], hourly.times[-1], 600)
    gusts = np.random.default_rng(0).normal(1, 0.03, len(times))
    speed = np.interp(times, hourly.times, hourly.speed) * gusts
    return replace(archive, observations=Observations(times, speed.astype(np.float32)))


SITES = {
    "offshore": mast,
    "whole knots": lambda: in_whole_knots(mast(seed=1)),
    "ten minutes, whole knots": lambda: in_whole_knots(every_ten_minutes(mast(seed=2))),
    "calm": lambda: mast(mean_wind=4.0, error=0.7),
    "sheltered": lambda: with_readings(
        mast(mean_wind=14.0), lambda speed: np.maximum(0.7 * speed - 1, 0), np.inf
    ),
    "one member, six-hourly": lambda: mast(members=1, lead_hours=tuple(range(0, 49, 6))),
}
sites = pytest.mark.parametrize("site", SITES.values(), ids=SITES)


def flags_of(archive):
    return flag_measurements(archive.station, archive.observations, screened_history(archive.runs))


def hours_left_out(archive, screened):
    """How long before today the readings that were left out begin and end."""
    gone = np.setdiff1d(archive.observations.between(0, TODAY).times, screened.observations.times)
    return (TODAY - gone[[0, -1]]) / HOUR


@sites
def test_a_clean_mast_has_no_flag(site):
    assert not flags_of(site()).speed.any()


@sites
@pytest.mark.parametrize(
    ("change", "hours", "code", "words"),
    [
        (np.zeros_like, 30, "zero_in_wind", "ice"),
        (lambda speed: np.full_like(speed, 0.35), 100, "zero_in_wind", "ice"),
        (lambda speed: speed[:1], 20, "observations_stuck", "logger"),
        (lambda speed: speed * 3.6, 8, "observation_unit", "in km/h"),
        (lambda speed: speed * 1.944, 72, "observation_unit", "in knots"),
        (lambda speed: speed / 3.6, 120, "observation_unit", "from km/h"),
    ],
)
def test_a_faulty_mast_is_named_and_left_out(site, change, hours, code, words):
    archive = with_readings(site(), change, hours)
    screened = screen(archive)
    assert words in by_code(screened.reasons)[code].message
    assert hours_left_out(archive, screened) == pytest.approx([hours, 0], abs=4)


def test_a_stuck_reading_that_flickers_is_found():
    archive = with_readings(mast(), lambda speed: 2.5 + 0.02 * (np.arange(len(speed)) % 2), 12)
    assert "observations_stuck" in by_code(screen(archive).reasons)


@sites
@pytest.mark.parametrize("factor", [0.7, 1.4])
def test_a_step_is_dated_and_left_out(site, factor):
    archive = with_readings(site(), lambda speed: speed * factor, 15 * 24)
    screened = screen(archive)
    began, ended = hours_left_out(archive, screened)
    assert began == pytest.approx(15 * 24, abs=48) and ended == 0
    date = iso(TODAY - began * HOUR)[:10]
    assert f"stations set sim-01 --train-from {date}" in by_code(screened.reasons)["sensor_step"].message


def test_an_old_fault_stays_out_and_costs_no_quality():
    end = TODAY - 20 * DAY
    archive = with_readings(mast(), lambda speed: speed * 3.6, 72, end)
    assert list(by_code(screen(archive, end + 4 * DAY).notices)) == ["observation_unit"]
    screened = screen(archive)
    assert not screened.reasons and not screened.notices
    assert hours_left_out(archive, screened) == pytest.approx([20 * 24 + 72, 20 * 24], abs=2)
    kept = trusted_measurements(archive.station, archive.observations, screened_history(archive.runs))
    assert np.isnan(kept.speed).sum() == screened.flagged


@pytest.mark.parametrize("factor", [0.7, 0.5, 1.4])
def test_a_lasting_step_is_accepted_and_its_repair_at_once(factor):
    first, last = TODAY - 100 * DAY, TODAY - 20 * DAY
    inputs = inputs_of(with_readings(mast(160), lambda speed: speed * factor, 80 * 24, last))
    assert screen(inputs, first + 25 * DAY).reasons
    for day in (first + 35 * DAY, last):
        accepted = screen(inputs, day)
        assert not accepted.reasons
        assert accepted.observations.times[[0, -1]] == pytest.approx([first, day], abs=3 * DAY)
    repaired = screen(inputs)
    assert not repaired.reasons and repaired.observations.times[-1] == TODAY
    assert len(repaired.observations.between(first + 3 * DAY, last - 3 * DAY)) == 0
    assert len(repaired.observations.between(0, first)) > 50 * 24


@pytest.mark.parametrize("good_days", [0, 9])
def test_a_mast_that_was_nearly_always_in_kmh_is_not_believed(good_days):
    screened = screen(with_readings(mast(), lambda speed: speed * 3.6, (59 - good_days) * 24 + 1))
    assert len(screened.observations) == pytest.approx(good_days * 24, abs=24)
    assert "in km/h" in by_code(screened.reasons)["observation_unit"].message


def test_a_forecast_calm_and_a_storm_that_was_missed_stay_in():
    day = TODAY - DAY
    fading = np.interp(np.arange(21), [2, 6, 18, 21], [1, 0.05, 0.05, 1])
    calm = with_runs(mast(), lambda run: scaled(run, fading[:, None, None]), day, day)
    assert not flags_of(with_readings(calm, np.zeros_like, 13, day + 19 * HOUR)).speed.any()
    storm = 1 + 1.5 * np.sin(np.linspace(0, np.pi, 24))
    assert not flags_of(with_readings(mast(), lambda speed: speed * storm, 24)).speed.any()


@pytest.mark.parametrize(
    ("hours", "notice", "reason"), [(3, False, False), (8, True, False), (25, True, False), (27, False, True)]
)
def test_silence_is_reported_at_once_and_a_day_late_is_not_degraded(hours, notice, reason):
    screened = screen(with_readings(mast(), lambda speed: np.nan, hours))
    assert ("observations_silent" in by_code(screened.notices)) == notice
    assert ("observations_silent" in by_code(screened.reasons)) == reason


def test_a_mast_that_is_read_once_a_day_is_not_silent():
    series = mast().observations
    screened = screen(replace(mast(), observations=series.subset(series.times % DAY == 12 * HOUR)))
    assert not screened.reasons and not screened.notices


def windy_farm(**fields):
    return farm(mean_wind=10.0, outages=0.0, curtailment=0.0, **fields)


def with_power(archive, change, hours):
    return with_readings(archive, change, hours, quantity="power_mw")


@pytest.mark.parametrize("minutes", [60, 10])
@pytest.mark.parametrize(
    ("change", "hours", "code", "words"),
    [
        (np.zeros_like, 48, "zero_in_wind", "availability"),
        (lambda power: np.full_like(power, 17.3), 8, "observations_stuck", "meter"),
        (lambda power: power / 1000, 72, "observation_unit", "from kW"),
        (lambda power: power / 6, 7 * 24, "observation_unit", "MWh per 10 minutes"),
        (lambda power: power * 1000, 24, "observations_impossible", "unit"),
        (lambda power: power * 0.6, 14 * 24, "capacity_step", "--train-from"),
    ],
)
def test_a_faulty_meter_is_named_and_left_out(minutes, change, hours, code, words):
    screened = screen(with_power(windy_farm(reading_minutes=minutes), change, hours), variable="power")
    assert words in by_code(screened.reasons)[code].message
    assert screened.flagged == pytest.approx(hours * 60 / minutes, rel=0.25)


@pytest.mark.parametrize(("quantity", "mark"), [("curtailed", 1), ("available_mw", 0)])
def test_zero_output_that_is_marked_is_no_fault(quantity, mark):
    marked = with_readings(with_power(windy_farm(), np.zeros_like, 48), lambda _: mark, 48, quantity=quantity)
    assert not flags_of(marked).power.any()


def test_a_storm_cut_out_is_no_fault():
    day, stopped = TODAY - DAY, with_power(windy_farm(), np.zeros_like, 14)

    def peaking_at(speed):
        def change(run):
            return scaled(
                run,
                np.interp(run.lead_hours, [4, 10], [0, 1])[:, None, None]
                * (speed / run.speed - 1)[..., None]
                * np.linspace(1, 1.05, 24)[:, None, None]
                + 1,
            )

        return flags_of(with_runs(stopped, change, day, day)).power

    assert (peaking_at(14) == Flag.ZERO_IN_WIND).sum() >= 14
    assert not peaking_at(24).any()


def test_full_power_outages_and_curtailment_of_a_clean_farm_have_no_flag():
    assert not flags_of(farm(mean_wind=12.0)).power.any()
    assert not flags_of(replace(farm(), station=replace(farm().station, capacity_mw=None))).power.any()


@pytest.mark.parametrize("variable", ["speed", "power"])
def test_readings_count_at_once_when_a_dead_instrument_comes_to_life(variable):
    archive, quantity = (mast(), "speed") if variable == "speed" else (windy_farm(), "power_mw")
    revived = TODAY - 10 * DAY
    screened = screen(with_readings(archive, np.zeros_like, np.inf, revived, quantity), variable=variable)
    assert not screened.reasons
    assert screened.observations.only((quantity,)).times[[0, -1]] == pytest.approx([revived, TODAY], abs=DAY)


def test_a_spell_of_wind_from_a_biased_sector_is_no_step():
    def biased(run):
        offsets = np.sin(run.lead_hours[:, None, None] / 4 + [0, 2]) + np.array([1.0, -0.7])
        return replace(run, values=(run.values * [1.2, 0.85] + offsets).astype(np.float32))

    inputs = inputs_of(with_runs(list(simulate(Fleet(2, 105, seed=500), TODAY))[1], biased, 0))
    assert not any(screen(inputs, TODAY - age * DAY).flagged for age in range(60))
