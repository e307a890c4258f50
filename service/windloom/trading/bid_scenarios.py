"""The scenarios that a portfolio's bid rests on, unless a method is asked for."""

from collections.abc import Sequence

from windloom.core.data.forecast import Forecast
from windloom.core.scenarios.across_stations import JointScenarios, joint_scenarios
from windloom.core.scenarios.methods import DEFAULT_COUNT

_MOST_LEADS = 100_000  # over all stations, which makes ten million values


def bid_scenarios(
    forecasts: Sequence[Forecast], leads: int, init_times: Sequence[int] | None = None
) -> JointScenarios:
    """100 Gaussian ones: a bid is a quantile of each period's sum, and 20 members resolve it to 5% only.

    `leads` is the number over all stations. Without a learnt correlation only the ensemble's members tie
    the stations together, so the default method is used then.
    """
    if leads <= _MOST_LEADS:
        joint = joint_scenarios(forecasts, "gaussian", DEFAULT_COUNT, init_times=init_times)
        if not joint.unlearnt:
            return joint
    return joint_scenarios(forecasts, init_times=init_times)
