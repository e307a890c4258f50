"""A forecast after an update."""

from dataclasses import dataclass

from windloom.core.arrays import Floats, Mask
from windloom.core.data.forecast import Forecast


@dataclass(frozen=True, eq=False, kw_only=True)
class UpdatedForecast(Forecast):
    """Its `quantiles`, `raw` and curves are the conditional ones. It is made for a request, never stored."""

    issued: Forecast
    measured: Mask  # (lead,) these leads hold the measurement as it was read, whatever the availability
    # (lead, lead) I - K H, which takes out of an issued scenario's scores what the readings have settled.
    unexplained: Floats
