"""How series behave in time: amplitude spectra and lagged correlation."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import lead_seconds
from windloom.times import HOUR

MAX_LAGS = 24


def even_stretch(lead_hours: Floats) -> slice:
    """The longest evenly spaced stretch of at least two leads; the earliest of equals."""
    steps = np.diff(lead_seconds(lead_hours))
    edges = np.flatnonzero(np.concatenate([[True], steps[1:] != steps[:-1], [True]]))
    longest = np.diff(edges).argmax()
    return slice(int(edges[longest]), int(edges[longest + 1]) + 1)


def amplitude_spectrum(series: Floats) -> Floats:
    """The amplitude of the waves that fit 1, 2, ... times into even series (..., lead), (..., lead // 2)."""
    length = series.shape[-1]
    amplitude: Floats = 2 * np.abs(np.fft.rfft(series)[..., 1:]) / length
    if length % 2 == 0:
        amplitude[..., -1] /= 2  # the shortest wave has no mirror image
    return amplitude


def lagged_correlation(matrix: Floats, lead_hours: Floats) -> dict[float, float]:
    """The mean of a (lead, lead) correlation matrix by lag in hours, for the shortest `MAX_LAGS` lags."""
    seconds = lead_seconds(lead_hours)
    lag = seconds - seconds[:, None]
    used = (lag > 0) & ~np.isnan(matrix)
    lags, group = np.unique(lag[used], return_inverse=True)
    means = np.bincount(group, matrix[used]) / np.bincount(group)
    return dict(zip((lags[:MAX_LAGS] / HOUR).tolist(), means[:MAX_LAGS].tolist(), strict=True))


def member_correlation(members: Floats) -> Floats:
    """The correlation between leads over `members` (member, lead); NaN at a lead without spread."""
    departure = members - members.mean(axis=0)
    length = np.linalg.norm(departure, axis=0)
    unit = departure / np.where(length > 1e-6, length, np.nan)
    return np.asarray(unit.T @ unit)
