"""The forecast one hour ahead when observations arrive late, on simulated data. See docs/methods.md.

Run `python -m benchmarks.observation_delay [STATIONS]`.
"""

import sys

from benchmarks.speed_replay import inputs_of, pooled, scores_of
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY

LAST = 20_000 * DAY
SEED = 700  # no setting was chosen on this seed
HISTORY, SCORED = 45, 40
DELAYS = (0, 1, 3, 12)


def replay(delay_hours, stations, seed=SEED):
    # Independent errors, so that each station adds to the sample.
    fleet = Fleet(stations, HISTORY + SCORED, spatial_correlation=0, seed=seed)
    return pooled(
        scores_of(inputs_of(archive, {"default": archive.runs}), sorted(archive.runs)[HISTORY:], delay_hours)
        for archive in simulate(fleet, LAST)
    )


def main(stations=50):
    print(f"{stations} simulated stations, {SCORED} runs each after {HISTORY} days")
    print(
        "| Delay | Inside 10-90% at lead 1 | CRPS at lead 1 | Inside 10-90%, all leads |\n|---|---|---|---|"
    )
    for delay in DELAYS:
        crps, inside = replay(delay, stations)
        print(f"| {delay} h | {inside[:, 0].mean():.1%} | {crps[:, 0].mean():.3f} | {inside.mean():.1%} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
