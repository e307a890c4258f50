"""The verdict's sentences on quantiles, models, updates, the portfolio and money."""

from collections.abc import Iterator
from typing import Literal

from windloom.verification.summary.diagnostics import Section
from windloom.wording import counted

_REFERENCES = {"climatology": "climatology", "curve": "the fixed curve"}
_UPDATE_HOURS_NAMED = (1, 3, 6)


def outcome(difference: Section) -> Literal["better", "worse", "unclear"]:
    """Of a loss less its reference. It is clear only where its interval excludes zero."""
    if difference["low"] is None or difference["low"] <= 0 <= difference["high"]:
        return "unclear"
    return "better" if difference["high"] < 0 else "worse"


def quantile_findings(summary: Section) -> Iterator[str]:
    scores = summary["quantile_scores"]
    if scores and scores["pinball_share"] is not None:
        pairs = {label: scores["references"].get(name) for name, label in _REFERENCES.items()}
        yield (
            f"The pinball loss is {scores['pinball']:.3f} MW, or {scores['pinball_share']:.4f} of capacity"
            f"{_compared(pairs)}."
        )
    if summary["models"]:
        pairs = {f"{row['nwp']} alone": row for row in summary["models"]}
        yield f"The pinball loss of the blended models{_compared(pairs, ' is ')}."
    if rows := summary["updates"]:
        rows = [row for row in rows if row["hours_ahead"] in _UPDATE_HOURS_NAMED] or rows[:1]
        hours = ", ".join(f"{row['hours_ahead']:g}" for row in rows)
        issued, persistence = (
            ", ".join(_ratio(row["references"][name]) for row in rows)
            for name in ("no_update", "persistence")
        )
        yield (
            f"At {hours} h after an update, the pinball loss is {issued} times that without one, "
            f"and {persistence} times that of persistence."
        )


def trading_findings(summary: Section) -> Iterator[str]:
    portfolio, settings = summary["portfolio"], summary["settings"]
    if portfolio and portfolio["power"]:
        stations, held = counted(portfolio["stations"], "station"), portfolio["power"]["coverage_80"]
        text = f"For the sum of {stations}, the 10-90% interval held {held:.1%} of the readings"
        energy = portfolio["energy"]
        yield text + (f" and {energy['coverage_80']:.1%} of the runs' energy." if energy else ".")
    elif settings["portfolio"]:
        yield "The portfolio was not scored: no run has a forecast and a reading from every station."
    for scope, money in (summary["imbalance"] or {}).items():
        costs = money["strategies"]
        others = ", ".join(
            f"{costs[name]['cost']['total']:,.0f} for the {label}"
            + (" (within chance)" if outcome(costs[name]["extra_cost"]) == "unclear" else "")
            for name, label in (("median", "median"), ("mean", "mean"), ("raw", "raw forecast"))
        )
        whose = "The portfolio's" if scope == "portfolio" else "The stations'"
        optimal = costs["optimal"]["cost"]["total"]
        yield f"{whose} optimal bids cost {optimal:,.0f} in imbalance, against {others}."
    if money := (summary["imbalance"] or {}).get("stations"):
        metered = summary["delivery"]["stations"]["periods"]["values"]
        if unpriced := metered - money["periods"]:
            yield f"{unpriced:,} of {metered:,} metered periods have no price, and are left out of the costs."
    if settings["prices"] and not summary["imbalance"]:
        yield "No bid was scored: no delivery period has both a price and a reading."


def _compared(pairs: dict[str, Section | None], lead_in: str = ": ") -> str:
    parts = [
        f"{abs(pair['skill']):.1%} {'below' if pair['skill'] >= 0 else 'above'} {label}"
        + (" (within chance)" if outcome(pair["difference"]) == "unclear" else "")
        for label, pair in pairs.items()
        if pair and pair["skill"] is not None
    ]
    return lead_in + " and ".join(parts) if parts else ""


def _ratio(pair: Section) -> str:
    return "n/a" if pair["skill"] is None else f"{1 - pair['skill']:.2f}"
