"""A station's or a portfolio's forecast, ready to be read in any view."""

from collections.abc import Callable
from typing import Any, Protocol

from windloom.core.arrays import Floats
from windloom.trading.bids import Bids, BidTerms
from windloom.trading.forms import Form

# A reply as plain data with arrays in it. `api.schemas` describes each.
Document = dict[str, Any]


class Outlook(Protocol):
    """All values are in the unit and on the times that were asked for."""

    @property
    def head(self) -> Document:
        """What every view says first: the provenance, the quality and the time axis."""

    @property
    def form(self) -> Form: ...

    def scenarios(self) -> tuple[str, Floats]:
        """The method's name, and (scenario, time)."""

    def quantiles(self, levels: Floats | None) -> tuple[Floats, Floats]:
        """The levels, which have a default, and (level, time)."""

    def bids(self, terms: BidTerms) -> Bids: ...


View = Callable[[Outlook], Document]
