from dataclasses import replace

import numpy as np
import pytest

from tests.verification.helpers import LAST, fleet, observed_only, plan, summary_of
from windloom.backtest.selection import select
from windloom.backtest.truth import Truth
from windloom.core.data.history import RunHistory
from windloom.core.scenarios import COPULAS
from windloom.errors import ConflictError
from windloom.times import DAY, HOUR


def selected(archive, plan):
    return select(archive, Truth.of(archive, RunHistory.of(archive.runs), plan), plan)


def test_every_run_in_the_period_is_scored_or_counted_with_its_reason():
    archive = observed_only(fleet()[0], lambda times: (times < LAST) & (times != LAST - DAY + 2 * HOUR))
    archive.runs[LAST - 2 * DAY].values[:] = np.nan
    listed = frozenset(archive.runs) - {LAST - 3 * DAY}
    cases = summary_of([archive], plan(days=20, runs=listed))["cases"]
    assert cases["scored"] == 16
    assert cases["left_out"] == {
        "not_listed": 1,
        "no_forecast": 1,
        "no_observations": 1,
        "observation_gaps": 1,
        "method_unavailable": 0,
    }


def test_leads_that_are_never_observed_drop_out_without_emptying_the_scores():
    archive = observed_only(fleet()[0], lambda times: times % (2 * HOUR) == 0)
    summary = summary_of([archive], plan())
    assert summary["cases"]["scored"] == 10
    assert summary["by_lead"]["lead_hours"] == [2, 4, 6]
    assert all(value > 0 for value in summary["scores"]["d-ecc"].values())


def test_a_station_observed_once_a_day_gets_the_scores_that_need_no_series():
    archive = observed_only(fleet()[0], lambda times: times % DAY == 3 * HOUR)
    summary = summary_of([archive], plan())
    scores = summary["scores"]["d-ecc"]
    assert summary["cases"]["scored"] == 10
    assert scores["crps"] == pytest.approx(scores["energy"]) and scores["ramp_crps"] is None


def test_scattered_gaps_cost_at_most_a_tenth_of_the_runs():
    rng = np.random.default_rng(0)
    archive = observed_only(fleet(lead_hours=range(1, 22))[0], lambda times: rng.random(len(times)) > 0.3)
    selection = selected(archive, plan(days=40))
    assert len(selection.left_out) <= 4 and all(
        np.isnan(speed).any() for speed in selection.observed.values()
    )


def test_a_flagged_observation_is_not_scored_against():
    archive = fleet()[0]
    archive.observations.speed[-3] = 99
    assert np.isnan(selected(archive, plan(days=1)).observed[LAST]).tolist() == [0, 0, 0, 1, 0, 0]


def test_a_lead_without_members_is_not_scored():
    archive = fleet()[0]
    archive.runs[LAST].values[1] = np.nan
    assert summary_of([archive], plan(days=1))["by_lead"]["lead_hours"] == [1, 3, 4, 5, 6]


def test_a_run_that_one_method_cannot_serve_is_scored_for_none(monkeypatch):
    archive, ecc = fleet()[0], COPULAS["ecc"]

    def refuse_the_last(forecast, count):
        if forecast.runs[0].init_time == LAST:
            raise ConflictError("too little history")
        return ecc.template(forecast, count)

    expected = summary_of([archive], plan(end=LAST - DAY))["scores"]
    monkeypatch.setitem(COPULAS, "ecc", ecc._replace(template=refuse_the_last))
    summary = summary_of([archive], plan())
    assert summary["cases"]["left_out"]["method_unavailable"] == 1
    assert summary["scores"] == expected


def test_a_station_without_runs_is_named():
    first, second = fleet(2)
    summary = summary_of([first, replace(second, runs={})], plan(days=1))
    assert summary["cases"]["unscored_stations"] == ["sim-02"]
