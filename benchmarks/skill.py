"""Prints the tables of docs/skill.md, from the same replay and scores as `windloom backtest`.

Run `python -m benchmarks.skill FOLDER` for the KMLB files in FOLDER, and without it for the simulations.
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
from windloom.core.method import SCENARIO_METHODS, Method
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY, HOUR
from windloom.verification.cases import PROPER_SCORES
from windloom.verification.labels import SCORE_LABELS, score_text

LAST = 20_000 * DAY
SEED = 500  # no setting was chosen on this seed
CALIBRATIONS = ("bivariate", "auto")
COMPARED = ("ecc", "d-ecc", "adaptive")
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


def print_row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def print_head(*titles):
    print()
    print_row(*titles)
    print("|" + "---|" * len(titles))


def skill_cells(summary):
    scores, inside = summary["scores"], summary["quantiles"]["coverage"]["80"]
    return f"{scores['raw']['crps']:.3f} / {scores['ecc']['crps']:.3f}", f"{inside:.1%}"


def only(batches, starts):
    return [
        replace(batch, assessments=[each for each in batch.assessments if each.case.init_time in starts])
        for batch in batches
    ]


def real(folder):
    kinds = ("forecasts", "observations")
    source = from_readings(read_file(folder / f"{kind}.csv.gz", kind, ReadOptions()) for kind in kinds)
    runs = sorted(read_run_list(folder / "verification_runs.txt"))
    plan = Plan(methods=SCENARIO_METHODS, min_lead=3, max_lead=48, runs=frozenset(runs))

    def replayed(method, methods):
        asked = replace(plan, method=method, methods=methods)
        return list(replay_fleet(source.archives(), asked)), asked

    whole = {name: replayed(Method(name), SCENARIO_METHODS) for name in CALIBRATIONS}
    summaries = {name: summarise_batches(*whole[name]) for name in CALIBRATIONS}
    print("Runs scored:", *(summary["cases"]["scored"] for summary in summaries.values()))
    columns = (*PROPER_SCORES, "coverage_80")
    print_head("Calibration", "Scenarios", *(SCORE_LABELS[score] for score in columns))
    for name, method in [
        ("auto", "raw"),
        *((name, m) for name in CALIBRATIONS for m in SCENARIO_METHODS[1:]),
    ]:
        cells = (score_text(summaries[name]["scores"][method][score], score) for score in columns)
        print_row("none" if method == "raw" else f"`{name}`", f"`{method}`", *cells)

    half = len(runs) // 2
    print_head("Runs", "Calibration", "CRPS: raw / calibrated", "Quantiles: inside 10-90%")
    for label, part in (("All", runs), ("Earlier half", runs[:half]), ("Later half", runs[half:])):
        for name, (batches, asked) in whole.items():
            print_row(label, f"`{name}`", *skill_cells(summarise_batches(only(batches, set(part)), asked)))
    for name in CALIBRATIONS:
        summary = summarise_batches(*replayed(Method(name, training_days=10), ("raw", "ecc")))
        print_row("All, with 10 days of training", f"`{name}`", *skill_cells(summary))


def simulated_row(label, method, *, stations=4, days=92, change=None, **fleet):
    """A backtest of `days` runs that follow 45 days of training."""
    archives = simulate(Fleet(stations, 45 + days, seed=SEED, **fleet), LAST)
    plan = Plan(method, methods=("raw", *COMPARED), start=LAST - (days - 1) * DAY)
    summary = summarise_batches(replay_fleet(map(change, archives) if change else archives, plan), plan)
    ramps = " / ".join(f"{summary['scores'][name]['ramp_crps']:.3f}" for name in COMPARED)
    print_row(label, f"`{method.calibration}`", *skill_cells(summary), ramps)


def simulated():
    settings = {
        "The paper's setting": {},
        "Biases in u and v": {"change": component_biases},
        "Seasonal drift": {"change": seasonal_drift, "stations": 1, "days": 365},
    }
    print_head(
        "Simulated setting",
        "Calibration",
        "CRPS: raw / calibrated",
        "Inside 10-90%",
        "Ramp CRPS: ECC / d-ECC / adaptive",
    )
    for label, options in settings.items():
        for name in CALIBRATIONS:
            simulated_row(label, Method(name), **options)
    for name in CALIBRATIONS:
        simulated_row("7 days of training", Method(name, training_days=7))
    simulated_row("Smooth members", Method(), member_correlation=0.9, error_correlation=0.5)
    sparse = {"change": speed_only_at_noon, "members": 40, "lead_hours": UNEVEN_LEADS}
    simulated_row("Speed only, observed at noon", Method(), **sparse)


if __name__ == "__main__":
    real(Path(sys.argv[1])) if sys.argv[1:] else simulated()
