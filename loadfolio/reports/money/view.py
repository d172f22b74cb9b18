"""What the sections on money share."""

import math
from dataclasses import dataclass

from loadfolio.reports import words
from loadfolio.scenarios.prices.market import Market

AMOUNT, PRICE = "z,.0f", "z,.2f"  # in tables


@dataclass(frozen=True)
class View:
    """The market and the settings behind the figures, and the words for them."""

    market: Market
    es_level: float
    currency: str
    strategy: str = "none"
    has_positions: bool = False

    @property
    def unit(self) -> words.Unit:
        return words.money_unit(self.currency)

    @property
    def price_unit(self) -> words.Unit:
        return words.price_unit(self.currency)

    @property
    def is_hedged(self) -> bool:
        return self.strategy != "none"

    @property
    def tail(self) -> str:
        return f"the worst {words.tail(self.es_level)} of scenarios"

    @property
    def as_it_stands(self) -> str:
        return "with the positions held" if self.has_positions else "unhedged"

    def money(self, amount: float) -> str:
        return words.money(amount, self.currency)

    def price(self, per_mwh: float) -> str:
        return f"{per_mwh:{PRICE}} {self.price_unit.name}" if math.isfinite(per_mwh) else words.UNKNOWN
