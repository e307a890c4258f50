"""Rank histograms and quantile reliability."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from windloom.verification.report.drawing import INK, MUTED, colour, numbers, panel
from windloom.verification.summary.diagnostics import Section


@panel
def histogram(axes: Axes, histograms: Section, method: str, kind: str) -> None:
    """Against the flat level, and on one scale for all methods but raw, which would dwarf them."""
    alike = [name for name in histograms if (name == "raw") == (method == "raw")]
    relative = {name: numbers(histograms[name][kind]) / np.mean(histograms[name][kind]) for name in alike}
    heights = relative[method]
    axes.vlines(np.arange(len(heights)) + 1, 0, heights, color=colour(method), linewidth=160 / len(heights))
    axes.axhline(1, color=INK, linewidth=0.9, linestyle="--")
    top = max(1.9, *(values.max() for values in relative.values())) * 1.05
    axes.set(xlabel="Rank", ylabel="Times as often as due", xlim=(0.4, len(heights) + 0.6), ylim=(0, top))
    axes.set_xticks(sorted({1, (len(heights) + 1) // 2, len(heights)}))


@panel
def reliability(axes: Axes, quantiles: Section) -> None:
    axes.plot([0, 1], [0, 1], "--", color=MUTED, linewidth=0.9, label="Perfect")
    axes.plot(quantiles["levels"], quantiles["observed_below"], ".-", color=colour("d-ecc"), label="Forecast")
    axes.set(xlabel="Quantile level", ylabel="Observed below", xlim=(0, 1.03), ylim=(0, 1))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left")
