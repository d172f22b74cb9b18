"""Settings for prices, hedges and quotes."""

import re
from typing import TYPE_CHECKING, Literal

from pydantic import Field, field_validator

from loadfolio.jobs.settings.base import Settings, Source

if TYPE_CHECKING:
    from loadfolio.risk.pricing import PricingRules
    from loadfolio.scenarios.prices.products import PeakHours

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class MoneySettings(Settings):
    heading = "Prices and hedges"

    forwards: Source | None = Field(
        None,
        description="Forward quotes (period, product, price) or an hourly curve (timestamp, price). "
        "Without it, recent spot sets the price level.",
    )
    positions: Source | None = Field(
        None, description="Power already bought or sold: period, product, mw and optionally price."
    )
    peak_hours: str = Field(
        "8-20", description="Local hours of the peak product, end exclusive. Great Britain trades 7-19."
    )
    peak_days: str = Field("mon-fri", description="Weekdays of the peak product, as a range or a comma list.")
    peak_on_holidays: bool = Field(True, description="The peak product also delivers on public holidays.")
    hedge_period: Literal["month", "quarter", "year"] = Field(
        "month", description="Delivery period of the products to buy."
    )
    hedge: Literal[
        "none", "baseload", "volume-neutral", "value-neutral", "least-variance", "least-shortfall"
    ] = Field("value-neutral", description="The strategy whose trades the report shows. All are compared.")
    pricing_hedge: Literal["none", "baseload", "volume-neutral", "value-neutral"] = Field(
        "baseload",
        description="The hedge that each meter's price assumes: one baseload strip, or base and peak "
        "by month.",
    )
    hurdle: float = Field(0.2, ge=0, le=1, description="Return required on risk capital: 0.2 is 20%.")
    margin: float = Field(0.0, description="Sales margin per MWh, added to the RAROC price.")
    imbalance_fee: float = Field(
        0.0,
        ge=0,
        description="Charge per MWh of net imbalance, long or short, on top of the imbalance price. "
        "Under dual pricing, half the gap between the two prices.",
    )
    price_volatility: float | None = Field(
        None,
        ge=0,
        le=2,
        description="Volatility of the price level over a year, as a fraction. By default it is estimated "
        "from the spot history.",
    )
    currency: str = Field("", max_length=8, description="Label for amounts of money, such as EUR.")

    @field_validator("peak_hours")
    @classmethod
    def _check_hours(cls, text: str) -> str:
        _hours(text)
        return text

    @field_validator("peak_days")
    @classmethod
    def _check_days(cls, text: str) -> str:
        _weekdays(text)
        return text

    @property
    def peak(self) -> "PeakHours":
        from loadfolio.scenarios.prices.products import PeakHours

        return PeakHours(*_hours(self.peak_hours), _weekdays(self.peak_days), self.peak_on_holidays)

    @property
    def rules(self) -> "PricingRules":
        from loadfolio.risk.pricing import PricingRules

        return PricingRules(
            hurdle=self.hurdle, margin=self.margin, hedge=self.pricing_hedge, imbalance_fee=self.imbalance_fee
        )


def _hours(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,2})(?::00)?\s*-\s*(\d{1,2})(?::00)?\s*", text)
    if not found or not 0 <= int(found[1]) < int(found[2]) <= 24:
        raise ValueError(f"{text!r} is not a range of whole hours within a day. Write it like 8-20")
    return int(found[1]), int(found[2])


def _weekdays(text: str) -> tuple[int, ...]:
    """A range may wrap around the week, as in sun-thu."""
    chosen: set[int] = set()
    for part in text.lower().split(","):
        ends = [name.strip()[:3] for name in part.split("-")]
        if len(ends) > 2 or not set(ends) <= set(_WEEKDAYS):
            raise ValueError(f"{text!r} does not name weekdays. Write it like mon-fri or mon,wed,sat")
        first, last = _WEEKDAYS.index(ends[0]), _WEEKDAYS.index(ends[-1])
        chosen |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return tuple(sorted(chosen))
