"""What the checks of runs tell the operator."""

from windloom.core.data.forecast import Reason
from windloom.core.screening.run_checks.model_change import ModelChange
from windloom.core.screening.run_checks.unit_filter import LASTING_DAYS
from windloom.core.screening.run_checks.verdicts import Verdicts
from windloom.core.screening.units import likely_unit
from windloom.times import iso

Leads = tuple[float, ...]


def disbelief(verdicts: Verdicts, index: int, source: str, leads: Leads) -> Reason:
    """Why a run is not believed. `source` names its model, and its height or farm where that is needed."""
    times = verdicts.history.init_times
    run = f"The run of {iso(times[index])} from {source}"
    outcome = "It is not believed, and is never trained on."
    if verdicts.copy_of[index] >= 0:
        message = (
            f"{run} repeats the values of the run of {iso(times[verdicts.copy_of[index]])}. {outcome} "
            "Check that the feed is still updated, and send the real run."
        )
        return Reason("run_resent", message, leads)
    if verdicts.constant[index]:
        message = f"{run} has one value at every lead. {outcome} Check the export, and send the run again."
        return Reason("run_constant", message, leads)
    factor = float(verdicts.factor[index])
    message = (
        f"{run} is about {factor:.2g} times what earlier runs lead one to expect: it is likely "
        f"{likely_unit(factor)}. {outcome} Send it again in m/s, or name its unit when you ingest it. "
        f"A change that lasts {LASTING_DAYS} days is accepted, and training starts afresh."
    )
    return Reason("run_unit", message, leads)


def model_missing(nwp: str, leads: Leads, *, is_main: bool) -> Reason:
    message = (
        f"The {'main ' * is_main}model {nwp!r} has no run for this start, so the forecast is made from the "
        "other models. It is revised when the run comes. Check that model's feed."
    )
    return Reason("model_missing", message, leads)


def run_jump(nwp: str, difference: float, leads: Leads) -> Reason:
    message = (
        f"The run from the model {nwp!r} differs from the run before by {difference:.1f} m/s for the same "
        "hours, far more than usual. It is believed, as the weather may have turned. Check that the file is "
        "for this station, height and model."
    )
    return Reason("run_jump", message, leads)


def run_doubted(nwp: str, factor: float, leads: Leads) -> Reason:
    message = (
        f"The run from the model {nwp!r} is about {factor:.2g} times what earlier runs and readings "
        f"lead one to expect: it may be {likely_unit(factor)}. It is used, as the weather may have turned. "
        "Check its unit, and send it again if that is wrong."
    )
    return Reason("run_doubted", message, leads)


def model_changed(station: str, nwp: str, change: ModelChange, leads: Leads, *, retrained: bool) -> Reason:
    date = iso(change.start)[:10]
    training = (
        "Only the runs since then are trained on."
        if retrained
        else f"To train on the new model alone, run `windloom stations set {station} --train-from {date}`."
    )
    message = (
        f"Another model seems to have replaced {nwp!r} on {date}: {change.sign}. Check what the feed "
        f"delivers, and ingest a different model under its own name with --nwp. {training}"
    )
    return Reason("model_changed", message, leads)
