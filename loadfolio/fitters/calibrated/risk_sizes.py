"""How far levels stray: for a meter alone, for its sector and for the whole book.

Sizes are shares of the load. The defaults were chosen on the Cambridge University buildings, 2006-2011.
"""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.calibrated.unrest import TYPICAL_UNREST
from loadfolio.units import DAYS_PER_YEAR

SWING_DAYS = 35.0  # memory of a swing
UNREST_POWER = 0.8  # calm meters get less calm, and restless ones settle
SHORT_HISTORY_YEARS = 0.3  # own risk grows by this over the years of readings
SHORTEST_YEARS, FULL_YEARS = 0.3, 3.0  # the histories between which it does so
UNSEEN_SEASON_SD = 0.15  # of a season never read, with no peer to lend it
BORROWED_SEASON_SD = 0.1  # and with one


@dataclass(frozen=True)
class Wander:
    """Standard deviations of the three ways in which a level strays."""

    start: float  # error in the level of today
    walk: float  # lasting change after a year
    swing: float  # passing change

    def times(self, factor: float) -> "Wander":
        return Wander(self.start * factor, self.walk * factor, self.swing * factor)

    def variance(self, lead_days: Floats) -> Floats:
        """[day] So many days after the last reading."""
        swung = -np.expm1(-2 * lead_days / SWING_DAYS)
        return self.start**2 + self.walk**2 * lead_days / DAYS_PER_YEAR + self.swing**2 * swung


OWN = Wander(start=0.021, walk=0.067, swing=0.042)
SECTOR = Wander(start=0.0, walk=0.02, swing=0.01)
BOOK = Wander(start=0.005, walk=0.02, swing=0.005)


@dataclass(frozen=True)
class RiskSizes:
    """Multiples of the default sizes, and what they rest on."""

    own: float = 1.0
    sector: float = 1.0
    book: float = 1.0
    trend: float = 0.0  # of the whole book, as a share of the load per year
    tested_meters: int = 0  # whose held-out errors were measured


def own_factor(unrest: float, known_days: int) -> float:
    """A meter's own risk, as a multiple of `OWN`."""
    years = max(known_days / DAYS_PER_YEAR, SHORTEST_YEARS)
    short_history = 1 + SHORT_HISTORY_YEARS * (1 / years - 1 / FULL_YEARS)
    return float((unrest / TYPICAL_UNREST) ** UNREST_POWER * short_history)
