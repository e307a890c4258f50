"""Periods in which the readings are a multiple of what is expected: a wrong unit, or a step.

Large factors show within hours (`excursions`) and small ones take days (`level_steps`). Either way the
period is then the stretch with the largest likelihood ratio of `factor x expected` to `expected`.
"""

from dataclasses import replace

import numpy as np

from windloom.core.arrays import Integers
from windloom.core.screening.observation_checks.comparison import Comparison
from windloom.core.screening.observation_checks.excursions import excursions
from windloom.core.screening.observation_checks.fault import LASTING_DAYS, Fault
from windloom.core.screening.observation_checks.level_steps import SMALLEST_STEP, first_level_step
from windloom.core.screening.sequences import running_totals
from windloom.core.screening.series import Flag
from windloom.core.screening.units import likely_unit
from windloom.times import DAY

_ERROR_HOURS = 6  # errors are about independent this far apart
_DEGREES_OF_FREEDOM = 6
# Log likelihood ratios from which a shift is over. Within a small step, one day's weather often gives 2.
_RETURN_EVIDENCE, _RETURN_EVIDENCE_IF_SMALL = 2.0, 4.0
_ONSET_REACH = 10 * DAY


def find_shifts(readings: Comparison, variable: str, hints: Integers) -> list[Fault]:
    """A step is taken on less evidence at the `hints`: times when the model's own runs changed."""
    faults: list[Fault] = []
    for core, factor in excursions(readings, variable):
        if not any(fault.first <= readings.times[core.stop - 1] <= fault.last for fault in faults):
            faults.append(_delimited(readings, core, factor, variable))
    for fault in faults:
        readings = readings.without(fault.first, fault.last)
    while (step := first_level_step(readings, variable, hints)) is not None:
        before, core, factor = step
        levelled = replace(readings, expected=readings.expected * readings.ratio(before))
        fault = _delimited(levelled, core, factor, variable)
        if not readings.weights[readings.part(fault.first, fault.last)].any():
            break
        if abs(fault.factor - 1) > SMALLEST_STEP / 2:
            faults.append(fault)
            if fault.last - fault.first >= LASTING_DAYS * DAY:
                break
        readings = readings.without(fault.first, fault.last)
    return faults


def _delimited(readings: Comparison, core: slice, factor: float, variable: str) -> Fault:
    """The whole period of a shift that was seen in `core`. It goes on until its end is clear."""
    onset = readings.times[core.start]
    window = readings.part(onset - _ONSET_REACH, onset + (LASTING_DAYS + _ONSET_REACH / DAY) * DAY)
    middle = min((core.start + core.stop) // 2, window.stop - 1) - window.start
    values, expected, error = readings.values[window], readings.expected[window], readings.error[window]
    usual = np.log1p(((values - expected) / error) ** 2 / _DEGREES_OF_FREEDOM)
    for _ in range(2):  # the second time with the factor of the whole period
        widening = 1.0 if 2 / 3 < factor < 3 / 2 else max(factor, 0.7)
        shifted = np.log1p(((values - factor * expected) / (widening * error)) ** 2 / _DEGREES_OF_FREEDOM)
        evidence = (_DEGREES_OF_FREEDOM + 1) / 2 * (usual - shifted) - np.log(widening)
        totals = running_totals(evidence * readings.weights[window] / _ERROR_HOURS)
        start = middle - int(totals[middle::-1].argmin())
        end = middle + 1 + int(totals[middle + 1 :].argmax())
        factor = readings.ratio(slice(window.start + start, window.start + end))
    small = variable == "speed" and 2 / 3 < factor < 3 / 2
    if totals[end] - totals[-1] < (_RETURN_EVIDENCE_IF_SMALL if small else _RETURN_EVIDENCE):
        end = len(values)
    # Half the wind is more often a damaged or icing cup than a unit.
    is_unit = likely_unit(factor, variable) is not None and not 0.35 < factor < 1.65
    first, last = readings.times[window][[start, end - 1]].tolist()
    return Fault(Flag.WRONG_UNIT if is_unit else Flag.SHIFTED, first, last, factor)
