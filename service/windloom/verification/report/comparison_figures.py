"""Coverage by hour, the skill of updates, and imbalance cost by month."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter

from windloom.verification.labels import REFERENCE_LABELS, STRATEGY_LABELS
from windloom.verification.report.drawing import INK, colour, numbers, panel
from windloom.verification.summary.diagnostics import Section

_STRATEGY_COLOURS = {"optimal": "d-ecc", "median": "ecc", "mean": "adaptive", "raw": "raw"}
_MOST_MONTH_LABELS = 4


@panel
def coverage(axes: Axes, hours: Sequence[float], inside: Sequence[float], label: str) -> None:
    axes.axhline(0.8, color=INK, linewidth=0.9, linestyle="--")
    axes.plot(hours, numbers(inside), ".-", color=colour("d-ecc"), markersize=4)
    axes.set(xlabel=label, ylabel="Observed inside", ylim=(min(0.5, min(inside) - 0.05), 1.01))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    _whole_hours(axes)


@panel
def updates(axes: Axes, rows: Sequence[Section], unit: str) -> None:
    hours = [row["hours_ahead"] for row in rows]
    for name, shade in (("no_update", "raw"), ("persistence", "ecc")):
        losses = [row["references"][name]["reference"] for row in rows]
        axes.plot(hours, losses, color=colour(shade), label=REFERENCE_LABELS[name])
    axes.plot(hours, [row["pinball"] for row in rows], ".-", color=colour("d-ecc"), label="Updated")
    axes.set(xlabel="Hours after the cut-off", ylabel=f"Pinball loss ({unit})", ylim=(0, None))
    _whole_hours(axes)
    axes.legend(loc="upper left")


@panel
def monthly(axes: Axes, months: Sequence[Section], quantity: str) -> None:
    """`quantity` is `cost` or `imbalance_mwh`."""
    places = np.arange(len(months))
    for at, (name, shade) in enumerate(_STRATEGY_COLOURS.items()):
        totals = [month["strategies"][name][quantity]["total"] for month in months]
        axes.bar(places + (at - 1.5) / 5, totals, 0.2, color=colour(shade), label=STRATEGY_LABELS[name])
    step = -(-len(months) // _MOST_MONTH_LABELS)
    axes.set_xticks(places[::step], [month["month"] for month in months[::step]])
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.margins(y=0.3)
    axes.legend(loc="upper left", ncols=2, borderaxespad=0)


def _whole_hours(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 3, 6, 10]))
