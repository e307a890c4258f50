"""Updates at fixed cut-offs, against the issued forecast and against persistence."""

import numpy as np

from windloom.backtest.batch import Batch, Saved
from windloom.backtest.scoring.quantiles import Past, Run, empirical_quantiles, inside_80, mean_pinball
from windloom.core.arrays import Floats
from windloom.core.data.measurements import Observations
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.updates.update import update_forecast
from windloom.core.screening.recent import screen_recent
from windloom.times import DAY, HOUR
from windloom.verification.assessment import LEVELS

# Persistence takes its spread from the changes of this many days, about one season.
_PERSISTENCE_DAYS = 90


def replay_updates(batch: Batch, run: Run, observations: Observations, past: Past) -> None:
    """Save and score the leads after each cut-off. `observations` are the station's, unscreened."""
    plan, issued, start = run.truth.plan, run.forecast, run.init_time
    leads, scored = issued.lead_hours[run.chosen], not np.isnan(run.observed).all()
    for hours in plan.update_hours:
        later = leads > hours
        if not later.any() or not (scored or plan.save_quantiles):
            continue
        known_until = start + round(hours * HOUR) - plan.observation_delay
        recent = screen_recent(issued, start, known_until, observations)
        quantiles = quantiles_at(
            update_forecast(issued, start, recent, known_until, plan.matching).forecast, LEVELS
        )
        if plan.save_quantiles:
            batch.quantiles.append(Saved(start, hours, leads[later], quantiles[:, run.chosen][:, later]))
        if not scored:
            continue
        updated, observed = run.served(quantiles)[:, later], run.observed[later]
        columns = {
            "pinball": mean_pinball(updated, observed),
            "coverage_80": inside_80(updated, observed),
            "no_update": mean_pinball(run.quantiles[:, later], observed),
            "persistence": mean_pinball(_persistence(run, known_until, leads[later], past), observed),
        }
        for at, lead in enumerate(leads[later].tolist()):
            values = {name: column[at] for name, column in columns.items()}
            batch.ledger.add("update", round(lead - hours, 6), start // DAY, **values)


def _persistence(run: Run, known_until: int, lead_hours: Floats, past: Past) -> Floats:
    """(level, lead): the last reading plus the quantiles of past changes over as many hours.

    That is a far stronger reference than the last reading alone. NaN without a reading since the start.
    """
    known = run.truth.observations.between(run.init_time - run.truth.plan.observation_delay, known_until)
    if not len(known):
        return np.full((len(LEVELS), len(lead_hours)), np.nan)
    last = (known.power_mw if run.forecast.variable == "power" else known.speed)[-1]
    steps = np.maximum(np.rint(lead_hours - (known.times[-1] - run.init_time) / HOUR), 1).astype(int)
    values = past.before(known_until, _PERSISTENCE_DAYS)
    changes = np.stack([empirical_quantiles(values[step:] - values[:-step]) for step in steps], axis=1)
    return np.asarray(np.clip(last + changes, 0, run.forecast.upper_bound))
