"""Cuts screened inputs into what the slow learner, the fast step and today's forecast read."""

from dataclasses import replace

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.calibration.learned.power.case import Farm, PowerCase, Series
from windloom.core.calibration.learned.power.slow_learner import PAST_DAYS
from windloom.core.calibration.learned.refit_calendar import training_cutoff, training_start
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.history import RunHistory
from windloom.core.data.inputs import LONGEST_MODEL_LAG, ScreenedInputs, ScreenedSeries
from windloom.core.data.measurements import Observations
from windloom.errors import InputError
from windloom.times import DAY, HOUR

# A new weather model speeds up the refits, but only as a history of this length would: to once a week.
_NEW_MODEL_AGE = 44 * DAY


def power_case(inputs: ScreenedInputs, days: int) -> PowerCase:
    """Looks back `days` at most."""
    start, station = inputs.init_time, inputs.station
    meter = inputs.observations.subset(~np.isnan(inputs.observations.power_mw))
    capacity = station.capacity_mw or _estimated_capacity(inputs, meter)
    screened = inputs.series + inputs.neighbours
    whole = tuple(Series(each.station, each.nwp, each.height_m, each.history) for each in screened)
    farm = Farm(station.id, capacity, station.height_m, inputs.power_curve, whole, meter)
    first, cutoff = _training_period(farm, start, days)
    reach = HOUR * whole[0].between(cutoff - 30 * DAY, cutoff).history.lead_hours.max(initial=0)
    trained = [each.between(first, cutoff - 1) for each in whole]
    kept = [at for at, each in enumerate(trained) if at in farm.models or len(each.history)]
    today = [replace(whole[at], history=_in_use(screened[at])) for at in kept]
    recent = [whole[at].between(cutoff - reach - LONGEST_MODEL_LAG, start) for at in kept]
    standing = [inputs.series[at] for at in farm.models if len(_in_use(inputs.series[at]))]
    if not standing:
        raise InputError("No weather model has a wind speed at this start.")
    return PowerCase(
        start,
        replace(farm, series=tuple(trained[at] for at in kept), meter=meter.between(first, cutoff)),
        replace(farm, series=tuple(recent), meter=meter.between(cutoff - (PAST_DAYS + 1) * DAY, start)),
        replace(farm, series=tuple(today), meter=Observations.empty()),
        _template(standing, is_main=standing[0] is inputs.series[0]),
        _main_leads(inputs, standing[0]),
        station.capacity_mw is None,
    )


def _training_period(farm: Farm, init_time: int, days: int) -> tuple[int, int]:
    firsts = [int(runs.init_times[0]) for at in farm.models if len(runs := farm.series[at].history)]
    if not len(farm.meter) or not firsts:
        return init_time + 1, init_time
    metered_from, metered_until = farm.meter.times[[0, -1]].tolist()
    begin = max(metered_from, min(firsts), min(max(firsts), init_time - _NEW_MODEL_AGE))
    cutoff = training_cutoff(farm.id, init_time, begin, metered_until)
    first = training_start(cutoff, init_time, days)
    # Runs from long before the meter would only take room. Two days keep those that reach its first readings.
    return max(first, metered_from - 2 * DAY), cutoff


def _in_use(series: ScreenedSeries) -> RunHistory:
    run = series.ensemble
    if series.init_time is None or run is None or np.isnan(run.speed).all():
        return RunHistory.of({})
    return RunHistory.of({series.init_time: run})


def _template(standing: list[ScreenedSeries], *, is_main: bool) -> tuple[int, Ensemble]:
    """The main model's members, or the largest ensemble's if it has only one."""
    runs = [(each.init_time or 0, each.ensemble) for each in standing if each.ensemble is not None]
    sizes = [(~np.isnan(run.speed)).any(axis=0).sum() for _, run in runs]
    return runs[0 if is_main and sizes[0] > 1 else int(np.argmax(sizes))]


def _main_leads(inputs: ScreenedInputs, standing: ScreenedSeries) -> Floats:
    """Without its run, the main model's leads are those of its last run at this hour of the day."""
    main = inputs.series[0]
    if main.ensemble is not None:
        return main.ensemble.lead_hours
    times = main.history.init_times
    if len(times):
        last = np.append(times[-1], times[(inputs.init_time - times) % DAY == 0])[-1]
        return Series(main.station, main.nwp, None, main.history).between(last, last).history.lead_hours
    leads = _in_use(standing).lead_hours - (inputs.init_time - (standing.init_time or 0)) / HOUR
    return leads[leads >= 0]


def _estimated_capacity(inputs: ScreenedInputs, meter: Observations) -> float:
    """The most that the meter, its availability or the power curve shows, but for a few stray readings.

    It is rounded up to two digits, so that a new record seldom changes it.
    """
    shown = [values[values > 0] for values in (meter.power_mw, meter.available_mw)]
    candidates = [np.quantile(values, 0.999, method="higher") for values in shown if len(values)]
    if inputs.power_curve is not None:
        candidates.append(inputs.power_curve[1].max())
    if not (most := float(max(candidates, default=0))) > 0:
        raise InputError(
            f"Station {inputs.station.id!r} has no capacity_mw, and its meter has shown no power "
            "yet. Set capacity_mw."
        )
    digits = 1 - int(np.floor(np.log10(most)))
    return round(float(np.ceil(most * 10.0**digits - 1e-3) / 10.0**digits), digits)
