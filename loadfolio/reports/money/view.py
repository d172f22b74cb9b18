"""What the sections on money share."""

from dataclasses import dataclass

import numpy as np

from loadfolio.reports import words
from loadfolio.scenarios.prices.market import Market

AMOUNT, PER_MWH = "z,.0f", "z,.2f"


@dataclass(frozen=True)
class View:
    """What every page on money needs to know."""

    market: Market
    es_level: float
    currency: str
    strategy: str = "none"
    has_positions: bool = False

    @property
    def unit(self) -> str:
        return self.currency or "money"

    @property
    def price_unit(self) -> str:
        return f"{self.currency}/MWh" if self.currency else "per MWh"

    @property
    def tail(self) -> str:
        return f"the worst {100 * (1 - self.es_level):.3g}% of scenarios"

    @property
    def as_it_stands(self) -> str:
        return "with the positions held" if self.has_positions else "unhedged"

    def money(self, amount: float) -> str:
        return words.money(amount, self.currency)

    def price(self, per_mwh: float) -> str:
        return f"{per_mwh:z,.2f} {self.price_unit}" if np.isfinite(per_mwh) else words.UNKNOWN
