"""Scores by method and by lead, and how the scenarios behave in time."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from windloom.verification.labels import method_label
from windloom.verification.report.drawing import INK, MUTED, colour, numbers, panel
from windloom.verification.summary.diagnostics import Section


@panel
def score_boxes(axes: Axes, intervals: Section, score: str) -> None:
    rows = {method: row[score] for method, row in intervals.items()}
    _method_boxes(axes, {method: (row["mean"], row["percentiles"]) for method, row in rows.items()})


@panel
def part_boxes(axes: Axes, products: Section, product: str, part: str) -> None:
    rows = {method: row[product][part] for method, row in products.items()}
    _method_boxes(axes, {method: (row["value"], row["percentiles"]) for method, row in rows.items()})


@panel
def crps_by_lead(axes: Axes, by_lead: Section, methods: Sequence[str], unit: str) -> None:
    for method in dict.fromkeys(methods):
        if method in by_lead["crps"]:
            values, label = by_lead["crps"][method], method_label(method)
            axes.plot(by_lead["lead_hours"], values, ".-", color=colour(method), markersize=4, label=label)
    axes.set(xlabel="Lead (h)", ylabel=f"CRPS ({unit})", ylim=(0, axes.get_ylim()[1] * 1.05))
    axes.legend(loc="lower right", ncols=2)


@panel
def spectrum(axes: Axes, section: Section, unit: str) -> None:
    periods = section["period_hours"]
    for method, amplitude in section["amplitude"].items():
        axes.plot(periods, amplitude, color=colour(method), label=method_label(method))
    axes.plot(periods, section["observed"], "--", color=INK, label="Observed")
    axes.set(xscale="log", xlabel="Period (h)", ylabel=f"Mean amplitude ({unit})")
    if np.min([section["observed"], *section["amplitude"].values()]) > 1e-3:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_locator(NullLocator())
    ticks = [hours for hours in (0.5, 1, 2, 3, 6, 12, 24, 48, 120, 240) if periods[-1] <= hours <= periods[0]]
    axes.set_xticks(ticks, [f"{hours:g}" for hours in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.invert_xaxis()
    axes.legend(loc="upper right", ncols=2)


@panel
def lagged_correlation(axes: Axes, section: Section) -> None:
    lags = section["lag_hours"]
    width = 0.6 * np.diff([0, *lags]).min()
    for lag, spread in zip(lags, section["error_percentiles"], strict=True):
        _box(axes, lag, spread, width, colour("d-ecc"))
    axes.plot([], [], "s", color=colour("d-ecc"), alpha=0.6, label="Forecast errors")
    axes.plot(lags, numbers(section["member_median"]), ".-", color=colour("raw"), label="Raw members")
    axes.axhline(0, color=MUTED, linewidth=0.8)
    axes.set(xlabel="Lag (h)", ylabel="Correlation", ylim=(None, 1))
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 3, 6, 10]))
    axes.legend(loc="upper right")


@panel
def covariance(axes: Axes, parts: Section, method: str, unit: str) -> None:
    lags, terms = parts["lag_hours"], numbers([parts[name] for name in ("raw", "corrections", "cross")])
    axes.plot(lags, terms.sum(axis=0), color=colour(method), linewidth=2.4, label="Scenarios")
    axes.plot(lags, parts["errors"], "--", color=INK, linewidth=1.2, label="Errors")
    axes.plot(lags, terms[0], color=colour("raw"), linewidth=1.2, label="Raw members")
    axes.plot(lags, terms[1], color=colour("adaptive"), linewidth=1.2, label="Corrections")
    axes.plot(lags, terms[2], ":", color=colour("schaake"), linewidth=1.4, label="Cross term")
    axes.set(xlabel="Lag (h)", ylabel=f"Covariance, ({unit})²")
    axes.legend(loc="upper right")


def _method_boxes(axes: Axes, rows: Mapping[str, tuple[float, Sequence[float] | None]]) -> None:
    for position, (method, (value, spread)) in enumerate(rows.items()):
        if spread:
            _box(axes, position, spread, 0.45, colour(method))
        axes.plot(position, value, "o", color=INK, markersize=3.5)
    names = [method_label(method) for method in rows]
    axes.set_xticks(range(len(rows)), names, fontsize=9 if len(rows) < 5 else 8)
    axes.set_xlim(-0.6, len(rows) - 0.4)


def _box(axes: Axes, position: float, spread: Sequence[float], width: float, shade: str) -> None:
    p5, p25, median, p75, p95 = spread
    left, right, gap = position - width / 2, position + width / 2, np.nan
    axes.fill([left, right, right, left], [p25, p25, p75, p75], color=shade, alpha=0.45, linewidth=0)
    axes.plot(
        [position, position, gap, left, right], [p5, p95, gap, median, median], color=shade, linewidth=1.2
    )
