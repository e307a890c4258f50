"""The weather models and heights that go into one speed forecast, each with its training set."""

from dataclasses import dataclass, replace

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import MEAN_SPEED, Ensemble
from windloom.core.data.forecast import RunUsed
from windloom.core.data.inputs import ScreenedInputs, ScreenedSeries
from windloom.core.training.alignment import AlignedRun, align_history, align_run, usual_leads
from windloom.core.training.matching import Matching
from windloom.core.training.training_set import TrainingSet, paired_with_observations, training_set
from windloom.errors import InputError
from windloom.times import HOUR


@dataclass(frozen=True, eq=False)
class Source:
    """One model at one height, on the forecast's leads."""

    training: TrainingSet
    ensemble: Ensemble | AlignedRun
    run: RunUsed | None = None  # None for plain arrays
    height_m: float | None = None


def sources_of(inputs: ScreenedInputs, days: int, matching: Matching) -> tuple[Source, ...]:
    """First the source that sets the leads: the main run, or else the stand-in that covers most of them."""
    main, *others = inputs.series
    leads = _lead_hours(inputs) if main.ensemble is None else main.ensemble.lead_hours
    sources = [source for each in others if (source := _aligned(each, inputs, leads, days, matching))]
    if main.ensemble is not None and (not sources or _leads_covered(main.ensemble)):
        training = training_set(
            main.history, inputs.observations, inputs.init_time, leads, days=days, matching=matching
        )
        first = Source(training, main.ensemble, RunUsed(main.nwp, inputs.init_time), main.height_m)
    elif sources:
        first = max(sources, key=lambda source: _leads_covered(source.ensemble))
        sources.remove(first)
    else:
        raise InputError("The main model has no run at this start, and no other model covers its leads.")
    return replace(first, training=replace(first.training, flagged=inputs.flagged)), *sources


def _lead_hours(inputs: ScreenedInputs) -> Floats:
    """Where the main run is absent: its usual leads, or without any history those of the first stand-in."""
    leads = usual_leads(inputs.series[0].history, inputs.init_time)
    for series in inputs.series:
        if not len(leads) and series.ensemble is not None and series.init_time is not None:
            leads = series.ensemble.lead_hours - (inputs.init_time - series.init_time) / HOUR
            leads = leads[leads >= 0]
    return leads


def _aligned(
    series: ScreenedSeries, inputs: ScreenedInputs, leads: Floats, days: int, matching: Matching
) -> Source | None:
    if series.ensemble is None or series.init_time is None:
        return None
    lag = inputs.init_time - series.init_time
    run = align_run(series.ensemble, lag, leads)
    if not _leads_covered(run):
        return None
    moments = align_history(series.history, inputs.init_time, lag, leads, days)
    training = paired_with_observations(moments, inputs.observations, inputs.init_time, leads, matching)
    return Source(training, run, RunUsed(series.nwp, series.init_time), series.height_m)


def _leads_covered(run: Ensemble | AlignedRun) -> int:
    return int(np.count_nonzero(~np.isnan(run.moments[:, MEAN_SPEED])))
