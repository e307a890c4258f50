"""The one place that cuts off what came after a forecast's start, and what is not believed."""

import numpy as np

from windloom.core.data.forecast import Variable
from windloom.core.data.inputs import RunSeries, ScreenedInputs, ScreenedSeries, StationInputs
from windloom.core.data.measurements import POWER_QUANTITIES
from windloom.core.screening.members import screen_members
from windloom.core.screening.series import flag_observations, trusted
from windloom.core.training.matching import Matching
from windloom.times import DAY


def screen_inputs(
    inputs: StationInputs,
    init_time: int,
    variable: Variable,
    *,
    days: int,
    observed_until: int,
    matching: Matching,
) -> ScreenedInputs:
    """Looks back `days`, at runs that started by `init_time` and observations valid by `observed_until`."""
    first = max(init_time - (days + 1) * DAY, inputs.station.train_from or -np.inf)
    known = inputs.observations.between(first, observed_until)
    flags = flag_observations(known)
    main = inputs.series[0].nwp
    return ScreenedInputs(
        inputs.station,
        init_time,
        tuple(_screened(series, init_time, first, is_main=series.nwp == main) for series in inputs.series),
        trusted(known, flags) if variable == "speed" else known.only(POWER_QUANTITIES),
        tuple(_screened(series, init_time, first, is_main=False) for series in inputs.neighbours),
        inputs.power_curve,
        flagged=int(np.count_nonzero(flags)),
    )


def _screened(series: RunSeries, init_time: int, first: float, *, is_main: bool) -> ScreenedSeries:
    start = series.newest_start(init_time)
    if is_main and start != init_time:
        start = None
    history = series.history.between(first, (start or init_time) - 1)
    ensemble = None
    if start is not None:
        recent = {time: series.runs[time] for time in (start - DAY, start) if time in series.runs}
        ensemble = screen_members(recent)[start].ensemble
    return ScreenedSeries(series.station, series.nwp, series.height_m, history, start, ensemble)
