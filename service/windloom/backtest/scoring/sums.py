"""A portfolio's power and energy, beside two simpler ways to add its stations up."""

import numpy as np

from windloom.backtest.scoring.quantiles import inside_80, mean_pinball
from windloom.core.arrays import Floats, Mask
from windloom.times import DAY
from windloom.trading.forms import sample_quantiles
from windloom.trading.portfolio import PortfolioPower
from windloom.verification.assessment import LEVELS
from windloom.verification.summary.ledger import Ledger


def score_sums(
    ledger: Ledger, start: int, power: PortfolioPower, leads: Floats, observed: Floats, chosen: Mask
) -> None:
    """Beside the stations taken as independent, and as moving in step, which summed quantiles assume."""
    assert power.axis.period_hours is not None
    weights, parts = power.axis.period_hours[chosen], np.array(list(power.by_station))[..., chosen]
    energies, seen = (parts @ weights)[..., None], observed[chosen]
    for name, values, truth in (("power", parts, seen), ("energy", energies, np.array([seen @ weights]))):
        random = np.random.default_rng(start % 2**63)
        sums = {
            "joint": values.sum(axis=0),
            "independent": np.sum([random.permutation(own) for own in values], axis=0),
            "summed_quantiles": np.sort(values, axis=1).sum(axis=0),
        }
        columns: dict[str, Floats] = {}
        for kind, total in sums.items():
            quantiles = sample_quantiles(total, LEVELS)
            names = ("pinball", "coverage_80") if kind == "joint" else (kind, f"{kind}_coverage")
            columns |= dict(
                zip(names, (mean_pinball(quantiles, truth), inside_80(quantiles, truth)), strict=True)
            )
        ledger.add("portfolio", name, start // DAY, **columns)
        for at, lead in enumerate(leads[chosen].tolist() if name == "power" else ()):
            ledger.add(
                "portfolio_lead", lead, 0, **{key: columns[key][at] for key in ("pinball", "coverage_80")}
            )
