from dataclasses import replace

import numpy as np
import pytest

from windloom.core.screening.series import flag_observations
from windloom.errors import InputError
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY, HOUR

LAST = 20_000 * DAY + 6 * HOUR


def members_and_errors(archive):
    members = np.array([run.speed for run in archive.runs.values()])
    valid = np.array(list(archive.runs))[:, None] + HOUR * archive.runs[LAST].lead_hours
    observed = archive.observations.speed[np.searchsorted(archive.observations.times, valid)]
    return members, observed - members.mean(axis=2)


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def test_the_default_fleet_has_the_layout_of_the_study():
    archives = list(simulate(Fleet(), LAST))
    assert [archive.station.id for archive in archives] == [f"sim-0{number}" for number in range(1, 8)]
    for archive in archives:
        assert archive.station.simulated and archive.station.name.startswith("Simulated")
        assert list(archive.runs) == list(range(LAST - 59 * DAY, LAST + 1, DAY))
        assert archive.runs[LAST].values.shape == (21, 20, 2)
        assert archive.runs[LAST].values.dtype == np.float32
        assert archive.observations.times.tolist() == list(range(LAST - 59 * DAY, LAST + 22 * HOUR, HOUR))
        assert not flag_observations(archive.observations).any()


def test_members_are_biased_too_narrow_and_know_something_of_their_error():
    members, errors = members_and_errors(next(simulate(Fleet(days=400), LAST)))
    spread = members.std(axis=2, ddof=1)
    assert -1.3 < errors.mean() < -0.4
    assert 0.25 < spread.mean() / errors.std() < 0.5
    assert correlation(spread, np.abs(errors - errors.mean())) > 0.1


def test_members_of_a_cluster_resemble_each_other():
    members, _ = members_and_errors(next(simulate(Fleet(), LAST)))
    departure = members - members.mean(axis=2, keepdims=True)
    assert correlation(departure[..., 0], departure[..., 4]) > 0.3
    assert correlation(departure[..., 4], departure[..., 5]) < 0


@pytest.mark.parametrize(("member", "error", "spatial"), [(0.3, 0.75, 0.5), (0.9, 0.4, 0), (0, 0.9, 0.8)])
def test_correlations_come_out_as_set(member, error, spatial):
    fleet = Fleet(
        2, 500, member_correlation=member, error_correlation=error, spatial_correlation=spatial, bias=0
    )
    (members, errors), (_, other_errors) = map(members_and_errors, simulate(fleet, LAST))
    departure = members - members.mean(axis=2, keepdims=True)
    assert correlation(departure[:, 1:], departure[:, :-1]) == pytest.approx(member, abs=0.03)
    assert correlation(errors[:, 1:], errors[:, :-1]) == pytest.approx(error, abs=0.05)
    assert correlation(errors, other_errors) == pytest.approx(spatial, abs=0.07)


def test_a_station_depends_on_the_seed_and_not_on_the_size_of_the_fleet():
    fleet = Fleet(stations=2, days=3)
    small, large, reseeded = (
        list(simulate(variant, LAST))[1]
        for variant in (fleet, replace(fleet, stations=9), replace(fleet, seed=1))
    )
    assert np.array_equal(small.runs[LAST].values, large.runs[LAST].values)
    assert np.array_equal(small.observations.speed, large.observations.speed)
    assert not np.array_equal(small.observations.speed, reseeded.observations.speed)


def test_uneven_leads_past_a_day_follow_the_observations():
    archive = next(simulate(Fleet(days=100, members=3, lead_hours=(0, 1, 6, 30, 120)), LAST))
    _, errors = members_and_errors(archive)
    assert archive.observations.times[-1] == LAST + 120 * HOUR
    assert (errors.std(axis=0) < archive.observations.speed.std() / 2).all()


@pytest.mark.parametrize(
    "bad", [{"days": 0}, {"lead_hours": (2, 1)}, {"lead_hours": ()}, {"error_correlation": 1}]
)
def test_impossible_fleets_are_refused(bad):
    with pytest.raises(InputError):
        Fleet(**bad)
