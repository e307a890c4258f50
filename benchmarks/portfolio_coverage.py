"""Prints the tables of docs/portfolios.md: how often a portfolio's power falls in its 10-90% interval.

python -m benchmarks.portfolio_coverage [farms] [ensembles] [size] [--gefcom FOLDER]

The farms are simulated unless FOLDER is given. Ensembles and size always are.
"""

import argparse
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.updates import LAST, print_row, read_gefcom, simulated_farms, summary_of
from tests.core.scenarios.known_forecasts import known, mean_correlation, shared_scores
from tests.support.fleets import START, fleet
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.history import RunHistory
from windloom.core.method import Method
from windloom.core.scenarios.across_stations import joint_scenarios
from windloom.core.scenarios.learning import pack_scores
from windloom.core.scenarios.methods import scenarios
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.matching import SPEED, Matching, match
from windloom.core.training.training_set import training_set
from windloom.times import DAY, parse_start_time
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
        joint = CURVE(joint_scenarios(forecasts, "d-ecc").speeds).sum(axis=0)
        independent = sum(CURVE(scenarios(forecast)) for forecast in forecasts)
        intervals = {
            "portfolio": (sample_quantiles(joint, LEVELS), observed),
            "energy": (sample_quantiles(joint.sum(axis=1, keepdims=True), LEVELS), observed.sum()),
            "independent stations": (sample_quantiles(independent, LEVELS), observed),
            "summed quantiles": (sum(Form(CURVE).quantiles(f, LEVELS) for f in forecasts), observed),
        }
        hits.append([((low <= truth) & (truth <= high)).mean() for (low, high), truth in intervals.values()])
    return dict(zip(intervals, np.mean(hits, axis=0).tolist(), strict=True))


def farms(folder):
    """Through the same replay and scores as `windloom backtest --portfolio`."""
    if folder:
        period = {"start": parse_start_time("2013-01-01"), "end": parse_start_time("2013-06-30")}
        archives = read_gefcom(folder)
    else:
        period, archives = {"start": LAST - 179 * DAY}, simulated_farms(stations=6, days=360)
    portfolio = summary_of(archives, variable="power", portfolio=True, **period)["portfolio"]
    for name in ("power", "energy"):
        found = portfolio[name]
        print_row(
            name,
            "joint",
            f"{found['coverage_80']:.1%}",
            f"{found['pinball']:.2f}",
            found["coverage_interval"],
        )
        for label, other in found["references"].items():
            print_row(
                name, label, f"{other['coverage_80']:.1%}", f"{found['pinball'] / (1 - other['skill']):.2f}"
            )
    by_lead = [row["coverage_80"] for row in portfolio["by_lead"]]
    print(f"{portfolio['runs']} runs. Single leads hold {min(by_lead):.1%} to {max(by_lead):.1%}.")


def ensembles(folder):
    for setting in ((7, 0.5, 180), (20, 0.2, 180), (7, 0.8, 180), (7, 0.5, 180, "bivariate")):
        print_row(*setting, *(f"{share:.1%}" for share in coverages(*setting).values()))


def size(folder):
    """The scenarios' mean correlation between stations, where that of the residuals is 0.30."""
    hours = np.arange(1.0, 49)
    packed = [pack_scores(own) for own in shared_scores(2000, 0.3, hours=hours)]
    forecasts = [known(hours=hours, seed=seed) for seed in range(2000)]
    forecasts = [
        replace(f, quantiles=f.quantiles + n / 1e4, parameters=f.parameters | {"past_scores": own})
        for n, (f, own) in enumerate(zip(forecasts, packed, strict=True))
    ]
    for method, count in (("d-ecc", None), ("gaussian", 100)):
        for stations in (100, 2000):
            began = time.process_time()
            joint = joint_scenarios(forecasts[:stations], method, count)
            seconds = time.process_time() - began
            tracemalloc.start()
            joint_scenarios(forecasts[:stations], method, count)
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print_row(
                method,
                stations,
                f"{mean_correlation(joint.speeds):.3f}",
                f"{seconds:.2f} s",
                f"{megabytes:.0f} MB",
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (farms, ensembles, size)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    parser.add_argument("--gefcom", type=Path)
    options = parser.parse_args()
    for name in options.parts or parts:
        parts[name](options.gefcom)
