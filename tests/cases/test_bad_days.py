"""Made-up bad inputs for one station, through ingest and the cycle, on their day and on the next.

Each folder of bad-days/ replaces a part of bad-days/clean/. The ensemble there is 10% too strong.
"""

import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tests.core.screening.station_days import by_code
from tests.support.fleets import cycle, issued
from windloom.core.quantiles import quantiles_at
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions
from windloom.pipeline.intake import readings
from windloom.settings import Settings
from windloom.store.database import Database

CASES = Path(__file__).parent / "bad-days"
ALL_LEADS = tuple(range(1, 37))


def ingest(database, path):
    kind = "observations" if "observations" in path.name else "forecasts"
    readings.store(database, read_file(path, kind, ReadOptions()), path.name, create_stations=True)


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """Gives a case's forecasts of today and tomorrow."""
    history = tmp_path_factory.mktemp("history")
    with Database.open(f"sqlite:///{history}/windloom.db") as database:
        ingest(database, CASES / "clean/history.csv.gz")
        ingest(database, CASES / "clean/observations.csv.gz")

    @cache
    def forecasts(case):
        folder = shutil.copytree(history, tmp_path_factory.mktemp(case) / "data")
        settings = Settings(database_url=f"sqlite:///{folder}/windloom.db", inbox=folder / "inbox")
        today = {"today.csv": CASES / "clean/today.csv"}
        today |= {path.name: path for path in (CASES / case).glob("*.csv") if case != "clean"}
        found = []
        with Database.open(settings.database_url) as database:
            for files in (today.values(), CASES.glob("clean/tomorrow*")):
                for path in files:
                    ingest(database, path)
                cycle(database, settings)
                found.append(issued(database, "north")[1])
        return found

    return forecasts


def assert_close(forecast, clean, within=0.5):
    """The median is near the clean one at every lead that it has, and the interval about as wide."""
    low, median, high = quantiles_at(forecast, [0.1, 0.5, 0.9])
    expected = quantiles_at(clean, [0.1, 0.5, 0.9])[:, np.isin(clean.lead_hours, forecast.lead_hours)]
    assert np.abs(median - expected[1]).max() < within
    assert (high - low).mean() == pytest.approx((expected[2] - expected[0]).mean(), rel=0.1)


def test_the_clean_case_has_no_finding(days):
    for forecast in days("clean"):
        assert (forecast.quality, forecast.reasons, forecast.notices) == ("calibrated", (), ())


@pytest.mark.parametrize(
    ("case", "code", "words"),
    [
        ("iced", "zero_in_wind", "from 2026-02-27T13:00:00Z to 2026-03-01T00:00:00Z"),
        ("stuck", "observations_stuck", "from 2026-02-28T15:00:00Z to 2026-03-01T00:00:00Z"),
        ("observations-in-kmh", "observation_unit", "likely in km/h"),
    ],
)
def test_bad_observations_are_left_out(days, case, code, words):
    for forecast, clean in zip(days(case), days("clean"), strict=True):
        assert forecast.quality == "degraded"
        assert words in by_code(forecast.reasons)[code].message
        assert_close(forecast, clean, within=0.8)  # the latest observation is lost as a predictor


def test_a_sensor_step_is_dated_and_not_followed(days):
    for forecast, clean in zip(days("sensor-step"), days("clean"), strict=True):
        assert forecast.quality == "degraded"
        assert (
            "stations set north --train-from 2026-02-17" in by_code(forecast.reasons)["sensor_step"].message
        )
        assert_close(forecast, clean, within=0.8)


@pytest.mark.parametrize(
    ("case", "code", "words"),
    [("run-in-kmh", "run_unit", "likely in km/h"), ("resent", "run_resent", "run of 2026-02-28T00:00:00Z")],
)
def test_a_bad_run_is_uncalibrated_and_not_trained_on(days, case, code, words):
    (today, tomorrow), clean = days(case), days("clean")[1]
    assert today.quality == "uncalibrated"
    assert words in by_code(today.reasons)[code].message
    assert (tomorrow.quality, list(by_code(tomorrow.notices))) == ("calibrated", [code])
    assert tomorrow.parameters["training_counts"][0] == clean.parameters["training_counts"][0] - 1
    assert_close(tomorrow, clean)


@pytest.mark.parametrize(
    ("case", "code", "leads"),
    [("zero-leads", "filled_leads", tuple(range(13, 19))), ("frozen", "frozen_leads", tuple(range(13, 37)))],
)
def test_bad_leads_count_as_missing(days, case, code, leads):
    today, tomorrow = days(case)
    assert (today.quality, tomorrow.quality) == ("degraded", "calibrated")
    assert by_code(today.reasons)[code].lead_hours == leads
    assert sorted([*today.lead_hours, *leads]) == list(ALL_LEADS)
    for forecast, clean in zip(days(case), days("clean"), strict=True):
        assert_close(forecast, clean)


@pytest.mark.parametrize(
    ("case", "code", "members"),
    [("zero-members", "filled_members", [6, 7, 8, 9]), ("stale-member", "stale_members", [3])],
)
def test_bad_members_are_dropped(days, case, code, members):
    today, tomorrow = days(case)
    assert (today.quality, tomorrow.quality) == ("degraded", "calibrated")
    assert ", ".join(map(str, members)) in by_code(today.reasons)[code].message
    kept = np.delete(days("clean")[0].raw, members, axis=1)
    np.testing.assert_array_equal(today.raw[:, ~np.isnan(today.raw).all(axis=0)], kept)
    for forecast, clean in zip(days(case), days("clean"), strict=True):
        assert_close(forecast, clean)


def test_a_storm_is_believed(days):
    (today, tomorrow), clean = days("storm"), days("clean")
    assert (today.quality, list(by_code(today.reasons))) == ("degraded", ["outside_training_range"])
    (low, median, high), usual = (quantiles_at(each, [0.1, 0.5, 0.9])[:, 19] for each in (today, clean[0]))
    assert median == pytest.approx(30.5, abs=1.2)
    assert high - low > 1.3 * (usual[2] - usual[0])
    assert (tomorrow.quality, tomorrow.notices) == ("calibrated", ())
    assert_close(tomorrow, clean[1], within=0.8)
