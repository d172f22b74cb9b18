"""`egrv`: Engle, Granger, Ramanathan and Vahid-Araghi's regressions by hour and kind of day (Horváth 3.5)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Ints
from loadfolio.fitters.calendar_columns import MONDAY, WEDNESDAY, WEEKDAYS
from loadfolio.fitters.short_term.hourly import HourlyRegression, NamedTerms, over_day
from loadfolio.fitters.short_term.series import Windows
from loadfolio.units import HOURS_PER_DAY

_STATE_HOUR = 8  # the load at this hour tells how the last day began
_TREND_ORIGIN = np.datetime64("2020", "Y")  # any recent year keeps the trend apart from the constant


@dataclass(frozen=True)
class Egrv(HourlyRegression):
    name: ClassVar[str] = "egrv"
    logarithmic: ClassVar[bool] = False
    splits_weekends: ClassVar[bool] = True
    adaptation_rates: ClassVar[tuple[float, ...]] = (0.0, 0.02, 0.05, 0.1, 0.2, 0.4)

    def terms(self, windows: Windows, leads: Ints) -> NamedTerms:
        calendar, day, slots = windows.calendar, windows.day_of(leads), windows.slots
        monday, after_holiday = calendar.weekday[day] == MONDAY, calendar.holiday[day - 1]
        since = (windows.slot - 1 - _STATE_HOUR * slots // HOURS_PER_DAY) % slots
        morning = windows.filled[:, [windows.memory - 1 - since]]
        return calendar_and_temperature(windows, leads) | {
            "after_holiday": after_holiday,
            "load_at_8": morning,
            "load_at_8*monday": morning * monday,
            "load_at_8*after_holiday": morning * after_holiday,
        }


def calendar_and_temperature(windows: Windows, leads: Ints) -> NamedTerms:
    """[origin, lead] each: trend, weekday and month, and temperature in the forms that EGRV uses."""
    calendar, day, slots = windows.calendar, windows.day_of(leads), windows.slots
    months = {month: calendar.month[day] == month for month in range(1, 12)}
    terms: NamedTerms = {"year": (calendar.dates.astype("datetime64[Y]") - _TREND_ORIGIN).astype(float)[day]}
    weekday = calendar.weekday[day]
    terms |= {f"weekday_{this}": weekday == this for this in WEEKDAYS if this != WEDNESDAY}
    terms |= {f"month_{month}": flag for month, flag in months.items()}
    if (temperature := windows.temperature) is None:
        return terms
    now = temperature[:, windows.memory + leads]
    levels = {
        "temperature": now,
        "highest": over_day(np.maximum, temperature, windows, leads),
        "highest_before": over_day(np.maximum, temperature, windows, leads, 1),
    }
    midnight = windows.memory + leads - windows.slot_of(leads)
    terms |= levels | {f"{name}^2": value**2 for name, value in levels.items()}
    terms |= {f"temperature*month_{month}": now * flag for month, flag in months.items()}
    midnights = [temperature[:, midnight - back * slots] for back in range(7)]
    terms["week_of_midnights"] = np.mean(midnights, axis=0)
    return terms
