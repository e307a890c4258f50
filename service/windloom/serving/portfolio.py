"""A portfolio's power: the sum of scenarios that are coherent across its stations."""

from collections.abc import Sequence
from dataclasses import dataclass

from windloom.core.arrays import Floats
from windloom.core.quantiles import member_levels
from windloom.core.scenarios.across_stations import StationError, joint_scenarios
from windloom.core.scenarios.methods import checked_method
from windloom.errors import ConflictError, InputError, LimitError
from windloom.serving.definitions import require_portfolio
from windloom.serving.documents import heads
from windloom.serving.documents.portfolio_head import portfolio_head
from windloom.serving.documents.views import MAX_VALUES, STANDARD_LEVELS, rounded
from windloom.serving.lookup.members import Member, portfolio_sources, read_members
from windloom.serving.outlook import Document
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.trading.bid_scenarios import bid_scenarios
from windloom.trading.bids import Bids, BidTerms, scenario_bids
from windloom.trading.forms import Form, resolvable, sample_quantiles
from windloom.trading.portfolio import PortfolioPower, portfolio_power
from windloom.wording import list_ids


@dataclass(frozen=True, eq=False)
class PortfolioOutlook:
    head: Document
    power: PortfolioPower
    default_levels: Floats

    @property
    def form(self) -> Form:
        return self.power.axis

    def scenarios(self) -> tuple[str, Floats]:
        return self.head["method"], self.power.total

    def quantiles(self, levels: Floats | None) -> tuple[Floats, Floats]:
        levels = self.default_levels if levels is None else levels
        return levels, sample_quantiles(self.power.total, levels)

    def bids(self, terms: BidTerms) -> Bids:
        return scenario_bids(self.power.total, self.power.available_mw, self.form.period_hours, terms)


def portfolio_outlook(
    snapshot: Snapshot,
    portfolio: str,
    request: ForecastRequest,
    *,
    by_station: bool = False,
    for_bid: bool = False,
) -> PortfolioOutlook:
    """With `by_station`, the head's `stations` is an iterator that adds each one's share."""
    snapshot.depends_on("portfolio", [portfolio])
    ids = require_portfolio(snapshot.connection, portfolio, request.as_of).content["stations"]
    sources, late = portfolio_sources(snapshot, ids, request)
    forecasts, members = read_members(snapshot, sources, request)
    all_have_members = all(member.has_members for member in members)
    asked = "gaussian" if for_bid and request.count and not request.method else request.method
    method, count = checked_method(asked, request.count, has_members=all_have_members)
    leads = sum(len(member.form.valid_times) for member in members)
    _check_size(leads * (count or 1), "Ask for a smaller count.")
    starts, forms = [source.issue.init_time for source in sources], [member.form for member in members]
    try:
        if for_bid and all_have_members and not asked:
            joint = bid_scenarios(forecasts, leads, starts)
        else:
            joint = joint_scenarios(forecasts, method, count, init_times=starts)
        power = portfolio_power(forms, joint, request.delivery)
    except StationError as error:
        raise ConflictError(f"Station {ids[error.position]!r}: {error}") from None
    except (InputError, ConflictError) as error:
        raise type(error)(f"{error}{_who_limits_the_range(members, late, request)}") from None
    head: Document = {"portfolio": portfolio} | portfolio_head(members, late, joint, request)
    head |= heads.axis(request, max(starts), power.axis) | {"method": joint.method}
    if for_bid:
        head["count"] = len(power.total)
    if len(power.total) == 1 and not all_have_members and method != "gaussian":
        head["notices"].append(heads.finding(heads.single_scenario(joint.lead_hours)) | {"stations": ids})
    if by_station:
        _check_size(
            len(ids) * power.total.size, "Ask for fewer scenarios or periods, or leave by_station out."
        )
        shares = power.by_station
        head["stations"] = (m | {"values": rounded(v)} for m, v in zip(head["stations"], shares, strict=True))
    size = len(power.total)
    levels = member_levels(size) if all_have_members else resolvable(STANDARD_LEVELS, size)
    return PortfolioOutlook(head, power, levels)


def _check_size(values: int, remedy: str) -> None:
    if values > MAX_VALUES:
        raise LimitError(f"That needs over {MAX_VALUES:,} values across the stations. {remedy}")


def _who_limits_the_range(members: Sequence[Member], late: Sequence[str], request: ForecastRequest) -> str:
    if late and not request.allow_older:
        return (
            f" Station {list_ids(late)} lacks the newest run, so all stations give an older one. "
            "With allow_older=true, only the late stations use their earlier run."
        )
    ends = {member.source.issue.station_id: int(member.form.valid_times[-1]) for member in members}
    first_end, last_end = min(ends.values()), max(ends.values())
    if first_end == last_end:
        return ""
    return f" The forecast at station {list_ids(s for s in ends if ends[s] == first_end)} ends first."
