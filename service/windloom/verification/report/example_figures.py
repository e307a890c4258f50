"""The example run, on one scale throughout."""

import numpy as np
from matplotlib.axes import Axes

from windloom.verification.labels import method_label
from windloom.verification.report.drawing import INK, colour, numbers, panel
from windloom.verification.summary.diagnostics import Section


@panel
def scenarios(axes: Axes, example: Section, method: str) -> None:
    values = numbers(example["scenarios"][method]).T
    marker = "_" if len(values) == 1 else ""
    width, alpha = (1.8, 1) if values.shape[1] == 1 else (0.8, 0.6)
    axes.plot(
        example["lead_hours"], values, color=colour(method), linewidth=width, alpha=alpha, marker=marker
    )
    _observed(axes, example)


@panel
def sorted_members(axes: Axes, example: Section) -> None:
    """The raw ensemble read as quantiles."""
    ordered = np.sort(example["scenarios"]["raw"], axis=0)
    axes.plot(example["lead_hours"], ordered.T, color=colour("raw"), linewidth=0.8, alpha=0.8)
    _observed(axes, example)


@panel
def quantiles(axes: Axes, example: Section) -> None:
    leads, (p10, p25, median, p75, p90) = example["lead_hours"], numbers(example["quantiles"])
    shade = colour("d-ecc")
    axes.fill_between(leads, p10, p90, color=shade, alpha=0.18, linewidth=0, label="10-90%")
    axes.fill_between(leads, p25, p75, color=shade, alpha=0.3, linewidth=0, label="25-75%")
    axes.plot(leads, median, color=shade, marker="_" if len(leads) == 1 else "", label="Median")
    _observed(axes, example)


@panel
def one_member(axes: Axes, example: Section) -> None:
    for method in ("raw", "ecc", "d-ecc"):
        if method in example["scenarios"]:
            first = example["scenarios"][method][0]
            axes.plot(example["lead_hours"], first, color=colour(method), label=method_label(method))
    _frame(axes, example)


@panel
def corrections(axes: Axes, example: Section) -> None:
    first = {method: numbers(values[0]) for method, values in example["scenarios"].items()}
    for method in ("ecc", "d-ecc"):
        if method in first:
            change = first[method] - first["raw"]
            axes.plot(example["lead_hours"], change, color=colour(method), label=method_label(method))
    if adjusted := example["adjusted_correction"]:
        axes.plot(example["lead_hours"], adjusted, "--", color=INK, linewidth=1.2, label="Adjusted")
    axes.axhline(0, color=colour("raw"), linewidth=0.8)
    axes.set(xlabel="Lead (h)", ylabel=f"Correction ({example['unit']})")
    axes.margins(y=0.2)
    axes.legend(loc="upper right", ncols=3, borderaxespad=0)


def _observed(axes: Axes, example: Section) -> None:
    leads, observed = numbers(example["lead_hours"]), numbers(example["observed"])
    seen = ~np.isnan(observed)
    axes.plot(leads[seen], observed[seen], color=INK, marker="o", markersize=2.5, label="Observed")
    _frame(axes, example)


def _frame(axes: Axes, example: Section) -> None:
    shown = [example["observed"], example["quantiles"], *example["scenarios"].values()]
    values_shown = np.concatenate([numbers(values).ravel() for values in shown])
    low, high = np.nanmin(values_shown), np.nanmax(values_shown)
    margin = max(high - low, 1) * 0.05
    label = "Power (MW)" if example["unit"] == "MW" else "Wind speed (m/s)"
    axes.set(xlabel="Lead (h)", ylabel=label, ylim=(max(low - margin, 0), high + 3 * margin))
    axes.legend(loc="upper right", ncols=4, borderaxespad=0)
