"""Prints the tables of docs/screening.md: false alarms, their cost in CRPS, detection by size, and CPU time.

Run `python -m benchmarks.screening [FOLDER] [--only alarms,crps,runs,readings,time]`. FOLDER holds `kmlb`
and `gefcom2014`; without it, only the simulated columns are printed.
"""

import argparse
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from tests.core.screening.station_days import (
    TODAY,
    farm,
    inputs_of,
    mast,
    scaled,
    screen,
    series_of,
    with_readings,
    with_runs,
)
from windloom.core import make_forecasts as making
from windloom.core.data.archive import StationArchive
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.history import RunHistory
from windloom.core.data.inputs import RunSeries, ScreenedInputs, ScreenedSeries
from windloom.core.data.station import Station
from windloom.core.method import Method
from windloom.core.quantiles import quantiles_at
from windloom.core.screening.members import screen_members
from windloom.core.screening.recent import screen_recent
from windloom.core.screening.series import trusted
from windloom.core.training.matching import SPEED, Matching, match
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions
from windloom.times import DAY, HOUR

SEEDS = range(700, 704)  # no limit was chosen on these
TRIALS = 100
LEVELS = np.linspace(0.025, 0.975, 20)
SITES = {
    "offshore, leads 1 to 21": {},
    "48 leads": {"lead_hours": tuple(range(1, 49))},
    "calm site": {"mean_wind": 3.5, "error": 1.0},
    "stormy site": {"mean_wind": 14.0, "error": 2.5},
    "4 m/s too strong": {"bias": 4.0},
    "one member, every 3 h": {"members": 1, "lead_hours": tuple(range(0, 73, 3))},
}


def read_real(folder, measured, capacity_mw=None, **options):
    runs = read_file(folder / "forecasts.csv.gz", "forecasts", ReadOptions(**options)).runs
    series = read_file(folder / f"{measured}.csv.gz", "observations", ReadOptions()).observations
    return [
        StationArchive(
            Station(name, capacity_mw=capacity_mw),
            {run.init_time: run.ensemble for run in runs if run.station == name},
            readings,
        )
        for name, readings in sorted(series.items())
    ]


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def false_alarms(sets):
    row("Data", "Runs", "With a reason", "Reasons")
    for name, (variable, archives) in sets.items():
        found = [
            screen(inputs, start, variable).reasons
            for archive, inputs in zip(archives, map(inputs_of, archives), strict=True)
            for start in archive.runs
        ]
        codes = Counter(reason.code for reasons in found for reason in reasons)
        listed = ", ".join(f"`{code}` {count}" for code, count in codes.most_common())
        row(name, f"{len(found):,}", f"{np.mean([bool(reasons) for reasons in found]):.1%}", listed)


def unscreened(inputs, start, variable, **_):
    """Only the flags that a series gives by itself."""
    main = inputs.series[0]
    past = main.history.between(-np.inf, start - 1)
    series = ScreenedSeries(main.station, main.nwp, main.height_m, past, start, main.runs[start])
    return ScreenedInputs(inputs.station, start, (series,), trusted(inputs.observations.between(0, start)))


def crps(archives, screened):
    """Twice the mean pinball loss, up to lead 48, of every run with 30 before it."""
    losses = []
    for archive in archives:
        inputs = inputs_of(archive)
        if not screened:
            inputs = replace(
                inputs, series=(RunSeries("", "", None, RunHistory.of(archive.runs), archive.runs),)
            )
        jobs = [making.ForecastJob(inputs, start) for start in sorted(archive.runs)[30:]]
        with patch.object(making, "screen_inputs", making.screen_inputs if screened else unscreened):
            results = making.make_forecasts(jobs, Method("speed"), Matching())
        truth = trusted(archive.observations)
        for job, result in zip(jobs, results, strict=True):
            leads = result.forecast.lead_hours
            error = match(truth, job.init_time + lead_seconds(leads), Matching())[:, SPEED]
            error = (error - quantiles_at(result.forecast, LEVELS))[:, (leads > 0) & (leads <= 48)]
            losses.append((2 * error * (LEVELS[:, None] - (error < 0))).ravel())
    return np.nanmean(np.concatenate(losses))


def crps_table(sets):
    row("Data", "CRPS without", "CRPS with screening")
    for name, (variable, archives) in sets.items():
        if variable == "speed":
            row(name, *(f"{crps(archives, screened):.4f}" for screened in (False, True)))


def detection(archives, variable, spoil, codes):
    """The share of trials in which a fault that is put in on a random day gives one of `codes`."""
    rng, hits = np.random.default_rng(0), 0
    for _ in range(TRIALS):
        archive = archives[rng.integers(len(archives))]
        starts = sorted(archive.runs)
        at = rng.integers(50, len(starts))
        archive = replace(
            archive, runs={start: archive.runs[start] for start in starts[max(at - 70, 0) : at + 1]}
        )
        reasons = screen(spoil(archive, starts[at]), starts[at], variable).reasons
        hits += any(reason.code in codes for reason in reasons)
    return f"{hits / TRIALS:.0%}"


def run_faults():
    def today(change):
        return lambda archive, start: with_runs(archive, change, start, start)

    def resent(archive, start):
        return with_runs(archive, lambda _: archive.runs[sorted(archive.runs)[-2]], start, start)

    def frozen(run):
        return replace(run, values=run.values[np.minimum(np.arange(len(run.values)), len(run.values) - 7)])

    def zeroed(run):
        return scaled(run, ~np.isin(np.arange(len(run.values)), (6, 7, 8))[:, None, None])

    def member(factor):
        return lambda run: scaled(run, np.where(np.arange(len(run.members)) == 1, factor, 1)[:, None])

    for label, factor in (
        ("knots", 1.944),
        ("mph", 2.237),
        ("km/h", 3.6),
        ("1/1.94", 0.514),
        ("1/3.6", 0.278),
    ):
        yield f"Run in {label}", today(lambda run, f=factor: scaled(run, f)), ("run_unit",)
        if label in ("knots", "1/1.94"):
            codes = "run_unit", "run_doubted", "run_jump"
            yield "The same, at least doubted", today(lambda run, f=factor: scaled(run, f)), codes

    def replaced(archive, start):
        return with_runs(archive, lambda run: scaled(run, 1.3), start - 9 * DAY, start)

    yield (
        "A model 30% stronger for 10 days",
        replaced,
        ("model_changed", "sensor_step", "capacity_step", "run_unit"),
    )
    yield "Run resent", resent, ("run_resent",)
    yield "Last 6 leads frozen", today(frozen), ("frozen_leads",)
    yield "3 leads zero", today(zeroed), ("filled_leads",)
    yield "A member zero", today(member(0)), ("filled_members",)
    yield "A member in knots", today(member(1.944)), ("member_unit",)
    yield "A member in km/h", today(member(3.6)), ("member_unit", "filled_members")


def reading_faults(variable):
    def last(hours, change):
        quantity = "speed" if variable == "speed" else "power_mw"
        return lambda archive, start: with_readings(archive, change, hours, start, quantity)

    shifts = ("sensor_step", "capacity_step", "ceiling_moved", "observation_unit", "model_changed")
    for hours in (6, 12, 36):
        yield f"Zero for {hours} h", last(hours, np.zeros_like), ("zero_in_wind",)
    for hours in (6, 12, 24):
        yield f"Stuck for {hours} h", last(hours, lambda v: v[:1]), ("observations_stuck", "zero_in_wind")
    sizes = {
        "speed": (
            (3.6, 6),
            (3.6, 72),
            (1.944, 6),
            (1.944, 72),
            (0.5, 72),
            (0.75, 288),
            (0.85, 288),
            (1.25, 288),
        ),
        "power": ((0.001, 72), (0.25, 168), (0.5, 288), (0.7, 288), (0.7, 504)),
    }
    for factor, hours in sizes[variable]:
        length = f"{hours} h" if hours < 48 else f"{hours // 24} days"
        yield f"× {factor:g} for {length}", last(hours, lambda v, f=factor: v * f), shifts  # noqa: RUF001


def detection_table(sets, faults):
    row("Fault", *sets)
    for label, spoil, codes in faults:
        cells = (
            ""
            if "member" in label and len(next(iter(archives[0].runs.values())).members) == 1
            else detection(archives, variable, spoil, codes)
            for variable, archives in sets.values()
        )
        row(label, *cells)


def cpu_ms(work, repeats):
    """The best of five rounds."""
    rounds = []
    for _ in range(5):
        start = time.process_time()
        for _ in range(repeats):
            work()
        rounds.append(time.process_time() - start)
    return min(rounds) / repeats * 1e3


def timings():
    station, long = mast(46), farm(1096)
    inputs = inputs_of(station)
    others = tuple(series_of(farm(1096, seed=seed).runs, station=str(seed)) for seed in range(1, 11))
    wide = inputs_of(long, neighbours=others)
    fit = cpu_ms(
        lambda: making.make_forecasts([making.ForecastJob(inputs, TODAY)] * 20, Method(), Matching()), 1
    )
    issued = making.make_forecasts([making.ForecastJob(inputs, TODAY)], Method(), Matching())[0].forecast
    recent = cpu_ms(lambda: screen_recent(issued, TODAY, TODAY + 12 * HOUR, station.observations), 200)
    row("Work", "CPU ms")
    row("`screen_recent`, 12 hours", f"{recent:.3f}")
    row(
        "`screen_members`, per run of 20 members",
        f"{cpu_ms(lambda: screen_members(station.runs), 20) / 46:.3f}",
    )
    row("`screen_inputs`, a mast with 45 days", f"{cpu_ms(lambda: screen(inputs), 100):.2f}")
    row("The whole forecast for that mast", f"{fit / 20:.2f}")
    row(
        "`screen_inputs`, a farm with 3 years and 10 neighbours",
        f"{cpu_ms(lambda: screen(wide, TODAY, 'power', 1096), 3):.1f}",
    )


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--only", default="alarms,crps,runs,readings,time")
    options = parser.parse_args()
    sets = {}
    if options.folder:
        sets["KMLB"] = "speed", read_real(options.folder / "kmlb", "observations")
        sets["GEFCom farms"] = "power", read_real(options.folder / "gefcom2014", "power", 100.0, height=100)
    for name, site in SITES.items():
        sets[f"Simulated, {name}"] = "speed", [mast(120, seed=seed, **site) for seed in SEEDS]
    sets["Simulated farms"] = "power", [farm(180, seed=seed) for seed in SEEDS]
    shown = {
        name: each
        for name, each in sets.items()
        if not any(word in name for word in ("site", "strong", "3 h"))
    }
    masts, meters = ({n: s for n, s in shown.items() if s[0] == kind} for kind in ("speed", "power"))
    tables = {
        "alarms": lambda: false_alarms(sets),
        "crps": lambda: crps_table(shown),
        "runs": lambda: detection_table(shown, run_faults()),
        "readings": lambda: [
            detection_table(masts, reading_faults("speed")),
            detection_table(meters, reading_faults("power")),
        ],
        "time": timings,
    }
    for name in options.only.split(","):
        tables[name]()
        print()


if __name__ == "__main__":
    main()
