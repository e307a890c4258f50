from dataclasses import replace

import numpy as np
import pytest

from tests.core.screening.station_days import TODAY, by_code, mast
from windloom.core.data.ensemble import Ensemble
from windloom.core.screening import members
from windloom.core.screening.members import screen_members
from windloom.times import DAY

LAYOUTS = {
    "hourly": {"lead_hours": tuple(range(1, 37)), "members": 10},
    "three-hourly": {"lead_hours": tuple(range(0, 73, 3)), "members": 51, "spread": 1.0},
    "few members": {"lead_hours": tuple(range(1, 49)), "members": 4, "mean_wind": 14.0},
}
layouts = pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)


def as_speeds(runs, step=None):
    def rounded(speed):
        return speed if step is None else np.round(speed / step) * step

    return {
        start: Ensemble.from_arrays(run.lead_hours, speed=rounded(run.speed)) for start, run in runs.items()
    }


def found(runs, change):
    """Today's result and its dropped cells, once `change` has edited its values, given yesterday's."""
    values = runs[TODAY].values.copy()
    change(values, runs[TODAY - DAY].values)
    result = screen_members(runs | {TODAY: replace(runs[TODAY], values=values)})[TODAY]
    return by_code(result.reasons), np.isnan(result.ensemble.speed)


def assert_only(dropped, cells):
    expected = np.zeros(dropped.shape, bool)
    expected[cells] = True
    np.testing.assert_array_equal(dropped, expected)


@pytest.mark.parametrize("step", [None, 0.1, 0.5144, 1.0])
@pytest.mark.parametrize("site", [*LAYOUTS.values(), {"mean_wind": 2.0, "error": 0.7}, {"members": 1}])
def test_clean_runs_come_back_untouched_however_they_are_rounded(site, step):
    runs = as_speeds(mast(30, **site).runs, step)
    assert all(result.ensemble is runs[start] for start, result in screen_members(runs).items())


@layouts
@pytest.mark.parametrize("fill", [0, 99])
@pytest.mark.parametrize("leads", [np.s_[:2], np.s_[7:8], np.s_[5:15], np.s_[-4:]])
def test_filled_leads_count_as_missing(layout, fill, leads):
    runs = mast(3, **layout).runs
    reasons, dropped = found(runs, lambda values, _: values[leads].fill(fill))
    assert reasons["filled_leads"].lead_hours == tuple(runs[TODAY].lead_hours[leads])
    assert_only(dropped, leads)


@layouts
@pytest.mark.parametrize("cells", [np.s_[:, :1], np.s_[:, 1:], np.s_[10:, 2]])
def test_zero_members_are_dropped_even_if_they_are_most(layout, cells):
    reasons, dropped = found(mast(3, **layout).runs, lambda values, _: values[cells].fill(0))
    assert list(reasons) == ["filled_members"]
    assert_only(dropped, cells)


@pytest.mark.parametrize("layout", [*LAYOUTS.values(), {"members": 1}])
@pytest.mark.parametrize("kept", [3, 14])
def test_frozen_leads_count_as_missing(layout, kept):
    reasons, dropped = found(mast(3, **layout).runs, lambda v, _: np.copyto(v[kept:], v[kept - 1]))
    assert list(reasons) == ["frozen_leads"]
    assert_only(dropped, np.s_[kept:])


def test_one_frozen_member_loses_only_its_own_values():
    _, dropped = found(mast(3).runs, lambda values, _: np.copyto(values[9:, 4], values[8, 4]))
    assert_only(dropped, np.s_[9:, 4])


def test_a_coarser_step_that_is_held_is_not_frozen():
    reasons, _ = found(mast(3).runs, lambda values, _: np.copyto(values, values[::3].repeat(3, axis=0)))
    assert not reasons


@layouts
@pytest.mark.parametrize("by", ["lead", "valid time"])
@pytest.mark.parametrize("step", [None, 0.1])
def test_a_member_of_the_day_before_is_dropped(layout, by, step):
    runs = as_speeds(mast(3, **layout).runs, step)
    shift = 0 if by == "lead" else int(24 / np.diff(layout["lead_hours"])[0])

    def stale(values, before):
        values[: len(values) - shift, 2] = before[shift:, 2]

    reasons, dropped = found(runs, stale)
    assert "member 2." in reasons["stale_members"].message
    assert_only(dropped, np.s_[:, 2])


@layouts
def test_a_duplicate_is_dropped_and_its_original_kept(layout):
    reasons, dropped = found(mast(3, **layout).runs, lambda values, _: np.copyto(values[:, 3], values[:, 1]))
    assert list(reasons) == ["duplicate_members"]
    assert_only(dropped, np.s_[:, 3])


@layouts
@pytest.mark.parametrize(("factor", "unit"), [(3.6, "in km/h"), (1.944, "knots"), (1 / 3.6, "from km/h")])
def test_a_member_in_another_unit_is_dropped(layout, factor, unit):
    reasons, dropped = found(mast(3, **layout).runs, lambda v, _: np.copyto(v[:, 0], v[:, 0] * factor))
    assert unit in reasons["member_unit"].message
    assert_only(dropped, np.s_[:, 0])


@layouts
@pytest.mark.parametrize(("factor", "unit"), [(3.6, "in km/h"), (2.237, "mph"), (1 / 3.6, "from km/h")])
def test_leads_in_another_unit_count_as_missing(layout, factor, unit):
    runs = {start: replace(run, values=run.values + 8) for start, run in mast(3, **layout).runs.items()}
    reasons, dropped = found(runs, lambda v, _: np.copyto(v[12:], v[12:] * factor))
    assert unit in reasons["lead_unit"].message
    assert_only(dropped, np.s_[12:])


@pytest.mark.parametrize("count", [1, 10])
def test_a_true_calm_stays(count):
    mean = np.abs(np.arange(24) - 12)[:, None] * 0.8 - 3.5
    speed = np.maximum(mean + np.random.default_rng(0).normal(0, 0.3, (24, count)), 0).round(1)
    assert (speed[9:16] == 0).all()
    run = Ensemble.from_arrays(np.arange(24.0), speed=speed)
    assert screen_members({0: run})[0].ensemble is run


def test_one_member_with_a_storm_of_its_own_stays():
    def storm(values, _):
        values[10:, 5] *= np.linspace(1, 3, 11)[:, None]

    assert not found(mast(3).runs, storm)[0]


def test_the_quick_look_misses_nothing_that_the_checks_find(monkeypatch):
    rng, runs = np.random.default_rng(1), as_speeds(mast(120, **LAYOUTS["hourly"]).runs, 0.1)
    for start in list(runs)[1::2]:
        values, (lead, member) = runs[start].values, rng.integers((30, 9))
        part = np.s_[lead : lead + rng.integers(1, 12), member : member + rng.choice([1, 10])]
        cells = [part, np.s_[:, member], np.s_[lead:]][rng.integers(3)]
        other = [0, 80, values[cells][:1], values[cells] * 2, runs[start - DAY].values[cells]]
        values[cells] = other[rng.integers(5)]
    quick = {start: result.reasons for start, result in screen_members(runs).items()}
    monkeypatch.setattr(members, "suspect_runs", set)
    assert quick == {start: result.reasons for start, result in screen_members(runs).items()}
    assert sum(map(bool, quick.values())) > 30
