"""Prints the simulated results in docs/scenarios.md: ECC against d-ECC under bivariate EMOS.

Run `python -m benchmarks.dual_copula`.
"""

from windloom.backtest.fleet import replay_fleet
from windloom.backtest.output import summarise_batches
from windloom.backtest.plan import Plan
from windloom.core.method import Method
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import parse_start_time
from windloom.verification.labels import SCORE_LABELS, method_label, score_text

FIRST_SCORED, LAST = parse_start_time("2026-03-01"), parse_start_time("2026-05-31")
DAYS = 45 + 92
MEMBER_CORRELATIONS = (0, 0.5, 0.6, 0.75, 0.9)
COMPARED = ("ecc", "d-ecc")


def backtest(**fleet):
    plan = Plan(Method("bivariate"), start=FIRST_SCORED)
    return summarise_batches(replay_fleet(simulate(Fleet(days=DAYS, **fleet), LAST), plan), plan)


def print_row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main():
    summary = backtest()
    for method, scores in summary["scores"].items():
        print_row(method_label(method), *(score_text(scores[name], name) for name in SCORE_LABELS))

    spectrum = summary["spectrum"]
    shortest = spectrum["period_hours"].index(min(spectrum["period_hours"]))
    for method in COMPARED:
        ratio = spectrum["amplitude"][method][shortest] / spectrum["observed"][shortest]
        print(f"{method_label(method)} has {ratio:.2f} times the observed amplitude at the shortest period.")

    for correlation in MEMBER_CORRELATIONS:
        scores = backtest(member_correlation=correlation)["scores"]
        names = ("ramp_crps", "variogram_p1")
        print_row(correlation, *(score_text(scores[m][name], name) for name in names for m in COMPARED))


if __name__ == "__main__":
    main()
