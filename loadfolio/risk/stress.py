"""Stress cases: the book's scenarios again, after an event that the distribution does not hold."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import DAYS_PER_YEAR


@dataclass(frozen=True)
class StressCase:
    kind: str  # weather, shock, leavers or churn
    name: str
    kwh_by_month: Floats  # [month, scenario]


def weather_case(book: Floats, warmer_c: float, change_by_month: Floats) -> StressCase:
    """The scenarios' own weather, on top of a normal that has moved."""
    name = f"{abs(warmer_c):g} °C {'warmer' if warmer_c > 0 else 'colder'} throughout"
    return StressCase("weather", name, book + change_by_month[:, None])


def shock_case(book: Floats, percent: float) -> StressCase:
    name = f"All demand {'rises' if percent > 0 else 'falls'} by {abs(percent):g}%"
    return StressCase("shock", name, book * (1 + percent / 100))


def leavers_case(book: Floats, leavers: Floats, count: int) -> StressCase:
    """`leavers` is their [month, scenario] kWh."""
    name = "The largest customer leaves" if count == 1 else f"The {count:,} largest customers leave"
    return StressCase("leavers", name, book - leavers)


def churn_case(book: Floats, term: TimeGrid, percent_per_year: float) -> StressCase:
    """Customers leave at a steady rate from the first day, and none join."""
    staying = (1 - percent_per_year / 100) ** ((np.arange(term.days) + 0.5) / DAYS_PER_YEAR)
    by_month = term.sum_by_month(staying) / np.diff(term.month_edges)
    return StressCase("churn", f"Churn of {percent_per_year:g}% a year", book * by_month[:, None])
