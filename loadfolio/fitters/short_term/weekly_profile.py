"""A level for each slot of the week, plus temperature (Huovila 7.1). Three models are built on it."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.calendar_columns import SUNDAY
from loadfolio.fitters.short_term.series import Windows
from loadfolio.units import HOURS_PER_DAY

_MEAN_OVER_HOURS = 12  # of temperature, as a building follows it slowly
_MOST_GAP_SHARE = 0.5


@dataclass(frozen=True)
class WeeklyProfile:
    levels: Floats  # [slot of the week] kWh
    slopes: Floats  # [term] kWh per degree

    @classmethod
    def of(cls, kwh: Floats, place: Ints, degrees: Floats, slots: int) -> "WeeklyProfile":
        """Least squares (eq. 4 and 5) for `kwh` [cell] at `place` in the week, with `degrees` [cell, term].

        A place without a reading takes the mean level of its slot on the other days.
        """
        known = np.isfinite(kwh)
        place, columns = place[known], np.column_stack([kwh, degrees])[known]
        count = np.bincount(place, minlength=7 * slots)
        sums = np.column_stack([np.bincount(place, column, 7 * slots) for column in columns.T])
        means = sums / np.maximum(count, 1)[:, None]
        within = columns - means[place]
        # One degree squared of ridge, so that a hinge which the window barely reached gets no wild slope.
        gram = within[:, 1:].T @ within[:, 1:] + np.eye(degrees.shape[1])
        slopes = np.linalg.solve(gram, within[:, 1:].T @ within[:, 0])
        levels, seen = (means[:, 0] - means[:, 1:] @ slopes).reshape(7, slots), count.reshape(7, slots) > 0
        with np.errstate(invalid="ignore"):
            usual = (levels * seen).sum(axis=0) / seen.sum(axis=0)
        return cls(np.where(seen, levels, usual).ravel(), slopes)

    def at(self, place: Ints, degrees: Floats) -> Floats:
        return self.levels[place] + degrees @ self.slopes


class WeekRows:
    """Windows as the profile needs them. Columns count from the start of a row."""

    def __init__(self, windows: Windows, knots_c: tuple[float, ...] = ()) -> None:
        calendar, slots = windows.calendar, windows.slots
        self.special = calendar.holiday | windows.closed
        rest_day = max(windows.grid.clock.weekend, default=SUNDAY)
        weekday = np.where(self.special, rest_day, calendar.weekday)
        self._places = (weekday[:, None] * slots + np.arange(slots)).ravel()
        self._first_cell = windows.origin_day * slots + windows.slot - windows.memory
        self._windows, self._knots_c = windows, knots_c

    def profile(self, row: int, columns: range) -> WeeklyProfile:
        """Fitted on these columns. Where too much of them is a gap, the filled readings stand in."""
        kwh = self._windows.kwh[row, columns.start : columns.stop]
        if np.isnan(kwh).mean() > _MOST_GAP_SHARE:
            kwh = self._windows.filled[row, columns.start : columns.stop]
        return WeeklyProfile.of(kwh, *self.terms(row, columns), self._windows.slots)

    def terms(self, row: int, columns: range) -> tuple[Ints, Floats]:
        """The [cell] place in the week, special days as Sunday, and the [cell, term] 12-hour temperature."""
        first = self._first_cell[row]
        place = self._places[first + columns.start : first + columns.stop]
        if self._windows.temperature is None:
            return place, np.zeros((len(place), 0))
        span = _MEAN_OVER_HOURS * self._windows.slots // HOURS_PER_DAY
        total = np.cumsum(self._windows.temperature[row, columns.start - span : columns.stop])
        mean = (total[span:] - total[:-span]) / span
        return place, np.column_stack([mean, *(np.maximum(mean - knot, 0) for knot in self._knots_c)])
