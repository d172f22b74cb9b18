"""Who causes the book's cost and margin risk: by meter, customer, sector, balancing group and kind.

Risk is the expected shortfall beyond the mean, before any hedge. Contributions add up to the book's.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.meters.history import BOOK
from loadfolio.risk.accounts import Accounts, Standing, netted_fee
from loadfolio.risk.allocation import contribution, shortfall_weights
from loadfolio.risk.measures import expected_shortfall
from loadfolio.risk.pricing import PricingRules

LEVELS = ("customer", "sector", "balancing_group", "kind")  # fields of a contract
UNNAMED = "(none)"


def shortfall_beyond_mean(losses: Floats, level: float) -> Floats:
    """[..., scenario] to [...]."""
    return expected_shortfall(losses - losses.mean(axis=-1, keepdims=True, dtype=np.float64), level)


def meter_shares(accounts: Iterable[Accounts], book: Standing, es_level: float) -> pd.DataFrame:
    """The `cost_es` and `margin_es` rows of risk.parquet."""
    parts = [_shares((BOOK,), book.cost[None], book.margin[None], book, es_level)]
    parts += [_shares(one.meter_ids, one.meters.cost, one.meters.margin, book, es_level) for one in accounts]
    return pd.concat(parts).sort_values("measure", kind="stable", ignore_index=True)


def _shares(
    names: tuple[str, ...], cost: Floats, margin: Floats, book: Standing, level: float
) -> pd.DataFrame:
    measures = {"cost_es": (cost, book.cost), "margin_es": (-margin, -book.margin)}
    return pd.concat(
        pd.DataFrame(
            {
                "meter_id": names,
                "measure": measure,
                "standalone": shortfall_beyond_mean(own, level),
                "contribution": contribution(own, shortfall_weights(whole, level)),
            }
        )
        for measure, (own, whole) in measures.items()
    )


@dataclass
class _Group:
    cost: Floats  # [scenario]
    margin: Floats
    mwh: float = 0.0
    meters: set[str] = field(default_factory=set)


def roll_up(
    accounts: Iterable[Accounts], book: Standing, rules: PricingRules, es_level: float
) -> pd.DataFrame:
    """The content of rollups.parquet. A meter that changes hands counts for each customer in its time."""
    groups: dict[tuple[str, str], _Group] = {}
    for one in accounts:
        legs = one.legs
        fees = netted_fee(one.meters, book, rules)[legs.meter] * legs.share
        for leg, contract in enumerate(legs.contracts):
            for level in LEVELS:
                key = (level, str(getattr(contract, level) or UNNAMED))
                group = groups.setdefault(key, _Group(*np.zeros((2, len(book.cost)))))
                group.cost += legs.cost[leg] + fees[leg]
                group.margin += legs.margin[leg] - fees[leg]
                group.mwh += legs.mwh[leg]
                group.meters.add(one.meter_ids[legs.meter[leg]])
    named = {level for level, name in groups if name != UNNAMED}
    cost_weights, margin_weights = (shortfall_weights(loss, es_level) for loss in (book.cost, -book.margin))
    return pd.DataFrame(
        {
            "level": level,
            "name": name,
            "meters": len(group.meters),
            "mwh": group.mwh,
            "total_cost": group.cost.mean(),
            "total_margin": group.margin.mean(),
            "cost_es": float(shortfall_beyond_mean(group.cost, es_level)),
            "cost_es_contribution": float(contribution(group.cost, cost_weights)),
            "margin_es": float(shortfall_beyond_mean(-group.margin, es_level)),
            "margin_es_contribution": float(contribution(-group.margin, margin_weights)),
        }
        for (level, name), group in sorted(
            groups.items(), key=lambda item: (LEVELS.index(item[0][0]), -item[1].mwh)
        )
        if level in named
    )
