"""Numbers in words and units."""

import math
from datetime import date, timedelta

_ENERGY_UNITS = ((1e9, "TWh"), (1e6, "GWh"), (1e3, "MWh"), (1.0, "kWh"))
UNKNOWN = "–"


def number(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, with thousands separated and never an exponent."""
    if not math.isfinite(value):
        return UNKNOWN
    if abs(value) < 1e-9:
        return "0"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def energy_unit(kwh: float) -> tuple[float, str]:
    """The unit that suits this much energy: its size in kWh, and its name."""
    return next((unit for unit in _ENERGY_UNITS if abs(kwh) >= unit[0]), _ENERGY_UNITS[-1])


def energy(kwh: float, like: float | None = None) -> str:
    """`12.3 GWh`, in the unit that suits `like` if that is given."""
    size, name = energy_unit(kwh if like is None else like)
    return f"{number(kwh / size)} {name}" if math.isfinite(kwh) else UNKNOWN


def percent(share: float, decimals: int = 1, signed: bool = False) -> str:
    return f"{share:{'+' if signed else ''}z.{decimals}%}" if math.isfinite(share) else UNKNOWN


def money(amount: float, currency: str = "") -> str:
    """`1.25 million GBP`."""
    if not math.isfinite(amount):
        return UNKNOWN
    text = f"{number(amount / 1e6)} million" if abs(amount) >= 1e6 else number(amount)
    return f"{text} {currency}".strip()


def count(how_many: int, noun: str) -> str:
    """`1 meter`, `1,200 meters`."""
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def day(value: date) -> str:
    return f"{value.day} {value:%B %Y}"


def span(start: date, end: date) -> str:
    """The first and last day of a period whose `end` is exclusive."""
    last = end - timedelta(days=1)
    return day(start) if last == start else f"{day(start)} to {day(last)}"
