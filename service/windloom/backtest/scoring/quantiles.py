"""The pinball loss of the served quantiles, beside climatology, the raw members and each model alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windloom.backtest.batch import Batch
from windloom.backtest.forecaster import Forecaster
from windloom.backtest.truth import Truth
from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import read_members
from windloom.errors import InputError
from windloom.times import DAY, HOUR
from windloom.trading.forms import Form
from windloom.verification.assessment import LEVELS
from windloom.verification.ranks import share_inside
from windloom.verification.scores import pinball_loss
from windloom.verification.summary.ledger import Ledger


@dataclass(frozen=True, eq=False)
class Run:
    """A forecast with what it is scored against."""

    init_time: int
    forecast: Forecast
    truth: Truth
    form: Form
    chosen: Mask  # of the forecast's leads
    observed: Floats  # (chosen lead,), all NaN if the run is not scored

    @classmethod
    def of(cls, init_time: int, forecast: Forecast, truth: Truth, *, scored: bool) -> "Run":
        form, chosen = truth.form(forecast, init_time), truth.plan.chosen(forecast.lead_hours)
        observed = truth.in_form(form)[chosen] if scored else np.full(chosen.sum(), np.nan)
        return cls(init_time, forecast, truth, form, chosen, observed)

    @cached_property
    def quantiles(self) -> Floats:
        """(level, chosen lead) at `LEVELS`."""
        return self.form.quantiles(self.forecast, LEVELS)[:, self.chosen]

    def served(self, values: Floats) -> Floats:
        """(series, lead) values of the forecast as served, at the chosen leads."""
        return self.form.of_series(values)[:, self.chosen]


class Past:
    """A station's measurements at whole hours, for the references that need no weather model."""

    def __init__(self, truth: Truth) -> None:
        times = truth.observations.times
        self._times: Integers = (
            np.arange(times[0] // HOUR, times[-1] // HOUR + 2) * HOUR if len(times) else times
        )
        self._values = truth.at(self._times, HOUR)

    def before(self, time: float, days: int) -> Floats:
        """Hourly values, NaN where missing. The newest may rest on readings after `time`, and are cut."""
        first, last = np.searchsorted(self._times, [time - days * DAY, time - 2 * HOUR])
        return self._values[first:last]


def mean_pinball(quantiles: Floats, observed: Floats) -> Floats:
    """(time,) mean over the `LEVELS`, from quantiles (level, time) and observed (time,)."""
    loss: Floats = pinball_loss(observed, quantiles, LEVELS[:, None]).mean(axis=0)
    return loss


def inside_80(values: Floats, observed: Floats) -> Floats:
    """(time,) how far each observation is in the 10-90% interval of (level or scenario, time) values."""
    inside: Floats = share_inside(values, observed, np.array([0.1]))[0]
    return inside


def empirical_quantiles(values: Floats) -> Floats:
    """(level,) of the values that are not NaN. NaN if there are none."""
    known = np.sort(values[~np.isnan(values)])
    return read_members(known[None], LEVELS)[0] if len(known) else np.full(len(LEVELS), np.nan)


def score_quantiles(batch: Batch, run: Run, past: Past) -> None:
    plan, forecast, day = run.truth.plan, run.forecast, run.init_time // DAY
    loss = mean_pinball(run.quantiles, run.observed)
    losses = {"pinball": loss, "coverage_80": inside_80(run.quantiles, run.observed)}
    if plan.variable == "power":
        losses["pinball_share"] = loss / forecast.upper_bound
    batch.ledger.add("quantiles", "stations", day, **losses)
    batch.ledger.add("station", batch.station.id, 0, **losses)

    known = past.before(run.init_time - plan.observation_delay, plan.method.days_for(plan.variable))
    references = {
        "climatology": np.tile(empirical_quantiles(known)[:, None], len(forecast.lead_hours)),
        "curve" if plan.variable == "power" else "raw": read_members(np.sort(forecast.raw), LEVELS).T,
    }
    for name, quantiles in references.items():
        reference = mean_pinball(run.served(quantiles), run.observed)
        batch.ledger.add("reference", name, day, forecast=loss, reference=reference)


def score_models(ledger: Ledger, blend: Forecaster, runs: Sequence[Run]) -> None:
    """Each model alone, from the run of it that the blend could use, at the valid times that both have."""
    models = sorted({series.nwp for series in blend.series})
    for nwp in models if len(models) > 1 else ():
        alone, served_by = blend.alone(nwp), defaultdict(list)
        for run in runs:
            starts = [series.newest_start(run.init_time) for series in alone.series]
            if usable := [start for start in starts if start is not None]:
                served_by[max(usable)].append(run)
        for start, forecast in alone.forecasts(sorted(served_by)):
            if isinstance(forecast, InputError):
                continue
            for run in served_by[start]:
                form = run.truth.form(forecast, start)
                times = run.form.valid_times[run.chosen]
                _, ours, theirs = np.intersect1d(times, form.valid_times, return_indices=True)
                ledger.add(
                    "model",
                    nwp,
                    run.init_time // DAY,
                    forecast=mean_pinball(run.quantiles[:, ours], run.observed[ours]),
                    reference=mean_pinball(form.quantiles(forecast, LEVELS)[:, theirs], run.observed[ours]),
                )
