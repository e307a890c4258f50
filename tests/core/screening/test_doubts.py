"""Faults that the runs alone, or a farm's mean output, are too weak to show."""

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
from windloom.core.data.archive import StationArchive
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.times import DAY, HOUR

LEADS = np.arange(1, 25)


def site(wind, seed=0):
    """A mast and a 10 MW farm in this hourly wind, which ends a day after today's start."""
    rng = np.random.default_rng(seed)
    times = TODAY + DAY - HOUR * np.arange(len(wind))[::-1]
    runs = {}
    for start in range(TODAY, int(times[0]), -DAY):
        speed = wind[times.searchsorted(start) + LEADS] * rng.normal(1, 0.08)
        runs[start] = Ensemble.from_arrays(LEADS, speed=speed[:, None] * rng.normal(1, 0.05, (24, 5)))
    measured = (wind * rng.normal(1, 0.04, len(wind))).astype(np.float32)
    power = 10 * np.clip((measured - 3) / 9, 0, 1) ** 2 * rng.uniform(0.95, 1, len(wind)).astype(np.float32)
    readings = Observations(times, measured, power_mw=power)
    return StationArchive(Station("here", capacity_mw=10), dict(sorted(runs.items())), readings)


def swell(days, mean, size=0.3):
    return mean * (1 + size * np.sin(np.arange(days * 24) / 13))


def without_mast(archive):
    return replace(archive, observations=Observations(np.empty(0, np.int64)))


def test_the_mast_shows_runs_in_knots_that_the_runs_alone_do_not():
    archive = mast(120, lead_hours=tuple(range(1, 22)))
    found = {"mast": 0, "none": 0}
    for start in sorted(archive.runs)[-30:]:
        spoilt = with_runs(archive, lambda run: scaled(run, 1.944), start, start)
        for name, each in (("mast", spoilt), ("none", without_mast(spoilt))):
            found[name] += any("knots" in reason.message for reason in screen(each, start).reasons)
    assert found["mast"] >= max(26, found["none"] + 1)


def test_a_mast_that_reads_half_discredits_no_run():
    screened = screen(with_readings(site(swell(40, 9)), lambda speed: speed / 2, 3))
    assert screened.believed


def test_the_mast_vouches_for_a_windy_spell_after_calm_weeks():
    archive = site(np.concatenate([swell(20, 4, 0.1), swell(6, 8, 0.1)]))
    assert not screen(without_mast(archive)).believed
    assert screen(archive).believed


def test_the_first_strong_wind_is_no_step_in_capacity():
    inputs = inputs_of(site(np.concatenate([swell(26, 6), np.linspace(6, 11, 72), swell(12, 11)])))
    assert "capacity_step" not in by_code(screen(inputs, variable="power").reasons)


@pytest.mark.parametrize("rose", [False, True])
def test_a_ceiling_that_moves_by_a_fifth_is_a_reason(rose):
    archive = site(swell(60, 11))
    assert not screen(archive, variable="power").reasons
    hours, last = (50 * 24, TODAY - 9 * DAY) if rose else (9 * 24, TODAY)
    limited = with_readings(archive, lambda power: power * 0.8, hours + 24 * rose, last, "power_mw")
    assert {"ceiling_moved", "capacity_step"} & by_code(screen(limited, variable="power").reasons).keys()


@pytest.mark.parametrize(("speed", "doubted"), [(19, True), (27, False)])
def test_a_day_without_output_needs_a_storm_that_stops_turbines(speed, doubted):
    archive = site(np.concatenate([swell(40, 11), np.linspace(11, speed, 24), swell(2, speed, 0.02)]))
    stopped = with_readings(archive, np.zeros_like, 20, quantity="power_mw")
    assert ("zero_in_wind" in by_code(screen(stopped, variable="power").reasons)) == doubted


def test_a_farm_keeps_its_history_through_a_lasting_cut_and_after_it():
    archive, first, last = farm(240), TODAY - 90 * DAY, TODAY - 10 * DAY
    inputs = inputs_of(with_readings(archive, lambda power: power * 0.5, 80 * 24, last, "power_mw"))
    whole = np.nansum(archive.observations.between(0, first - 10 * DAY).power_mw)

    def earlier_energy(start):
        kept = screen(inputs, start, "power").observations
        return np.nansum(kept.between(0, first - 10 * DAY).power_mw) / whole

    assert earlier_energy(last) == pytest.approx(0.5, abs=0.11)
    assert earlier_energy(TODAY) == pytest.approx(1, abs=0.03)
