"""Prints the tables of docs/updates.md, from the same replay and scores as `windloom backtest`.

python -m benchmarks.updates [--gefcom FOLDER] [--kmlb FOLDER]

Without a folder, the rows are of simulated data.
"""

import argparse
from pathlib import Path

from windloom.backtest.fleet import replay_fleet
from windloom.backtest.inputs import read_run_list
from windloom.backtest.output import summarise_batches
from windloom.backtest.plan import Plan
from windloom.backtest.sources import from_readings
from windloom.core.data.archive import StationArchive
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions
from windloom.ingest.station_lists import read_stations
from windloom.simulation.farms import Farms, simulate_farms
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY, parse_start_time

CUTOFFS = (6, 12, 18)
LAST = 20_000 * DAY
SEED = 500  # no setting was chosen on this seed


def read_gefcom(folder):
    stations = read_stations(folder / "stations.csv")
    readings = (
        read_file(folder / "forecasts.csv.gz", "forecasts", ReadOptions(heights="100,10"), stations),
        read_file(folder / "power.csv.gz", "observations", ReadOptions(), stations),
    )
    return from_readings(readings, stations).archives()


def simulated_farms(**fields):
    farms = simulate_farms(Farms(seed=SEED, **fields), LAST)
    return [StationArchive.of(farm.station, farm.runs, farm.observations) for farm in farms]


def summary_of(archives, **options):
    plan = Plan(methods=("raw",), **options)
    return summarise_batches(replay_fleet(archives, plan), plan)


def print_row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_updates(label, summary, hours):
    for row in summary["updates"]:
        ratios = [1 - row["references"][name]["skill"] for name in ("no_update", "persistence")]
        if row["hours_ahead"] in hours:
            cells = (
                f"{row['pinball']:.3f}",
                *(f"{ratio:.3f}" for ratio in ratios),
                f"{row['coverage_80']:.1%}",
            )
            print_row(label, f"{row['hours_ahead']:g}", *cells)
    skill, ahead = min(
        (row["references"]["no_update"]["skill"], row["hours_ahead"]) for row in summary["updates"]
    )
    print(f"{label}: at worst {1 - skill:.4f} of no update, {ahead:g} h ahead")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gefcom", type=Path)
    parser.add_argument("--kmlb", type=Path)
    folders = parser.parse_args()
    print_row("Data", "Hours ahead", "Pinball loss", "Of no update", "Of persistence", "In 10-90%")
    if folders.gefcom:
        spring = {"start": parse_start_time("2013-04-01"), "end": parse_start_time("2013-06-30")}
        summary = summary_of(read_gefcom(folders.gefcom), variable="power", update_hours=CUTOFFS, **spring)
        print_updates("Ten farms", summary, (1, 2, 3, 6, 12))
    if folders.kmlb:
        kinds, runs = ("forecasts", "observations"), read_run_list(folders.kmlb / "verification_runs.txt")
        source = from_readings(
            read_file(folders.kmlb / f"{kind}.csv.gz", kind, ReadOptions()) for kind in kinds
        )
        summary = summary_of(source.archives(), update_hours=CUTOFFS, max_lead=48, runs=frozenset(runs))
        print_updates("KMLB", summary, (3, 6, 12, 24))
    if not folders.gefcom and not folders.kmlb:
        scored = {"update_hours": CUTOFFS, "start": LAST - 83 * DAY}
        farms = simulated_farms(stations=4, days=270, reading_minutes=10)
        print_updates("Simulated farms", summary_of(farms, variable="power", **scored), (1, 3, 6))
        masts = simulate(Fleet(7, 130, seed=SEED), LAST)
        print_updates("Simulated masts", summary_of(masts, **scored), (1, 3, 6))


if __name__ == "__main__":
    main()
