"""The one place that cuts off what came after a forecast's start, and what is not believed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from windloom.core.data.forecast import Reason, Variable
from windloom.core.data.inputs import ScreenedInputs, StationInputs
from windloom.core.data.measurements import POWER_QUANTITIES, Observations
from windloom.core.screening.models import JudgedSeries, cross_checked, judge_series
from windloom.core.screening.observation_checks.findings import Finding, fault_findings, silence
from windloom.core.screening.observation_checks.review import Review, review_readings
from windloom.core.screening.run_checks import findings
from windloom.core.screening.run_checks.findings import Leads
from windloom.core.screening.run_checks.model_change import ModelChange, ensemble_change, newest_jump
from windloom.core.screening.run_checks.suspicion import suspected_factor, vouched_for
from windloom.core.screening.series import Flag, trusted
from windloom.core.training.matching import Matching
from windloom.times import DAY

# A new model is trained on alone from the first age, is a reason up to the second, and then a notice.
_RETRAINING_AGE, _NEW_MODEL_AGE, _NEW_MODEL_NOTICE_AGE = 10 * DAY, 20 * DAY, 30 * DAY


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
    station = inputs.station
    first = max(init_time - (days + 1) * DAY, station.train_from or -np.inf)
    known = inputs.observations.between(first, observed_until)
    models, heights = _judge_station(inputs, known, init_time, first)
    neighbours = [
        judge_series(series, f"the neighbour {series.station!r}", init_time, first, is_main=False)
        for series in inputs.neighbours
    ]
    main = next(iter(models.values()))
    leads = tuple((main.ensemble or main.series.history).lead_hours.tolist())

    changes = {nwp: ensemble_change(model.verdicts) for nwp, model in models.items()}
    review = review_readings(station, known, main.verdicts, variable, changes[main.series.nwp])
    changes[main.series.nwp] = review.model_change or changes[main.series.nwp]
    # For power a long history matters more, so the operator decides.
    retrained = {
        nwp: change.start
        for nwp, change in changes.items()
        if change and change.retrain and init_time - change.start >= _RETRAINING_AGE
        if variable == "speed"
    }

    believed = any(model.believed for model in models.values())
    values = known.speed if variable == "speed" else known.power_mw
    found = [
        *_model_findings(models, init_time, leads, believed),
        *_doubts(main, known, review, variable, leads),
        *_change_findings(station.id, changes, retrained, init_time, leads),
        *fault_findings(station.id, review, known.times, observed_until, variable, leads),
        *silence(known.times[values == values], observed_until, variable, leads),
        *((reason, True) for each in heights for reason in each.findings_today(leads)),
        *((reason, False) for each in neighbours for reason in each.findings_today(leads)),
    ]

    def is_used(each: JudgedSeries) -> bool:
        model = models[each.series.nwp]
        return (each.believed and model.believed) or (model is main and not believed)

    by_series = {each.series: each for each in (*models.values(), *heights)}
    return ScreenedInputs(
        station,
        init_time,
        tuple(
            each.screened(keep_run=is_used(each), train_from=retrained.get(each.series.nwp, -np.inf))
            for each in map(by_series.__getitem__, inputs.series)
        ),
        _usable(known, review, variable, station.capacity_mw),
        tuple(each.screened(keep_run=each.believed) for each in neighbours),
        inputs.power_curve,
        reasons=_one_per_code(reason for reason, degrades in found if degrades),
        notices=_one_per_code(reason for reason, degrades in found if not degrades),
        flagged=int(np.count_nonzero(review.flags)),
        believed=believed or main.start is None,
    )


def _judge_station(
    inputs: StationInputs, known: Observations, init_time: int, first: float
) -> tuple[dict[str, JudgedSeries], list[JudgedSeries]]:
    """Each model at the station's own height, and the other heights."""
    models: dict[str, JudgedSeries] = {}
    heights = []
    for series in inputs.series:
        source, is_main = f"the model {series.nwp!r}", series.nwp == inputs.series[0].nwp
        if series.nwp not in models:
            models[series.nwp] = judge_series(series, source, init_time, first, is_main=is_main)
        else:
            source += "" if series.height_m is None else f" at {series.height_m:g} m"
            heights.append(judge_series(series, source, init_time, first, is_main=is_main))
    models = dict(zip(models, cross_checked(list(models.values())), strict=True))
    if len(models) == 1:
        models = {
            nwp: replace(each, verdicts=vouched_for(each.verdicts, known)) for nwp, each in models.items()
        }
    return models, [_with_verdicts_of(models[each.series.nwp], each) for each in heights]


def _with_verdicts_of(model: JudgedSeries, height: JudgedSeries) -> JudgedSeries:
    """A run that is not believed at the station's height is not trained on at another."""
    if model.verdicts.believed.all():
        return height
    doubted = model.verdicts.history.init_times[~model.verdicts.believed]
    superseded = height.verdicts.superseded | np.isin(height.verdicts.history.init_times, doubted)
    return replace(height, verdicts=replace(height.verdicts, superseded=superseded))


def _model_findings(
    models: dict[str, JudgedSeries], init_time: int, leads: Leads, any_believed: bool
) -> Iterator[Finding]:
    for at, (nwp, model) in enumerate(models.items()):
        if model.start is None and any_believed and (at == 0 or model.is_expected(init_time)):
            yield findings.model_missing(nwp, leads, is_main=at == 0), True
        yield from ((reason, True) for reason in model.findings_today(leads))
        if model.believed and (jump := newest_jump(model.verdicts)) is not None:
            yield findings.run_jump(nwp, jump, leads), True
        yield from ((reason, False) for reason in model.findings_before(init_time))


def _doubts(
    main: JudgedSeries, known: Observations, review: Review, variable: Variable, leads: Leads
) -> Iterator[Finding]:
    # For power the review is of the meter, so the mast is not vouched for.
    speed = np.where((review.flags == 0) & (variable == "speed"), known.speed, np.nan)
    if main.believed and (factor := suspected_factor(main.verdicts, known.times, speed)):
        yield findings.run_doubted(main.series.nwp, factor, leads), True


def _change_findings(
    station: str,
    changes: dict[str, ModelChange | None],
    retrained: dict[str, int],
    init_time: int,
    leads: Leads,
) -> Iterator[Finding]:
    for nwp, change in changes.items():
        if change and not change.harmless and (age := init_time - change.start) < _NEW_MODEL_NOTICE_AGE:
            reason = findings.model_changed(station, nwp, change, leads, retrained=nwp in retrained)
            yield reason, age < _NEW_MODEL_AGE


def _usable(known: Observations, review: Review, variable: Variable, capacity: float | None) -> Observations:
    """What came before a lasting change is dropped at a mast. A farm needs years, so there it is rescaled."""
    flags, power = review.flags, known.power_mw
    for change in review.changes:
        earlier = known.times < change.first
        if variable == "power" and change.can_be_rescaled:
            # Rounded, so that each day's finer estimate does not refit the learner.
            scaled = np.minimum(power * (round(change.factor * 20) / 20), capacity or np.inf)
            power = np.where(earlier, scaled, power)
        else:
            flags = np.where(earlier, Flag.SHIFTED, flags)
    if variable == "speed":
        return trusted(known, flags)
    return replace(known, power_mw=np.where(flags, np.nan, power)).only(POWER_QUANTITIES)


def _one_per_code(reasons: Iterable[Reason]) -> tuple[Reason, ...]:
    """The first message of each code, with the leads of all."""
    merged: dict[str, Reason] = {}
    for reason in reasons:
        earlier = merged.setdefault(reason.code, reason)
        if earlier is not reason:
            leads = tuple(sorted({*earlier.lead_hours, *reason.lead_hours}))
            merged[reason.code] = replace(earlier, lead_hours=leads)
    return tuple(merged.values())
