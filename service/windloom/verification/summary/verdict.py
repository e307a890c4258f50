"""A summary in plain words. "Better" and "worse" are said only where the paired interval excludes zero."""

from dataclasses import dataclass
from typing import Literal

from windloom.verification.labels import left_out_text, method_label
from windloom.verification.summary.diagnostics import Section
from windloom.verification.summary.findings import quantile_findings, trading_findings
from windloom.wording import counted

_ENOUGH_DAYS = 30
_COVERAGE_TOLERANCE = 0.03
_SHAPE_SCORES = {"variogram_p1": "variogram score", "ramp_crps": "ramp CRPS"}


@dataclass(frozen=True)
class Change:
    """A method's score against a reference. `relative` is negative for an improvement."""

    relative: float
    outcome: Literal["better", "worse", "unclear"]

    def __str__(self) -> str:
        if abs(self.relative) < 0.0005:
            return "the same"
        return f"{abs(self.relative):.1%} {'lower' if self.relative < 0 else 'higher'}"


def change(summary: Section, method: str, reference: str, score: str) -> Change | None:
    """None where the pair was not compared, the score is undefined or the reference is perfect."""
    for row in summary["differences"]:
        if (row["method"], row["reference"], row["score"]) == (method, reference, score):
            base = summary["scores"][reference][score]
            if not base:
                return None
            relative = row["mean"] / base
            # Methods with the same quantiles differ in CRPS by rounding alone.
            if row["low"] is None or row["low"] <= 0 <= row["high"] or abs(relative) < 1e-6:
                return Change(relative, "unclear")
            return Change(relative, "better" if row["high"] < 0 else "worse")
    return None


def main_method(summary: Section) -> str | None:
    """The calibrated method that the headline speaks of: the service's default if it was scored."""
    calibrated = [method for method in summary["scores"] if method != "raw"]
    defaults = [method for method in ("d-ecc", "gaussian") if method in calibrated]
    return next(iter(defaults + calibrated), None)


def verdict(summary: Section) -> list[str]:
    """A headline, then findings and cautions."""
    if not summary["cases"]["scored"]:
        reasons = left_out_text(summary["cases"]["left_out"])
        cause = f"Left out: {reasons}." if reasons else "No run starts in the chosen period."
        return ["Nothing could be scored.", cause, *_failures(summary)]
    findings = [
        *_skill(summary),
        *quantile_findings(summary),
        _coverage(summary),
        *trading_findings(summary),
        _dual_copula(summary),
        _best_shapes(summary),
    ]
    return [sentence for sentence in (*findings, *_failures(summary), *_cautions(summary)) if sentence]


def _skill(summary: Section) -> list[str]:
    method, scores = main_method(summary), summary["scores"]
    unit = summary["settings"]["unit"]
    raw = "the fixed power curve" if summary["settings"]["variable"] == "power" else "the raw ensemble"
    skill = change(summary, method, "raw", "crps") if method else None
    if not skill:
        name = method or "raw"
        return [f"{method_label(name)} scenarios have a CRPS of {scores[name]['crps']:.3f} {unit}."]
    headline = {
        "better": f"Calibrated forecasts beat {raw}.",
        "worse": f"Calibrated forecasts are worse than {raw}.",
        "unclear": f"This history shows no clear difference from {raw}.",
    }[skill.outcome]
    figures = f"{scores[method]['crps']:.3f} {unit} against {scores['raw']['crps']:.3f} {unit}"
    return [headline, f"The error (CRPS) is {skill}: {figures}."]


def _coverage(summary: Section) -> str:
    held = summary["quantiles"]["coverage"]["80"]
    if abs(held - 0.8) <= _COVERAGE_TOLERANCE:
        judgement = "close to the 80% it promises"
    else:
        judgement = f"where 80% is due, so it is too {'narrow' if held < 0.8 else 'wide'}"
    return f"The calibrated 10-90% interval held {held:.1%} of the observations, {judgement}."


def _dual_copula(summary: Section) -> str | None:
    changes = {
        label: found
        for score, label in _SHAPE_SCORES.items()
        if (found := change(summary, "d-ecc", "ecc", score))
    }
    if not changes:
        return None
    outcomes = {found.outcome for found in changes.values()} - {"unclear"}
    if len(outcomes) == 2:
        finding = "d-ECC is partly ahead of ECC and partly behind"
    elif outcomes:
        finding = "d-ECC beats ECC" if "better" in outcomes else "d-ECC does not beat ECC here"
    else:
        finding = "d-ECC cannot be told from ECC"
    figures = " and ".join(
        f"its {label} is {found}{' (within chance)' if found.outcome == 'unclear' else ''}"
        for label, found in changes.items()
    )
    return f"{finding}: {figures}."


def _best_shapes(summary: Section) -> str | None:
    scores = summary["scores"]
    if len(scores) < 2 or any(row["ramp_crps"] is None for row in scores.values()):
        return None
    variogram, ramp = (
        method_label(min((row[score], method) for method, row in scores.items())[1])
        for score in _SHAPE_SCORES
    )
    if variogram == ramp:
        return f"{ramp} scenarios score best on changes from lead to lead and on ramps."
    return f"{variogram} scenarios score best on changes from lead to lead, {ramp} scenarios on ramps."


def _failures(summary: Section) -> list[str]:
    return [f"No forecast for {counted(n, 'run')}: {why}" for why, n in summary["cases"]["failures"].items()]


def _cautions(summary: Section) -> list[str]:
    cases, cautions = summary["cases"], []
    if cases["days"] < _ENOUGH_DAYS:
        cautions.append(f"This rests on only {counted(cases['days'], 'day')}: take it as a first impression.")
    if thin := cases["scored"] - cases["quality"].get("calibrated", 0):
        cautions.append(
            f"The scores include {counted(thin, 'forecast')} of {cases['scored']:,} marked degraded or "
            "uncalibrated."
        )
    if summary["simulated"]:
        cautions.append("The data is simulated. It says nothing about skill at a real site.")
    return cautions
