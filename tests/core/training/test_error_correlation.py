import numpy as np
import pytest

from windloom.core.training.error_correlation import error_correlation


def errors(days, leads):
    return np.random.default_rng(0).standard_normal((days, leads)).cumsum(axis=1) + 3


def test_complete_errors_give_the_sample_correlation():
    assert error_correlation(errors(45, 8)) == pytest.approx(np.corrcoef(errors(45, 8).T), abs=1e-12)


def test_a_pair_uses_the_days_it_has_in_common():
    values = errors(45, 2)
    values[:5, 0] = values[-7:, 1] = np.nan
    assert error_correlation(values)[0, 1] == pytest.approx(np.corrcoef(values[5:-7].T)[0, 1])


@pytest.mark.parametrize(("days", "leads", "gaps"), [(45, 44, 0.3), (10, 60, 0), (12, 30, 0.2)])
def test_gaps_and_few_days_still_give_a_valid_matrix(days, leads, gaps):
    values = errors(days, leads)
    values[np.random.default_rng(1).random(values.shape) < gaps] = np.nan
    matrix = error_correlation(values)
    assert (matrix == matrix.T).all() and (matrix.diagonal() == 1).all()
    assert np.linalg.eigvalsh(matrix)[0] > 0 and matrix.diagonal(1).mean() > 0.3


def test_an_unobserved_or_constant_lead_is_uncorrelated():
    values = errors(45, 4)
    values[:, 1], values[:, 2] = np.nan, 0.7
    assert error_correlation(values)[1:3] == pytest.approx(np.eye(4)[1:3])
