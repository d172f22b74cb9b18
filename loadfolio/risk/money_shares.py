"""Who causes the book's cost and margin risk: by meter, customer, sector, balancing group and kind.

Risk is the expected shortfall beyond the mean, before any hedge. Contributions add up to the book's.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.meters.history import BOOK
from loadfolio.risk.accounts import Accounts, ContractTotals, TermTotals, netted_fee
from loadfolio.risk.allocation import contribution, shortfall_weights
from loadfolio.risk.labels import UNNAMED
from loadfolio.risk.measures import shortfall_beyond_mean
from loadfolio.risk.pricing import PricingRules

_GROUPED_BY = ("customer", "sector", "balancing_group", "kind")  # fields of a contract


def meter_shares(accounts: Iterable[Accounts], book: TermTotals, es_level: float) -> pd.DataFrame:
    """The `cost_es` and `margin_es` rows of risk.parquet."""
    parts = [_shares((BOOK,), book.cost[None], book.margin[None], book, es_level)]
    parts += [_shares(one.meter_ids, one.meters.cost, one.meters.margin, book, es_level) for one in accounts]
    return pd.concat(parts).sort_values("measure", kind="stable", ignore_index=True)


def _shares(
    names: tuple[str, ...], cost: Floats, margin: Floats, book: TermTotals, level: float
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
    """The contracts of one customer, sector, balancing group or kind, added up."""

    cost: Floats  # [scenario]
    margin: Floats
    mwh: float = 0.0
    meters: set[str] = field(default_factory=set)

    def add(self, meter_id: str, totals: ContractTotals, fee: float) -> None:
        self.cost += totals.cost.astype(np.float64) + fee
        self.margin += totals.margin.astype(np.float64) - fee
        self.mwh += totals.mwh
        self.meters.add(meter_id)


def roll_up(
    accounts: Iterable[Accounts], book: TermTotals, rules: PricingRules, es_level: float
) -> pd.DataFrame:
    """The content of rollups.parquet. A meter that changes hands counts for each customer in its time."""
    cost_weights = shortfall_weights(book.cost, es_level)
    margin_weights = shortfall_weights(-book.margin, es_level)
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
        for level, by_name in _groups(accounts, book, rules).items()
        if set(by_name) != {UNNAMED}
        for name, group in sorted(by_name.items(), key=lambda named: -named[1].mwh)
    )


def _groups(
    accounts: Iterable[Accounts], book: TermTotals, rules: PricingRules
) -> dict[str, dict[str, _Group]]:
    """By each of `_GROUPED_BY`, then by name."""

    def empty() -> _Group:
        return _Group(np.zeros_like(book.cost), np.zeros_like(book.margin))

    groups: dict[str, dict[str, _Group]] = {level: defaultdict(empty) for level in _GROUPED_BY}
    for batch in accounts:
        fees = netted_fee(batch.meters, book, rules)
        for meter_id, contracts, fee in zip(batch.meter_ids, batch.contracts, fees, strict=True):
            for totals in contracts:
                for level, by_name in groups.items():
                    name = str(getattr(totals.contract, level) or UNNAMED)
                    by_name[name].add(meter_id, totals, fee * totals.share)
    return groups
