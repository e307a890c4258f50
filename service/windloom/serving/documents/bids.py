"""The bid for each delivery period."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from windloom.errors import InputError
from windloom.serving.documents.views import rounded
from windloom.serving.formats.prices import PriceTimes
from windloom.serving.outlook import Document, Outlook
from windloom.trading.bids import BidTerms, PerPeriod


class TermsError(InputError):
    """The terms do not fit the periods. That fails a request for many stations as a whole."""


def bids_view(
    outlook: Outlook,
    terms: BidTerms,
    times: PriceTimes | None = None,
    positions: Mapping[str, PerPeriod] | None = None,
) -> Document:
    """`times` are those of the rows that the prices came in. `positions` are by station."""
    if positions is not None:
        terms = replace(terms, position_mw=positions.get(outlook.head["station"]))
    try:
        if times:
            times.check(outlook.head["period_start"], outlook.head["period_end"])
        bids = outlook.bids(terms)
    except InputError as error:
        raise TermsError(*error.args) from None
    position = None if terms.position_mw is None else np.full(len(bids.power_mw), terms.position_mw, float)
    return outlook.head | {
        "power_mw": rounded(bids.power_mw),
        "expected_cost": rounded(bids.expected_cost),
        "over_price": bids.over_price,
        "under_price": bids.under_price,
        "level": np.round(bids.level, 6),
        "bound": bids.bound,
        "available_mw": rounded(bids.available_mw),
        "min_level": terms.min_level,
        "max_level": terms.max_level,
        "position_mw": position,
        "trade_mw": None if bids.trade_mw is None else rounded(bids.trade_mw),
        "position_cost": None if bids.position_cost is None else rounded(bids.position_cost),
    }
