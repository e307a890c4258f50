import numpy as np
import pytest
from scipy.stats import chisquare

from windloom.verification.ranks import multivariate_ranks, rank_counts, rebinned

CASES, MEMBERS, LEADS = 1500, 9, 8


def histograms(*, spread=1.0, correlation=0.6, floor=-np.inf):
    """Rank, average-rank and band-depth counts, when the truth has spread 1 and correlation 0.6."""
    rng = np.random.default_rng(0)

    def series(lag_one, *shape):
        covariance = lag_one ** np.abs(np.subtract.outer(np.arange(LEADS), np.arange(LEADS)))
        return np.maximum(rng.multivariate_normal(np.zeros(LEADS), covariance, shape), floor)

    scenarios, observed = spread * series(correlation, CASES, MEMBERS), series(0.6, CASES)
    ranks = np.array([multivariate_ranks(*case, rng) for case in zip(scenarios, observed, strict=True)])
    average, depth = (np.bincount(column, minlength=MEMBERS + 1) for column in ranks.T)
    return rank_counts(scenarios[..., 0].T, observed[:, 0]), average, depth


def ends_against_middle(counts):
    return counts[[0, -1]] / counts[3:7].mean()


@pytest.mark.parametrize("floor", [-np.inf, 0.8], ids=["no ties", "mostly ties"])
def test_all_histograms_are_flat_for_a_calibrated_ensemble(floor):
    for counts in histograms(floor=floor):
        assert counts.sum() == pytest.approx(CASES)
        assert chisquare(counts).pvalue > 0.01


def test_too_little_spread_gives_a_u_and_a_band_depth_peak_on_the_left():
    rank, average, depth = histograms(spread=0.5)
    assert (ends_against_middle(rank) > 2).all() and (ends_against_middle(average) > 2).all()
    assert depth[0] > CASES / 3 and depth[-1] < CASES / 30


def test_too_little_correlation_gives_a_u_in_the_multivariate_histograms_only():
    rank, average, depth = histograms(correlation=0)
    assert chisquare(rank).pvalue > 0.01
    assert (ends_against_middle(average) > 1.3).all() and (ends_against_middle(depth) > 1.3).all()


def test_too_much_correlation_gives_a_hump_in_the_multivariate_histograms_only():
    rank, average, depth = histograms(correlation=0.95)
    assert chisquare(rank).pvalue > 0.01
    assert (ends_against_middle(average) < 0.6).all() and (ends_against_middle(depth) < 0.6).all()


def test_pre_ranks_of_a_worked_example():
    scenarios = np.array([[1.0, 1], [2, 4], [4, 3]])
    # Pooled ranks (3, 2), (1, 1), (2, 4), (4, 3): sums 5, 2, 6, 7 and depths 4, 0, 2, 2.
    assert multivariate_ranks(scenarios, np.array([3.0, 2]), np.random.default_rng(0)) == (1, 3)


def test_a_tied_observation_is_shared_among_its_ranks():
    assert rank_counts(np.array([[0.0], [0], [2]]), np.zeros(1)) == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0])


def test_rebinning_shares_counts_by_overlap():
    assert rebinned(np.array([6.0, 2, 0]), 2) == pytest.approx([7, 1])
    assert rebinned(np.array([6.0, 2, 0]), 3) == pytest.approx([6, 2, 0])
