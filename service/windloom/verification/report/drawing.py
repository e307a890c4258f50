"""Small matplotlib panels as inline SVG. Each is its own picture, so that a phone can stack them."""

import io
import re
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windloom.core.arrays import Floats

INK, MUTED, GRID = "#17212b", "#566370", "#e6eaee"
# From the Okabe-Ito set, which colour-blind readers can tell apart.
_COLOURS = {
    "raw": "#87929d",
    "ecc": "#e69f00",
    "d-ecc": "#0072b2",
    "schaake": "#cc79a7",
    "gaussian": "#d55e00",
    "adaptive": "#009e73",
}
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "windloom",
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "ytick.left": False,
    "ytick.major.pad": 0,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 1.2,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 0.8,
    "lines.linewidth": 1.8,
}

Arguments = ParamSpec("Arguments")


def colour(method: str) -> str:
    return _COLOURS.get(method, "#56b4e9")


def numbers(values: Sequence[Any]) -> Floats:
    """An array with NaN for None."""
    return np.array(values, np.float64)


def panel(draw: Callable[Concatenate[Axes, Arguments], None]) -> Callable[Arguments, Markup]:
    """Turn a function that draws on axes into one that returns the picture."""

    @wraps(draw)
    def picture(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Markup:
        with matplotlib.rc_context(_STYLE):
            figure = Figure(figsize=(3.7, 2.6))
            draw(figure.add_axes((0.165, 0.165, 0.815, 0.805)), *args, **kwargs)
            text = io.StringIO()
            figure.savefig(text, format="svg", transparent=True)
        return _inline(text.getvalue())

    return picture


def _inline(document: str) -> Markup:
    """Without the prologue, the page-wide style rule, fixed sizes, fonts and ids that would repeat."""
    view = document.partition('viewBox="')[2].partition('"')[0]
    body = document.partition("</defs>")[2]
    body = re.sub(r'(?<=<g) id="[^"]*"|font-family: [^;"]*;? ?', "", body)
    body = re.sub(r"\s+", " ", body)
    return Markup(f'<svg viewBox="{view}" aria-hidden="true">{body}')
