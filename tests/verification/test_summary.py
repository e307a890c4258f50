from dataclasses import replace

import numpy as np
import pytest

from tests.verification.helpers import LAST, fleet, plan, summary_of
from windloom.backtest.fleet import replay_fleet
from windloom.times import DAY
from windloom.verification.bootstrap import paired_difference
from windloom.verification.cases import CASE_SCORES, score_case
from windloom.verification.summary import tally


def test_means_and_differences_are_those_of_the_cases():
    archives = fleet(2)
    del archives[1].runs[LAST - DAY]
    summary = summary_of(archives, plan())
    cases = [assessment.case for batch in replay_fleet(archives, plan()) for assessment in batch.assessments]
    rows = {
        name: [score_case(case.scenarios[name], case.observed) for case in cases] for name in ("raw", "ecc")
    }
    assert summary["scores"]["ecc"] == pytest.approx(
        {score: np.mean([row[score] for row in rows["ecc"]]) for score in CASE_SCORES}
    )
    raw, ecc = ([row["energy"] for row in rows[name]] for name in rows)
    expected = paired_difference(ecc, raw, [case.init_time for case in cases])
    assert {"method": "ecc", "reference": "raw", "score": "energy"} | {
        key: pytest.approx(value) for key, value in vars(expected).items()
    } in summary["differences"]
    assert [station["cases"] for station in summary["stations"]] == [10, 9]
    assert np.mean(summary["by_lead"]["crps"]["ecc"]) == pytest.approx(summary["scores"]["ecc"]["crps"])


def test_stations_may_differ_in_leads_and_runs_in_members():
    first, second = fleet()[0], fleet(2, members=14, lead_hours=(3, 6, 9, 12, 30))[1]
    first.runs[LAST] = fleet(members=5)[0].runs[LAST]
    summary = summary_of([first, second], plan())
    assert summary["cases"]["scored"] == 20
    assert summary["by_lead"]["lead_hours"] == [1, 2, 3, 4, 5, 6, 9, 12, 30]
    histograms = summary["histograms"]["d-ecc"]
    assert len(histograms["rank"]) == 15
    assert [sum(counts) for counts in histograms.values()] == pytest.approx([110, 20, 20])
    assert (summary["spectrum"]["cases"], summary["spectrum"]["period_hours"]) == (10, [6, 3, 2])


def test_the_sample_is_bounded_and_does_not_depend_on_the_order_of_stations(monkeypatch):
    monkeypatch.setattr(tally, "SAMPLE_SIZE", 32)
    archives = fleet(4)
    forward, backward = summary_of(archives, plan()), summary_of(archives[::-1], plan())
    assert (forward["cases"]["scored"], forward["cases"]["sampled"]) == (40, 32)
    assert forward["products"]["raw"]["ramp"]["resolution"]["value"] > 0
    for section in ("products", "histograms", "lagged_correlation"):
        assert forward[section] == backward[section]


def test_without_history_no_error_correlation_is_shown():
    summary = summary_of(fleet(days=2), plan())
    assert summary["cases"]["quality"] == {"uncalibrated": 2}
    assert summary["lagged_correlation"] is None


def test_a_verdict_claims_nothing_from_a_few_days():
    verdict = summary_of(fleet(bias=4), plan(days=3))["verdict"]
    assert verdict[0] == "This history shows no clear difference from the raw ensemble."
    assert any("only 3 days" in sentence for sentence in verdict)


def test_a_verdict_says_when_calibration_does_harm():
    # The members' bias ends where the scored period begins, so the fit corrects what is no longer there.
    biased, sound = fleet(bias=6)[0], fleet(bias=0)[0]
    runs = biased.runs | {time: run for time, run in sound.runs.items() if time >= plan().start}
    verdict = summary_of([replace(sound, runs=runs)], plan())["verdict"]
    assert verdict[0] == "Calibrated forecasts are worse than the raw ensemble."
