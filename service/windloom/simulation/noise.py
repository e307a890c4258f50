"""Random series for the simulations. Wind is a complex number u + iv here."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from windloom.core.arrays import Floats

Wind = NDArray[np.complexfloating[Any, Any]]

_ACROSS_WIND = 0.75  # size of errors across the wind, against those along it


def white_noise(rng: np.random.Generator, *shape: int) -> Wind:
    return rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0]


def autoregression(noise: Wind, correlation: float) -> Wind:
    """A first-order autoregression with unit variance from its first value on."""
    from scipy.signal import lfilter  # takes half a second to import

    gain = (1 - correlation**2) ** 0.5
    series: Wind = lfilter([gain], [1, -correlation], noise, zi=(1 - gain) * noise[:1])[0]
    return series


def hourly_weather(rng: np.random.Generator, hours: int) -> Wind:
    """Unit variance. Filtered twice, it is smooth from hour to hour and changes over a day or two."""
    weather = autoregression(autoregression(white_noise(rng, hours + 96), 0.95), 0.9)[96:]
    weather /= np.sqrt((1 + 0.95 * 0.9) / (1 - 0.95 * 0.9))
    return weather


def lead_root(leads: Floats, correlation: float) -> Floats:
    """The Cholesky factor of a correlation that decays by `correlation` each hour."""
    return np.linalg.cholesky(correlation ** np.abs(leads[:, None] - leads))


def along_wind(wind: Wind, offset: Wind) -> Wind:
    """`offset`, given along and across `wind`, as u + iv."""
    turned: Wind = wind / np.abs(wind) * (offset.real + 1j * _ACROSS_WIND * offset.imag)
    return turned
