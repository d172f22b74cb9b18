"""Numbers in words and units. Energy comes in kWh and power in kW."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

from loadfolio.arrays import Floats

UNKNOWN = "–"
DIGITS = 3  # significant; a thousand scenarios support no more
NEGLIGIBLE = 5e-4  # a share that reads 0.0%, and is no ground for a conclusion
_MOST_DIGITS = 5
_NIL = 1e-9  # anything smaller is the noise of floating point
_MILLION = 1e6
_PREFIXES = {"T": 1e9, "G": 1e6, "M": 1e3, "k": 1.0}  # in kW or kWh


@dataclass(frozen=True)
class Unit:
    """A unit to show values in. `size` is one of it, in the unit that the values come in."""

    name: str = ""
    size: float = 1.0

    def convert(self, values: ArrayLike) -> Floats:
        return np.asarray(values, dtype=float) / self.size

    def label(self, quantity: str) -> str:
        """`Volume (MWh)`."""
        return f"{quantity} ({self.name})" if self.name else quantity

    def write(self, value: float, digits: int = DIGITS) -> str:
        """`12.3 MWh`."""
        return f"{number(value / self.size, digits)} {self.name}".strip() if math.isfinite(value) else UNKNOWN

    def write_apart(self, *values: float) -> list[str]:
        """With more digits where values that differ would otherwise read the same."""
        for digits in range(DIGITS, _MOST_DIGITS + 1):
            texts = [self.write(value, digits) for value in values]
            if len(set(texts)) == len(set(values)):
                return texts
        return [self.write(value) for value in values]


PLAIN = Unit()
PERCENT = Unit("%", 0.01)


def energy_unit(kwh: ArrayLike) -> Unit:
    """The unit that suits the largest of these amounts."""
    return _prefixed("Wh", kwh)


def power_unit(kw: ArrayLike) -> Unit:
    """The unit that suits the largest of these loads."""
    return _prefixed("W", kw)


def money_unit(currency: str) -> Unit:
    return Unit(currency or "price currency")


def price_unit(currency: str) -> Unit:
    return Unit(f"{currency}/MWh" if currency else "per MWh")


def _prefixed(base: str, values: ArrayLike) -> Unit:
    largest = np.nanmax(np.abs(np.asarray(values, dtype=float)), initial=1)
    return next(Unit(prefix + base, size) for prefix, size in _PREFIXES.items() if largest >= size)


def decimals(value: float, digits: int = DIGITS) -> int:
    """The decimal place of the last significant digit: 1 for 12.3, and -2 for 12,300."""
    return 0 if abs(value) < _NIL else digits - 1 - math.floor(math.log10(abs(value)))


def number(value: float, digits: int = DIGITS) -> str:
    """Rounded to significant digits, with thousands separated and never an exponent."""
    if not math.isfinite(value):
        return UNKNOWN
    rounded = round(value, decimals(value, digits))
    return f"{rounded:z,.{max(decimals(rounded, digits), 0)}f}"


def energy(kwh: float) -> str:
    """`12.3 GWh`."""
    return energy_unit(kwh).write(kwh)


def power(kw: float) -> str:
    """`12.3 MW`."""
    return power_unit(kw).write(kw)


def money(amount: float, currency: str = "") -> str:
    """`147,000 GBP`, `1.25 million GBP`."""
    unit = Unit(f"million {currency}", _MILLION) if abs(amount) >= _MILLION else Unit(currency)
    return unit.write(round(amount, 2))


def percent(share: float, decimals: int = 1, signed: bool = False) -> str:
    return f"{share:{'+' if signed else ''}z.{decimals}%}" if math.isfinite(share) else UNKNOWN


def part(share: float) -> str:
    """In whole percent, without rounding something to nothing."""
    return "under 1%" if 0 < share < 0.01 else percent(share, 0)


def above_or_below(share: float) -> str:
    """`12.3% below`."""
    return f"{percent(abs(share))} {'below' if share < 0 else 'above'}"


def p_value(p: float) -> str:
    return "under 0.001" if p < 0.001 else f"{p:.3f}"


def signed_energy(kwh: float) -> str:
    """`+12.3 GWh`."""
    return f"+{energy(kwh)}" if kwh > 0 else energy(kwh)


def flow(kwh: float) -> str:
    """What meters do that have this net offtake. The amount follows, without its sign."""
    return "feed in a net" if kwh < 0 else "use"


def tail(es_level: float) -> str:
    """The share of the scenarios that an expected shortfall averages: `2.5%`."""
    return f"{100 * (1 - es_level):.3g}%"


def count(how_many: int, noun: str) -> str:
    """`1 meter`, `1,200 meters`."""
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def clock(hours: float) -> str:
    """`09:30` for 9.5."""
    return "{:02d}:{:02d}".format(*divmod(round(60 * hours), 60))


def day(value: date) -> str:
    return f"{value.day} {value:%B %Y}"


def moment(time: datetime) -> str:
    """`1 March 2026 at 09:30`."""
    return f"{day(time)} at {time:%H:%M}"


def span(start: date, end: date) -> str:
    """The first and last day of a period whose `end` is exclusive."""
    last = end - timedelta(days=1)
    return day(start) if last == start else f"{day(start)} to {day(last)}"
