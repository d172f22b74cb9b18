"""`per-hour`: Horváth's own model, a log-linear regression for each hour (chapters 2 and 4)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.arrays import Ints
from loadfolio.fitters.short_term.egrv import calendar_and_temperature
from loadfolio.fitters.short_term.hourly import HourlyRegression, NamedTerms, over_day
from loadfolio.fitters.short_term.series import Windows
from loadfolio.meters.factors import TEMPERATURE


@dataclass(frozen=True)
class PerHour(HourlyRegression):
    name: ClassVar[str] = "per-hour"
    logarithmic: ClassVar[bool] = True
    splits_weekends: ClassVar[bool] = False
    adaptation_rates: ClassVar[tuple[float, ...]] = (0.0,)

    def terms(self, windows: Windows, leads: Ints) -> NamedTerms:
        calendar, day, slots = windows.calendar, windows.day_of(leads), windows.slots
        extra_day_off = (calendar.bridge | calendar.year_end | windows.closed) & calendar.working
        working_weekend = calendar.working & calendar.weekend
        any_holiday = calendar.holiday | extra_day_off
        terms = calendar_and_temperature(windows, leads) | {
            "holiday": calendar.holiday[day] & ~calendar.weekend[day],
            "weekend_holiday": calendar.holiday[day] & calendar.weekend[day],
            "extra_day_off": extra_day_off[day],
            "before_holiday": any_holiday[day + 1] & ~any_holiday[day],
            "after_holiday": any_holiday[day - 1] & ~any_holiday[day],
            "working_saturday": working_weekend[day],
            "after_working_saturday": working_weekend[day - 1],
        }
        latest = windows.memory + leads % slots - slots
        terms |= {f"load_{back + 1}": windows.filled[:, latest - back * slots] for back in range(7)}
        for name in sorted(windows.weather.keys() - {TEMPERATURE}):
            rows = windows.weather[name]
            terms[name] = rows[:, windows.memory + leads]
            terms[f"{name}_of_day"] = over_day(np.add, rows, windows, leads) / slots
            terms[f"{name}_of_day_before"] = over_day(np.add, rows, windows, leads, 1) / slots
        return terms
