"""The batched EMOS fit against a loop of scipy.optimize.minimize (BFGS) on the same simulated problems.

Run `python -m benchmarks.fits [STATIONS]`. Times are CPU seconds on one thread.
"""

import sys
import time
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

from windloom.core.calibration.bivariate.emos import component_problems
from windloom.core.calibration.bivariate.minimum_crps import MIN_VARIANCE, fit_minimum_crps
from windloom.core.data.history import RunHistory
from windloom.core.method import Method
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
    analytic_seconds: float  # of SciPy when it is given the gradient

    @property
    def ratio(self):
        return self.scipy_seconds / self.batched_seconds

    @property
    def analytic_ratio(self):
        return self.analytic_seconds / self.batched_seconds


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


def crps_and_gradient(point, mean, variance, observed):
    a, b, root_c, root_d = point
    sigma = np.sqrt(root_c**2 + MIN_VARIANCE + root_d**2 * variance)
    error = observed - a - b * mean
    z = error / sigma
    by_error, by_sigma = 2 * ndtr(z) - 1, np.sqrt(2 / np.pi) * np.exp(-z * z / 2) - np.pi**-0.5
    scaled = by_sigma / sigma
    gradient = [-by_error.sum(), -by_error @ mean, root_c * scaled.sum(), root_d * (scaled @ variance)]
    return (error @ by_error + sigma @ by_sigma) / len(z), np.array(gradient) / len(z)


def scipy_analytic_minimum(problem):
    return minimize(crps_and_gradient, [0.0, 1.0, 1.0, 1.0], tuple(problem), "BFGS", jac=True).fun


def timed(function, *arguments):
    with threadpool_limits(1):
        start = time.process_time()
        return function(*arguments), time.process_time() - start


def compare_fits(cases, compiled=False):
    """Fit all of the cases' problems as a batch, and an even sample of them with SciPy."""
    problems = fleet_problems(cases)
    count = problems.shape[1]
    rows = np.random.default_rng(0).choice(count, min(SCIPY_SAMPLE, count), replace=False)
    sample = [problems[:, row].astype(np.float64) for row in rows]
    fit = partial(fit_minimum_crps, compiled=compiled)
    fit(*problems[:, :1])  # loading the kernel is not timed
    coefficients, batched_seconds = timed(fit, *problems)
    _, analytic_seconds = timed(lambda: [scipy_analytic_minimum(problem) for problem in sample])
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
        FITS_PER_LEAD * analytic_seconds / len(sample),
    )


def scipy_seconds_per_lead():
    """The CPU seconds that the SciPy loop needs for one station and lead, u and v together."""
    return compare_fits(fleet_cases(20)).scipy_seconds


def main(stations=1000):
    cases = fleet_cases(stations)
    print(f"{stations} simulated stations, 21 leads, 20 members, {WINDOW} days")
    for name in ("NumPy", "Numba") if find_spec("numba") else ("NumPy",):
        fits = compare_fits(cases, compiled=name == "Numba")
        print(f"{name}: {fits.batched_seconds * 1e3:.4f} ms per station and lead")
        for gradient, seconds in (("numerical", fits.scipy_seconds), ("analytic", fits.analytic_seconds)):
            ratio = seconds / fits.batched_seconds
            print(f"  {ratio:.0f} times as fast as BFGS with {gradient} gradients ({seconds * 1e3:.1f} ms)")
        print(f"  mean CRPS {fits.batched_crps:.7f} against SciPy's {fits.scipy_crps:.7f}")
        print(f"  worst single fit against SciPy: {fits.worst_excess:+.1e}")
    for name in ("bivariate", "auto"):
        seconds = timed(make_speed_forecasts, cases, Method(name))[1] * 1000 / stations
        print(f"whole forecasts, {name}: {seconds:.1f} s per 1,000 stations")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
