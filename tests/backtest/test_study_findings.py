"""The findings of the d-ECC study, on 92 simulated days in its setting."""

import numpy as np
import pytest

from tests.verification.helpers import LAST, plan, summary_of
from windloom.simulation.fleet import Fleet, simulate
from windloom.verification.summary.verdict import change


def test_d_ecc_wins_where_members_are_rougher_than_the_errors():
    summary = summary_of(simulate(Fleet(days=45 + 92), LAST), plan(days=92))
    assert (summary["cases"]["scored"], summary["cases"]["days"]) == (7 * 92, 92)
    for method in ("ecc", "d-ecc"):
        assert change(summary, method, "raw", "energy").outcome == "better"
    for score in ("variogram_p05", "variogram_p1", "ramp_crps"):
        assert change(summary, "d-ecc", "ecc", score).outcome == "better"
    assert any(sentence.startswith("d-ECC beats ECC") for sentence in summary["verdict"])

    spectrum = summary["spectrum"]
    ecc, dual = (
        np.abs(np.subtract(spectrum["amplitude"][name], spectrum["observed"])) for name in ("ecc", "d-ecc")
    )
    assert dual.mean() < ecc.mean() / 2

    assert 0.6 < summary["lagged_correlation"]["error_percentiles"][0][2] < 0.8
    assert summary["lagged_correlation"]["member_median"][0] == pytest.approx(0.3, abs=0.05)
    reliability = {name: row["ramp"]["reliability"]["value"] for name, row in summary["products"].items()}
    assert reliability["d-ecc"] < min(reliability["ecc"], reliability["raw"])


def test_ecc_wins_where_members_are_as_smooth_as_the_errors():
    summary = summary_of(simulate(Fleet(3, 45 + 60, member_correlation=0.75), LAST), plan(days=60))
    assert change(summary, "d-ecc", "ecc", "ramp_crps").outcome == "worse"
