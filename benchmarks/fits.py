"""The batched EMOS fit against a loop of scipy.optimize.minimize (BFGS) on the same simulated problems.

Run `python benchmarks/fits.py [STATIONS]`. Times are CPU seconds on one thread.
"""

import sys
import time
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

from windloom.core.calibration.bivariate.emos import component_problems
from windloom.core.calibration.bivariate.minimum_crps import MIN_VARIANCE, fit_minimum_crps
from windloom.core.data.history import RunHistory
from windloom.core.method import MAX_TRAINING_DAYS, Method
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.case import Case
from windloom.core.training.matching import Matching
from windloom.core.training.training_set import training_set
from windloom.simulation.fleet import Fleet, simulate

INIT_TIME = 1_750_032_000
WINDOW = 45
SCIPY_SAMPLE = 400
FITS_PER_LEAD = 2  # u and v


@dataclass(frozen=True)
class FitComparison:
    """Seconds are per station and lead. `worst_excess` is the most that one fit's CRPS is above SciPy's."""

    batched_seconds: float
    scipy_seconds: float
    batched_crps: float
    scipy_crps: float
    worst_excess: float

    @property
    def ratio(self):
        return self.scipy_seconds / self.batched_seconds


def fleet_cases(stations, days=WINDOW):
    """The newest run of each simulated station, with `days` of training."""
    cases = []
    for archive in simulate(Fleet(stations=stations, days=days + 1), INIT_TIME):
        run, history = archive.runs[INIT_TIME], RunHistory.of(archive.runs)
        past = training_set(
            history, archive.observations, INIT_TIME, run.lead_hours, days=days, matching=Matching()
        )
        cases.append((past, run))
    return cases


def fleet_problems(cases):
    """Ensemble mean, ensemble variance and observation, (3, problem, day)."""
    problems = [component_problems(Case.of(*case, Method("bivariate"))) for case in cases]
    return np.concatenate(problems, axis=1).reshape(3, -1, WINDOW)


def mean_crps(coefficients, mean, variance, observed):
    a, b, c, d = coefficients
    sigma = np.sqrt(c + d * variance)
    z = (observed - a - b * mean) / sigma
    return np.mean(sigma * (z * (2 * ndtr(z) - 1) + np.sqrt(2 / np.pi) * np.exp(-z * z / 2) - np.pi**-0.5))


def scipy_minimum(problem):
    """The least mean CRPS that BFGS finds from the raw ensemble, with its default numerical gradient."""

    def score(point):
        return mean_crps((point[0], point[1], point[2] ** 2 + MIN_VARIANCE, point[3] ** 2), *problem)

    return minimize(score, [0.0, 1.0, 1.0, 1.0], method="BFGS").fun


def timed(function, *arguments):
    with threadpool_limits(1):
        start = time.process_time()
        return function(*arguments), time.process_time() - start


def compare_fits(cases):
    """Fit all of the cases' problems as a batch, and an even sample of them with SciPy."""
    problems = fleet_problems(cases)
    count = problems.shape[1]
    rows = np.random.default_rng(0).choice(count, min(SCIPY_SAMPLE, count), replace=False)
    sample = [problems[:, row].astype(np.float64) for row in rows]
    coefficients, batched_seconds = timed(fit_minimum_crps, *problems)
    theirs, scipy_seconds = timed(lambda: np.array([scipy_minimum(problem) for problem in sample]))
    ours = np.array(
        [mean_crps(coefficients[row], *problem) for row, problem in zip(rows, sample, strict=True)]
    )
    return FitComparison(
        FITS_PER_LEAD * batched_seconds / count,
        FITS_PER_LEAD * scipy_seconds / len(sample),
        ours.mean(),
        theirs.mean(),
        (ours - theirs).max(),
    )


def scipy_seconds_per_lead():
    """The CPU seconds that the SciPy loop needs for one station and lead, u and v together."""
    return compare_fits(fleet_cases(20)).scipy_seconds


def main(stations=1000):
    cases = fleet_cases(stations)
    fits = compare_fits(cases)
    print(f"{stations} simulated stations, 21 leads, 20 members, {WINDOW} days")
    print(f"batched: {fits.batched_seconds * 1e3:.3f} ms per station and lead")
    print(f"SciPy: {fits.scipy_seconds * 1e3:.1f} ms per station and lead")
    print(f"ratio: {fits.ratio:.0f}")
    print(f"mean CRPS: {fits.batched_crps:.7f} batched, {fits.scipy_crps:.7f} SciPy")
    print(f"worst single fit against SciPy: {fits.worst_excess:+.1e}")
    long_history = fleet_cases(min(stations, 100), MAX_TRAINING_DAYS)
    for name, part in (("bivariate", cases), ("auto", cases), ("auto", long_history)):
        seconds = timed(make_speed_forecasts, part, Method(name))[1] * 1000 / len(part)
        print(f"whole forecasts, {name}, {len(part[0][0].moments)} days: {seconds:.1f} s per 1,000 stations")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
