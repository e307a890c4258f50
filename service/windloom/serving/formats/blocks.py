"""Documents as blocks of table rows, with the provenance on every row."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from windloom.core.arrays import Floats
from windloom.serving.outlook import Document

_PROVENANCE = (
    *("station", "portfolio", "init_time", "issued_at", "revision", "calibration"),
    *("quality", "stale", "simulated", "unit", "method", "interpolated"),
)
_AXIS = {
    "lead_hours": "lead_hours",
    "valid_times": "valid_time",
    "period_start": "period_start",
    "period_end": "period_end",
}
_PER_PERIOD_OF_A_BID = (
    *("expected_cost", "over_price", "under_price", "level", "bound"),
    *("available_mw", "position_mw", "trade_mw", "position_cost"),
)
_DISTRIBUTIONS = ("mean", "energy_mwh", "max_ramp_up", "max_ramp_down")


class Block(NamedTuple):
    """A row for each of the `values`, (label, time). Each mapping holds columns by name."""

    constants: dict[str, Any]
    by_label: dict[str, list[Any]]
    by_time: dict[str, list[Any]]
    values: Floats
    value_column: str = "value"


def blocks_of(document: Document) -> Iterator[Block]:
    """`document` is a station's or a portfolio's, or has `items` and `missing`."""
    if "items" in document:
        for item in document["items"]:
            yield from blocks_of(item)
        for entry in document["missing"]:
            # A row without a value, so that a station is never dropped unseen.
            yield Block(entry | {"quality": "missing"}, {}, {}, np.full((1, 1), np.nan), "")
    elif "expected" in document:
        yield from _products(document)
    elif "expected_cost" in document:
        columns = {
            name: _listed(document[name]) for name in _PER_PERIOD_OF_A_BID if document[name] is not None
        }
        yield Block(
            _constants(document), {}, _axis(document) | columns, document["power_mw"][None], "power_mw"
        )
    else:
        yield _values(document)
        for member in document.get("stations", ()):
            if "values" in member:
                yield _values(document | member)


def _listed(values: Any) -> list[Any]:
    return list(values.tolist() if isinstance(values, np.ndarray) else values)


def _constants(document: Document) -> dict[str, Any]:
    names = [name for name in _PROVENANCE if name in document]
    if document["variable"] == "power":
        names += ["power_model", "curve_version"]
    if "updated" in document:
        names += ["updated", "observed_until"]
    return {name: document[name] for name in names}


def _axis(document: Document) -> dict[str, list[Any]]:
    return {column: document[name] for name, column in _AXIS.items() if name in document}


def _values(document: Document) -> Block:
    values = document["values"]
    labels = {"level": _listed(document["levels"])} if "levels" in document else _numbered(values)
    return Block(_constants(document), labels, _axis(document), values)


def _numbered(values: Floats) -> dict[str, list[Any]]:
    return {"scenario": list(range(len(values)))}


def _products(document: Document) -> Iterator[Block]:
    constants, axis = _constants(document), _axis(document)

    def block(product: str, statistic: str, values: Any, labels: Any = None, times: Any = None) -> Block:
        shaped = np.reshape(values, (1, -1) if times else (-1, 1))
        return Block(
            constants | {"product": product, "statistic": statistic}, labels or {}, times or {}, shaped
        )

    yield block("expected", "mean", document["expected"], times=axis)
    for name in _DISTRIBUTIONS:
        if found := document[name]:
            yield block(name, "mean", found["mean"])
            yield block(name, "quantile", found["quantiles"], {"level": _listed(document["levels"])})
            yield block(name, "scenario", found["scenarios"], _numbered(found["scenarios"]))
    if found := document["exceedance"]:
        yield block("exceedance", "probability", found["probability"], times=axis)
        yield block("exceedance", "probability_any", found["probability_any"])
    if found := document["bid"]:
        for name in ("power_mw", "expected_cost"):
            yield block("bid", name, found[name], {"level": [found["level"]]}, axis)
