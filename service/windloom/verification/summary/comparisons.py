"""The sections of scores.json that come from the ledger. Each is None where nothing was entered."""

from dataclasses import asdict

from windloom.verification.summary.diagnostics import Section
from windloom.verification.summary.ledger import Daily, Ledger

_STRATEGIES = ("optimal", "median", "mean", "raw")


def comparisons(ledger: Ledger) -> Section:
    return {
        "quantile_scores": _quantile_scores(ledger),
        "models": [{"nwp": nwp} | _against(daily) for nwp, daily in ledger.section("model").items()] or None,
        "updates": [_update(hours, daily) for hours, daily in ledger.section("update").items()] or None,
        "portfolio": _portfolio(ledger),
        "delivery": {scope: _delivery(ledger, scope) for scope in reversed(ledger.section("delivery"))}
        or None,
        "imbalance": {
            scope: _imbalance(daily) for scope, daily in reversed(ledger.section("imbalance").items())
        }
        or None,
    }


def _means(daily: Daily) -> Section:
    return {"values": daily.count} | {name: daily.mean(name) for name in daily.totals}


def _against(daily: Daily, forecast: str = "forecast", reference: str = "reference") -> Section:
    """Two mean losses on the same values, the skill 1 - forecast / reference, and their difference."""
    ours, theirs = daily.mean(forecast), daily.mean(reference)
    return {
        "values": daily.count,
        "forecast": ours,
        "reference": theirs,
        "skill": 1 - ours / theirs if theirs else None,
        "difference": asdict(daily.interval(forecast, reference)),
    }


def _losses(daily: Daily) -> Section:
    means = {"pinball_share": None} | _means(daily)
    share = means["pinball_share"]
    return means | {"crps": 2 * daily.mean("pinball"), "crps_share": share and 2 * share}


def _quantile_scores(ledger: Ledger) -> Section | None:
    if not (whole := ledger.section("quantiles").get("stations")):
        return None
    return _losses(whole) | {
        "references": {name: _against(daily) for name, daily in ledger.section("reference").items()},
        "by_month": [{"month": month} | _losses(daily) for month, daily in whole.by_month()],
        "by_station": {name: _losses(daily) for name, daily in ledger.section("station").items()},
    }


def _update(hours_ahead: float, daily: Daily) -> Section:
    return {
        "hours_ahead": hours_ahead,
        "values": daily.count,
        "pinball": daily.mean("pinball"),
        "coverage_80": daily.mean("coverage_80"),
        "references": {name: _against(daily, "pinball", name) for name in ("no_update", "persistence")},
    }


def _portfolio(ledger: Ledger) -> Section | None:
    if not (runs := ledger.section("portfolio_runs").get("all")):
        return None
    found = ledger.section("portfolio")
    return {
        "stations": round(runs.mean("stations")),
        "runs": round(runs.totals["complete"].sum()),
        "incomplete_runs": runs.count - round(runs.totals["complete"].sum()),
        "methods": {name: daily.count for name, daily in ledger.section("portfolio_method").items()},
        "by_lead": [
            {"lead_hours": h} | _means(daily) for h, daily in ledger.section("portfolio_lead").items()
        ],
        **{name: _sums(found[name]) if name in found else None for name in ("power", "energy")},
    }


def _sums(daily: Daily) -> Section:
    references = {
        name: _against(daily, "pinball", name) | {"coverage_80": daily.mean(f"{name}_coverage")}
        for name in ("independent", "summed_quantiles")
    }
    return {
        "values": daily.count,
        "pinball": daily.mean("pinball"),
        "coverage_80": daily.mean("coverage_80"),
        "coverage_interval": asdict(daily.interval("coverage_80")),
        "references": references,
    }


def _delivery(ledger: Ledger, scope: str) -> Section:
    runs, periods = ledger.section("delivery")[scope], ledger.section("delivery_periods").get(scope)
    products, inside = ledger.section("product_crps"), ledger.section("product_coverage")
    return {
        "runs": runs.count,
        "whole_days": round(runs.totals["whole_day"].sum()),
        "periods": _means(periods) if periods else None,
        "products": {
            name: _means(daily)
            | {"coverage_80": inside[of, name].mean("coverage_80") if (of, name) in inside else None}
            for (of, name), daily in products.items()
            if of == scope
        },
    }


def _imbalance(daily: Daily) -> Section:
    return _money(daily) | {"by_month": [{"month": month} | _money(part) for month, part in daily.by_month()]}


def _money(daily: Daily) -> Section:
    def total(name: str, minus: str | None = None) -> Section:
        mean, low, high = (value * daily.count for value in vars(daily.interval(name, minus)).values())
        return {"total": mean, "low": low, "high": high}

    return {
        "days": len(daily.days),
        "periods": daily.count,
        "delivered_mwh": daily.totals["delivered_mwh"].sum(),
        "strategies": {
            name: {
                "imbalance_mwh": total(f"{name}_mwh"),
                "cost": total(f"{name}_cost"),
                "extra_cost": total(f"{name}_cost", "optimal_cost"),
            }
            for name in _STRATEGIES
        },
    }
