import numpy as np
import pytest

from windloom.verification.structure import (
    amplitude_spectrum,
    covariance_parts,
    even_stretch,
    mean_by_lag,
    member_correlation,
)


@pytest.mark.parametrize(("length", "waves"), [(16, 3), (16, 8), (21, 10)])
def test_a_wave_shows_with_its_amplitude_at_its_frequency(length, waves):
    series = 9 + 1.5 * np.cos(2 * np.pi * waves * np.arange(length) / length)
    assert amplitude_spectrum(series) == pytest.approx(1.5 * (np.arange(1, length // 2 + 1) == waves))


def test_the_longest_even_stretch_is_found():
    leads = np.array([0.0, 1, 2, 3, 6, 9, 12, 15, 24])
    assert leads[even_stretch(leads)].tolist() == [3, 6, 9, 12, 15]


def test_correlations_are_averaged_by_hours_between_uneven_leads():
    matrix = np.array([[1, 0.8, 0.5, 0.1], [0.8, 1, 0.6, 0.2], [0.5, 0.6, 1, 0.3], [0.1, 0.2, 0.3, 1]])
    found = mean_by_lag(matrix, np.array([0.0, 1, 2, 4]))
    assert found == pytest.approx({1: 0.7, 2: 0.4, 3: 0.2, 4: 0.1})


def test_member_correlation_is_pearsons_and_undefined_without_spread():
    members = np.random.default_rng(0).normal(size=(10, 4))
    members[:, 3] = 2.1
    found = member_correlation(members)
    np.testing.assert_allclose(found[:3, :3], np.corrcoef(members[:, :3].T))
    assert np.isnan(found[3]).all()


def test_covariance_parts_match_sums_over_the_members():
    members, corrections = np.random.default_rng(0).normal(size=(2, 12, 3))
    scenarios, observed = members + corrections, np.array([1.0, 2, 4])
    parts = covariance_parts(members, scenarios, observed, np.array([1.0, 2, 4]))
    assert list(parts) == [0, 1, 2, 3]

    def covariance(first, second):
        return sum((first[:, 0] - first[:, 0].mean()) * (second[:, 2] - second[:, 2].mean())) / 11

    cross = covariance(members, corrections) + covariance(corrections, members)
    errors = observed - scenarios.mean(axis=0)
    expected = [
        covariance(members, members),
        covariance(corrections, corrections),
        cross,
        errors[0] * errors[2],
    ]
    np.testing.assert_allclose(parts[3], expected)
