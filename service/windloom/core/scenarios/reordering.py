"""Rank reordering on plain arrays, (margin, member).

A margin is a lead, or any other thing that has its own quantiles, such as a lead at one station.
"""

import numpy as np
from scipy.special import ndtri

from windloom.core.arrays import Floats
from windloom.core.quantiles import member_levels


def reorder(quantiles: Floats, template: Floats) -> Floats:
    """x̃ⁿ = q^(rank of zⁿ): each margin's ascending `quantiles` q in the rank order of the `template` z.

    Ties go by member order.

    >>> reorder(np.array([1.0, 2, 3]), np.array([9.0, 4, 7]))
    array([3., 1., 2.])
    """
    result = np.empty(template.shape)
    np.put_along_axis(result, np.argsort(template, axis=-1, kind="stable"), quantiles, axis=-1)
    return result


def rank_scores(template: Floats) -> Floats:
    """Φ⁻¹(rank / (N + 1)) of each margin's N values."""
    return reorder(ndtri(member_levels(template.shape[-1])), template)


def filled_members(raw: Floats, lead_hours: Floats) -> Floats:
    """(lead, member) speeds as float64 without gaps.

    In a gap, a member's distance from the ensemble mean is interpolated between its other leads.
    """
    members = raw.astype(np.float64)
    gaps = np.isnan(members)
    if gaps.any():
        mean = np.nanmean(members, axis=1)
        for member in np.flatnonzero(gaps.any(axis=0)):
            gap = gaps[:, member]
            distance = np.interp(lead_hours[gap], lead_hours[~gap], (members[:, member] - mean)[~gap])
            members[gap, member] = np.maximum(mean[gap] + distance, 0)
    return members
