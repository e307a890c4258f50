"""Rank reordering on plain arrays, (margin, member).

A margin is a lead, or any other thing that has its own quantiles, such as a lead at one station.
"""

import numpy as np

from windloom.core.arrays import Floats


def reorder(quantiles: Floats, template: Floats) -> Floats:
    """Each margin's ascending `quantiles` in the rank order of `template`. Ties go by member order."""
    result = np.empty(template.shape)
    np.put_along_axis(result, np.argsort(template, axis=-1, kind="stable"), quantiles, axis=-1)
    return result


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
