"""Prints the table of results in docs/skill.md, from the same replay and scores as `windloom backtest`.

Run `python benchmarks/skill.py [FOLDER]`. FOLDER holds the KMLB data; without it, only the simulated
rows are printed.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from windloom.backtest.fleet import replay_fleet
from windloom.backtest.inputs import read_run_list
from windloom.backtest.output import summarise_batches
from windloom.backtest.plan import Plan
from windloom.backtest.sources import from_readings
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.measurements import Observations
from windloom.core.method import Method
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY, HOUR

LAST = 20_000 * DAY
SEED = 500  # no setting was chosen on this seed
METHODS = ("raw", "ecc", "d-ecc", "adaptive")
UNEVEN_LEADS = (3, 6, 9, 12, 18, 24, 36, 48, 60, 84)


def speed_only_at_noon(archive):
    """No direction anywhere, and one observation a day."""
    runs = {time: Ensemble.from_arrays(run.lead_hours, speed=run.speed) for time, run in archive.runs.items()}
    times, speed = archive.observations.times, archive.observations.speed
    noon = times % DAY == 12 * HOUR
    observations = Observations(times[noon], speed[noon], np.full_like(speed[noon], np.nan))
    return replace(archive, runs=runs, observations=observations)


def seasonal_drift(archive):
    """The true wind swings 12% around the model's over a year, and its daily cycle 8%."""
    angle = 2 * np.pi * archive.observations.times / DAY
    factor = 1 + 0.12 * np.sin(angle / 365) + 0.08 * np.cos(angle / 365) * np.sin(angle)
    speed = (archive.observations.speed * factor).astype(np.float32)
    return replace(archive, observations=replace(archive.observations, speed=speed))


def component_biases(archive):
    """u and v each get a linear bias that changes with the lead: the fault that bivariate EMOS models."""

    def biased(run):
        offsets = np.sin(run.lead_hours[:, None, None] / 4 + [0, 2]) + np.array([1.0, -0.7])
        return replace(run, values=(run.values * [1.2, 0.85] + offsets).astype(np.float32))

    return replace(archive, runs={time: biased(run) for time, run in archive.runs.items()})


def simulated_summary(method, *, stations=7, days=92, history=45, change=None, **fleet):
    """A backtest of `days` runs that follow `history` days of training."""
    archives = simulate(Fleet(stations, history + days, seed=SEED, **fleet), LAST)
    plan = Plan(method, methods=METHODS, start=LAST - (days - 1) * DAY)
    return summarise_batches(replay_fleet(map(change, archives) if change else archives, plan), plan)


def read_kmlb(folder):
    """The station's archive and the start times to score, oldest first."""
    readings = (
        read_file(folder / f"{kind}.csv.gz", kind, ReadOptions()) for kind in ("forecasts", "observations")
    )
    return next(from_readings(readings).archives()), sorted(read_run_list(folder / "verification_runs.txt"))


def real_summary(method, archive, runs):
    plan = Plan(method, methods=METHODS, min_lead=3, max_lead=48, runs=frozenset(runs))
    return summarise_batches(replay_fleet([archive], plan), plan)


def print_row(label, calibration, summary):
    def cell(score, methods, digits):
        values = (summary["scores"][method][score] for method in methods)
        return " / ".join(f"{value:.{digits}f}" for value in values)

    crps, inside = cell("crps", ("raw", "ecc"), 3), summary["quantiles"]["coverage"]["80"]
    shapes = f"{cell('variogram_p1', METHODS[1:], 1)} | {cell('ramp_crps', METHODS[1:], 3)}"
    print(f"| {label} | `{calibration}` | {crps} | {inside:.1%} | {shapes} |", flush=True)


def main(folder=None):
    both = ("bivariate", "auto")
    if folder:
        archive, runs = read_kmlb(Path(folder))
        half = len(runs) // 2
        parts = (("all", runs, {}), ("earlier half", runs[:half], {}), ("later half", runs[half:], {}))
        for label, part, limit in (*parts, ("10 days of training", runs, {"training_days": 10})):
            for name in both:
                print_row(f"KMLB, {label}", name, real_summary(Method(name, **limit), archive, part))
    cases = {
        "offshore": {},
        "members as smooth as the errors": {"member_correlation": 0.75},
        "members smoother": {"member_correlation": 0.9, "error_correlation": 0.5},
        "biases in u and v": {"change": component_biases},
        "seasonal drift": {"change": seasonal_drift, "stations": 2, "days": 365},
    }
    for label, options in cases.items():
        for name in both:
            print_row(f"Simulated, {label}", name, simulated_summary(Method(name), **options))
    for name in both:
        print_row("Simulated, 7 days of training", name, simulated_summary(Method(name, training_days=7)))
    sparse = simulated_summary(Method(), change=speed_only_at_noon, members=40, lead_hours=UNEVEN_LEADS)
    print_row("Simulated, speed only, observed at noon", "auto", sparse)


if __name__ == "__main__":
    main(*sys.argv[1:])
