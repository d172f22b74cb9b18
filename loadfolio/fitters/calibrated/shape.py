"""The part of a meter's log load that the calendar and the weather explain."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.fitters.calibrated.terms import DEGREE_TERMS, calendar_terms, degree_terms
from loadfolio.meters.calendar import Period
from loadfolio.meters.timegrid import TimeGrid


@dataclass(frozen=True)
class Shape:
    coefficients: Floats  # [term, hour] float32: calendar, degrees, degrees on working days
    seen_c: tuple[float, float]  # the coldest and the hottest day that it was fitted on

    @property
    def per_degree(self) -> Floats:
        """[2, term, hour] The response to each degree term, on days of rest and on working days."""
        always, extra = self.coefficients[-2 * DEGREE_TERMS :].reshape(2, DEGREE_TERMS, -1)
        return np.stack([always, always + extra])

    def of_calendar(self, grid: TimeGrid, closures: tuple[Period, ...]) -> Floats:
        """[day, hour]"""
        return calendar_terms(grid, closures).values @ self.coefficients[: -2 * DEGREE_TERMS]

    def of_weather(self, temperature_c: Floats, working: Bools) -> Floats:
        """[day, scenario] temperatures to [day, hour, scenario]."""
        per_degree = self.per_degree[working.astype(int)].transpose(0, 2, 1)
        return per_degree @ degree_terms(temperature_c, self.seen_c)
