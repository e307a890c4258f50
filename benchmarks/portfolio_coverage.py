"""How often a simulated portfolio's observed power falls in its 10-90% interval, by way of summing.

python -m benchmarks.portfolio_coverage
"""

import numpy as np

from tests.support.fleets import START, fleet
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.history import RunHistory
from windloom.core.method import Method
from windloom.core.scenarios.across_stations import joint_scenarios
from windloom.core.scenarios.methods import scenarios
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.matching import SPEED, Matching, match
from windloom.core.training.training_set import training_set
from windloom.times import DAY
from windloom.trading.forms import Form, sample_quantiles
from windloom.trading.power_curve import PowerCurve

CURVE = PowerCurve([3, 6, 9, 12, 25], [0, 1, 3.5, 5, 5], smoothing=1)
LEVELS = np.array([0.1, 0.9])
LEADS = np.arange(1.0, 22)


def forecasts_of(archive, starts, method):
    history, options = RunHistory.of(archive.runs), {"days": method.history_days, "matching": Matching()}
    cases = [
        (training_set(history, archive.observations, t, LEADS, **options), archive.runs[t]) for t in starts
    ]
    return make_speed_forecasts(cases, method)


def coverages(stations, spatial_correlation, days, calibration="auto"):
    archives = fleet(
        stations=stations,
        days=days + 45,
        members=20,
        lead_hours=LEADS,
        spatial_correlation=spatial_correlation,
    )
    starts = START - DAY * np.arange(days)
    by_day = zip(
        *(forecasts_of(archive, starts.tolist(), Method(calibration)) for archive in archives), strict=True
    )
    valid_times = starts[:, None] + lead_seconds(LEADS)
    totals = sum(
        CURVE(match(archive.observations, valid_times, Matching())[..., SPEED]) for archive in archives
    )
    hits = []
    for forecasts, observed in zip(by_day, totals, strict=True):
        intervals = {
            "portfolio": sample_quantiles(
                CURVE(joint_scenarios(forecasts, "d-ecc").speeds).sum(axis=0), LEVELS
            ),
            "independent stations": sample_quantiles(sum(CURVE(scenarios(f)) for f in forecasts), LEVELS),
            "summed quantiles": sum(Form(CURVE).quantiles(f, LEVELS) for f in forecasts),
        }
        hits.append([((low <= observed) & (observed <= high)).mean() for low, high in intervals.values()])
    return dict(zip(intervals, np.mean(hits, axis=0).tolist(), strict=True))


if __name__ == "__main__":
    for setting in (
        (7, 0.5, 180),
        (20, 0.2, 180),
        (20, 0.8, 180),
        (100, 0.5, 180),
        (7, 0.5, 180, "bivariate"),
    ):
        print(setting, {name: f"{share:.1%}" for name, share in coverages(*setting).items()}, flush=True)
