"""The futures that every meter of a book goes through."""

from dataclasses import dataclass, field

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.meters.calendar import Period
from loadfolio.meters.timegrid import TimeGrid


@dataclass(frozen=True)
class DrawnDays:
    """For each day of the term and each scenario, the past day whose surprises it replays.

    Meters and prices all read the same past day, which keeps their real dependence.
    """

    pool: Period
    index: Ints  # [day, scenario] int32, counted from the start of the pool


@dataclass(frozen=True)
class StationScenarios:
    """Daily mean temperature at one weather station."""

    temperature_c: Floats  # [day, scenario] float32


@dataclass(frozen=True)
class World:
    """Hourly arrays are [hour, scenario] float32."""

    term: TimeGrid
    scenarios: int
    seed: int
    days: DrawnDays
    weather: dict[str, StationScenarios] = field(default_factory=dict)  # empty without weather
    grid_residual: Floats | None = None  # grid load less its calendar part, in standard deviations
    spot_price: Floats | None = None  # per MWh
    notes: tuple[str, ...] = ()  # assumptions and omissions, for the report

    def month_block(self) -> Floats:
        """Uninitialised room for the paths of the longest month."""
        hours = max(month.stop - month.start for month in self.term.months)
        return np.empty((hours, self.scenarios), dtype=np.float32)
