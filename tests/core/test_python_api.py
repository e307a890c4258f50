import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import windloom
from tests.core.forecast_helpers import TODAY, archive, as_bytes, forecast_of
from windloom import InputError, Wind, calibrate

PAGE = Path(__file__).parents[2] / "docs" / "python.md"
GOOD = {
    "lead_hours": [1, 2],
    "ensemble": Wind(speed=[[4, 5, 6], [5, 6, 7]]),
    "past_ensembles": Wind(speed=np.ones((4, 2, 5))),
    "past_observations": Wind(speed=np.ones((4, 2))),
}


def test_the_documented_examples_run():
    source = "\n".join(re.findall(r"```pycon\n(.*?)```", PAGE.read_text(), re.DOTALL))
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(source, {}, PAGE.name, None, 0))
    assert result.attempted > 10 and not result.failed


def test_every_public_name_exists_and_is_documented():
    for name in windloom.__all__:
        assert getattr(windloom, name).__doc__ and f"`{name}" in PAGE.read_text()
    assert not hasattr(windloom, "make_speed_forecasts")


@pytest.mark.parametrize("name", [name for name in windloom.__all__ if not name.endswith("Error")])
def test_every_public_name_describes_its_parameters_and_runs_its_example(name):
    public = getattr(windloom, name)
    assert [each for each in inspect.signature(public).parameters if f"{each}:" not in public.__doc__] == []
    runner = doctest.DocTestRunner()
    results = [runner.run(example) for example in doctest.DocTestFinder().find(public, name)]
    assert not any(result.failed for result in results)
    assert inspect.isclass(public) or any(result.attempted for result in results)


def test_importing_the_package_loads_no_numpy():
    code = "import sys, windloom; windloom.Method(); sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("calibration", ["bivariate", "speed"])
def test_arrays_give_the_forecast_of_the_service(calibration):
    station, hours = archive(30, lead_hours=(6, 24, 30, 60)), np.array([6, 24, 30, 60])
    values = np.stack([station.runs[time].values for time in sorted(station.runs)])
    starts, observations = 24 * np.arange(31), station.observations
    valid = starts[:-1, None] + hours  # the last of them lie after today's start
    assert observations.times[starts[-1]] == TODAY
    forecast = calibrate(
        hours,
        Wind(u=values[-1, ..., 0], v=values[-1, ..., 1]),
        Wind(u=values[:-1, ..., 0], v=values[:-1, ..., 1]),
        Wind(speed=observations.speed[valid], direction=observations.direction[valid]),
        start_speeds=observations.speed[starts],
        method=windloom.Method(calibration),
    )
    expected = forecast_of(station, calibration)
    assert forecast.quantiles == pytest.approx(expected.quantiles, abs=1e-3)
    assert as_bytes(forecast)[:3] == as_bytes(expected)[:3]


def test_no_past_and_masked_members():
    masked = Wind(speed=np.ma.masked_equal([[4, 5, -999], [5, 6, -999]], -999))
    forecast = calibrate([1, 2], masked, Wind(speed=np.empty((0, 2, 3))), Wind(speed=np.empty((0, 2))))
    assert forecast.quality == "uncalibrated" and forecast.quantiles.tolist() == [[4, 5], [5, 6]]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("lead_hours", [2, 1], "ascend"),
        ("lead_hours", [1, np.inf], "ascend"),
        ("ensemble", Wind(u=np.ones((2, 3))), "u and v, or speed"),
        ("ensemble", np.ones((2, 3)), "must be a Wind"),
        ("ensemble", Wind(speed=np.ones((3, 2))), r"\(lead = 2, member\), not \(3, 2\)"),
        ("ensemble", Wind(u=np.ones((2, 3)), v=np.ones((2, 4))), "differ in shape"),
        ("ensemble", Wind(speed=np.full((2, 3), np.nan)), "no wind speed"),
        ("ensemble", Wind(speed=np.ones((2, 0))), "no members"),
        ("ensemble", Wind(speed=[["calm"]]), "not an array of numbers"),
        ("past_observations", Wind(speed=np.ones((5, 2))), "day = 4"),
        ("past_observations", Wind(speed=np.full((4, 2), -999)), r"speed\[0, 0\] is -999"),
        ("start_speeds", np.ones(4), r"day \+ 1 = 5"),
    ],
)
def test_bad_arrays_are_refused_by_name(name, value, message):
    with pytest.raises(InputError, match=message):
        calibrate(**GOOD | {name: value})
