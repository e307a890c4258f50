"""Quantiles and scenarios, and how values are served."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.serving.outlook import Document, Outlook

MAX_VALUES = 10_000_000
# The default where there are no members to give the levels.
STANDARD_LEVELS = np.arange(1, 20) / 20


def quantiles_view(outlook: Outlook, levels: Floats | None = None) -> Document:
    levels, values = outlook.quantiles(levels)
    return outlook.head | {"levels": levels, "values": _rounded_in_place(values)}


def scenarios_view(outlook: Outlook) -> Document:
    method, values = outlook.scenarios()
    return outlook.head | {"method": method, "values": rounded(values)}


def rounded(values: Floats) -> Floats:
    """Three decimals, never a negative zero, and in the order of bytes that orjson needs."""
    result: Floats = np.ascontiguousarray(np.round(values, 3), np.float64)
    result += 0.0
    return result


def _rounded_in_place(values: Floats) -> Floats:
    """A portfolio's quantiles can take 80 MB, beside as much for its scenarios."""
    if values.dtype != np.float64 or not values.flags.c_contiguous:
        return rounded(values)
    np.round(values, 3, out=values)
    values += 0.0
    return values


def value_count(document: Document) -> int:
    """The size of the arrays in a document."""
    arrays = (part for name, part in document.items() if isinstance(part, np.ndarray) and name != "levels")
    nested = (part for part in document.values() if isinstance(part, dict))
    return sum(array.size for array in arrays) + sum(map(value_count, nested))
