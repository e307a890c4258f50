"""The blend of weather models against each model alone, on simulated data. Prints a table of docs/methods.md.

Run `python -m benchmarks.blend [STATIONS]`.
"""

import sys
from dataclasses import replace

from benchmarks.speed_replay import inputs_of, pooled, scores_of
from windloom.simulation.fleet import Fleet, simulate
from windloom.simulation.weather_models import WeatherModel, simulate_model
from windloom.times import DAY

LAST = 20_000 * DAY
SEED = 700  # no setting was chosen on this seed
HISTORY, SCORED = 45, 30
MAIN, SECOND = WeatherModel("main"), WeatherModel("second")
COARSE = replace(SECOND, members=1, lead_hours=range(0, 31, 3), lag_hours=6)

# The other models, each with the days of history that it has when scoring begins.
CASES = {
    "Equally good, independent errors": [(SECOND, HISTORY)],
    "Pure noise": [(replace(SECOND, useless=True), HISTORY)],
    "Equally good, added on the first day scored": [(SECOND, 0)],
    "Pure noise, added on the first day scored": [(replace(SECOND, useless=True), 0)],
    "One member, every 3 h, started 6 h earlier": [(COARSE, HISTORY)],
    "Better at first, worse later": [(replace(SECOND, error=0.7, error_growth=2.4), HISTORY)],
    "Two more, equally good": [(SECOND, HISTORY), (WeatherModel("third"), HISTORY)],
}


def replay(models, stations, seed=SEED):
    """The scores of the last `SCORED` runs, from each (model, days of history), the main one first."""
    scores = []
    for archive in simulate(Fleet(stations, HISTORY + SCORED, members=1, seed=seed), LAST):
        starts = sorted(archive.runs)
        runs = {
            model.name: dict(
                list(simulate_model(archive, replace(model, seed=seed)).items())[HISTORY - days :]
            )
            for model, days in models
        }
        scores.append(scores_of(inputs_of(archive, runs), starts[HISTORY:]))
    return pooled(scores)


def main(stations=12):
    alone, second = (replay([(model, HISTORY)], stations) for model in (MAIN, SECOND))
    print(f"{stations} simulated stations, {SCORED} runs each after {HISTORY} days")
    print(f"The equally good model alone: CRPS {second.crps.mean():.3f}")
    print(
        "| Beside the main model | CRPS | Against the main model alone | Inside 10-90% |\n|---|---|---|---|"
    )
    for label, others in {"Nothing": [], **CASES}.items():
        blend = replay([(MAIN, HISTORY), *others], stations) if others else alone
        crps = blend.crps.mean()
        change = f"{crps / alone.crps.mean() - 1:+.1%}"
        print(f"| {label} | {crps:.3f} | {change} | {blend.inside.mean():.1%} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
