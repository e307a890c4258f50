"""report.html: one file, drawn from the content of scores.json and nothing else."""

from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from windloom.verification import labels
from windloom.verification.report import (
    calibration_figures,
    comparison_figures,
    example_figures,
    score_figures,
)
from windloom.verification.report.drawing import colour
from windloom.verification.summary.diagnostics import Section
from windloom.verification.summary.findings import outcome
from windloom.verification.summary.verdict import change, main_method

_MAX_STATION_ROWS = 200


def render_report(summary: Section) -> str:
    """The page for a summary, also for one in which nothing was scored."""
    environment = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "labels": labels,
        "colour": colour,
        "change": partial(change, summary),
        "draw_example": example_figures,
        "draw_scores": score_figures,
        "draw_calibration": calibration_figures,
        "draw_comparison": comparison_figures,
        "outcome": outcome,
        "unit": summary["settings"]["unit"],
        "is_power": summary["settings"]["variable"] == "power",
        "summary": summary,
        "methods": list(summary["scores"]),
        "main": main_method(summary) or "raw",
        "max_station_rows": _MAX_STATION_ROWS,
    }
    return environment.get_template("report.html").render(summary)
