"""The regressors of the `adaptive` model. Fitting and forecasting build them from the same windows."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.fitters.calendar_columns import SUNDAY, weekdays
from loadfolio.fitters.short_term.like_days import like_mean, like_median, smoothed
from loadfolio.fitters.short_term.series import Windows, slots_per_hour
from loadfolio.meters.calendar import Calendar
from loadfolio.meters.factors import TEMPERATURE
from loadfolio.units import HOURS_PER_DAY

MEMORY_DAYS = 35
_WEATHER_MEMORY_DAYS = 15
# Hinges sit at these quantiles of the meter's own temperatures, so that they suit any climate.
_KNOT_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)
_SMOOTHING_HALF_LIVES_HOURS = (3, 12, 48)  # air, rooms, walls
_ANNUAL_HARMONICS = 3
_LATEST_LIKE_DAYS, _LIKE_DAYS, _SAME_WEEKDAY_DAYS = 1.5, 7, 21  # half-lives of the means over earlier days
_MEDIAN_OF_DAYS = 5
_SMALL_SURPRISE = 0.1  # on the log scale; larger ones are more often one-offs, and get a slope of their own

# All terms share one penalty, so each kind is scaled to the size of the effect that it may have on log load.
_PER_DEGREE = 1 / 30
_PER_FLAG = 0.3
_PER_WAVE = 0.06
_PER_DEVIATION = 0.1  # of weather other than temperature


@dataclass(frozen=True)
class WeatherScale:
    knots_c: tuple[float, ...]  # empty without weather
    others: dict[str, tuple[float, float]]  # mean and standard deviation of each other column

    @classmethod
    def of(cls, weather: dict[str, Floats]) -> "WeatherScale":
        if not weather:
            return cls((), {})
        others = {name: values for name, values in sorted(weather.items()) if name != TEMPERATURE}
        return cls(
            tuple(np.quantile(weather[TEMPERATURE], _KNOT_QUANTILES).tolist()),
            {name: (float(values.mean()), float(values.std()) or 1.0) for name, values in others.items()},
        )


class Terms:
    """Regressors from windows whose loads are on the log scale.

    Load terms are departures from `level`, the mean of the last week, and so is what they explain.
    A *surprise* is how far a reading lay from the same slot of the like days before it.
    """

    def __init__(self, windows: Windows, scale: WeatherScale) -> None:
        self._windows, self._scale = windows, scale
        self._slots, self._hour = windows.slots, slots_per_hour(windows.slots)
        self._load = np.array(windows.padded().T, dtype=np.float32, order="C")  # [cell, origin]
        self.level = self._load[-7 * self._slots :].mean(axis=0)
        self._load -= self.level

        calendar, closed = windows.calendar, windows.closed
        self._off = ~calendar.working | calendar.year_end | closed
        self._kind = np.where(self._off, np.where(calendar.day_type == 1, 1, 2), 0)  # as in `DAY_TYPES`
        self._weekday = np.where(self._kind == 2, SUNDAY, calendar.weekday)
        self._by_day = _calendar_terms(calendar, closed).astype(np.float32)
        self._waves = calendar.harmonics(1).T.astype(np.float32)

        first = windows.memory - _WEATHER_MEMORY_DAYS * self._slots
        self._weather = {
            name: np.array(windows.weather[name][:, first:].T, dtype=np.float32, order="C")
            for name in ((TEMPERATURE, *scale.others) if scale.knots_c else ())
        }
        self._smoothed = [
            smoothed(self._weather[TEMPERATURE], 0.5 ** (HOURS_PER_DAY / (hours * self._slots)))
            for hours in (_SMOOTHING_HALF_LIVES_HOURS if scale.knots_c else ())
        ]
        self._last_day = self._load[-self._slots :]
        self._last_surprises = self._last_day - self._like(np.arange(-self._slots, 0), self._kind, _LIKE_DAYS)

    def at(self, leads: Ints) -> Floats:
        """[lead, term, origin] The first term is the intercept."""
        day = self._days(leads)
        terms = [*self._state_terms(), *self._load_terms(leads, day), *self._weather_terms(leads, day)]
        design = np.empty((len(leads), len(self._by_day) + len(terms), day.shape[1]), dtype=np.float32)
        for target_day in np.unique(day[:, 0]):
            rows = np.flatnonzero(day[:, 0] == target_day)
            design[rows, : len(self._by_day)] = self._by_day[:, day[rows[0]]]
        for index, term in enumerate(terms, len(self._by_day)):
            design[:, index] = term
        return design

    def _days(self, steps: Ints) -> Ints:
        return np.ascontiguousarray(self._windows.day_of(steps).T)

    def _like(self, steps: Ints, labels: Ints, half_life_days: float) -> Floats:
        keep = 0.5 ** (1 / half_life_days)
        return like_mean(self._load, steps, self._days(steps), labels, self._slots, keep)

    def _state_terms(self) -> list[Floats]:
        """[origin] each: how the meter stood at the origin."""
        hour, day = self._hour, self._slots
        return [
            self._load.mean(axis=0),
            self._last_day[-2],
            *(self._last_day[-span:].mean(axis=0) for span in (1, hour, 3 * hour, 8 * hour, 16 * hour, day)),
            *(self._last_surprises[-span:].mean(axis=0) for span in (hour, 8 * hour, day)),
        ]

    def _load_terms(self, leads: Ints, day: Ints) -> list[Floats]:
        """[lead, origin] each: the same slot on earlier days, with other slopes around days off."""
        slots, memory = self._slots, len(self._load)
        newest = leads // slots + 1  # days back to the last reading of this slot
        weeks = 7 * ((newest + 6) // 7)
        latest = leads - newest * slots

        def lag(days: Ints) -> Floats:
            return self._load[memory + leads - days * slots]

        like = self._like(leads, self._kind, _LIKE_DAYS)
        same_weekday = self._like(leads, self._weekday, _SAME_WEEKDAY_DAYS)
        surprise = lag(newest) - self._like(latest, self._kind, _LIKE_DAYS)
        last_surprise = self._last_surprises[-self._hour :].mean(axis=0)
        off, was_off = self._off[day], self._off[day - newest[:, None]]
        neighbours = np.minimum(memory + latest[:, None] + self._hour * np.array([-2, -1, 1, 2]), memory - 1)
        return [
            *(lag(days) for days in (newest, newest + 1, newest + 2, weeks, weeks + 7)),
            self._load[neighbours].mean(axis=1),
            like,
            same_weekday,
            self._like(leads, self._kind, _LATEST_LIKE_DAYS),
            like - like_median(self._load, leads, day, self._kind, slots, _MEDIAN_OF_DAYS),
            surprise,
            *(np.clip(value, -_SMALL_SURPRISE, _SMALL_SURPRISE) for value in (surprise, last_surprise)),
            *(off * value for value in (like, same_weekday, surprise, last_surprise)),
            *(was_off * value for value in (surprise, last_surprise)),
            *((off != was_off) * value for value in (surprise, lag(newest) - like)),
            (self._kind[day] != self._kind[day - weeks[:, None]]) * (lag(weeks) - like),
        ]

    def _weather_terms(self, leads: Ints, day: Ints) -> list[Floats]:
        """The weather at the target, and the weather that the load terms had, so that it can be taken out."""
        if not self._weather:
            return []
        slots, knots = self._slots, self._scale.knots_c
        inner, middle = knots[1:-1], knots[2:3]
        origin = _WEATHER_MEMORY_DAYS * slots
        now = origin + leads
        latest = now - (leads // slots + 1) * slots
        quick, slow, slowest = self._smoothed
        cold, warm = _hinges(quick[now], middle)
        terms = [
            *_hinges(self._weather[TEMPERATURE][now], inner),
            *_hinges(quick[now], knots),
            *_hinges(slow[now], knots),
            *_hinges(slowest[now], inner),
            *_hinges(quick[latest], inner),
            *_hinges(slow[latest], inner),
            *_hinges(quick[origin - 1], inner),
            *_hinges(quick[now - 7 * slots], middle),
            *(week.mean(axis=1) for week in _hinges(quick[latest[:, None] - slots * np.arange(7)], inner)),
            *(self._off[day] * degrees for degrees in (cold, warm)),
            *(wave[day] * (quick[now] - quick[latest]) * _PER_DEGREE for wave in self._waves),
        ]
        for name, (mean, deviation) in self._scale.others.items():
            today, before = ((self._weather[name][at] - mean) / deviation for at in (now, latest))
            terms += [_PER_DEVIATION * today, _PER_DEVIATION * before, today * warm / 2]
        return terms


def _hinges(temperature_c: Floats, knots_c: tuple[float, ...]) -> list[Floats]:
    """Degrees below each knot up to the middle one, then above each from the middle one on."""
    middle = len(knots_c) // 2
    below = [knot - temperature_c for knot in knots_c[: middle + 1]]
    above = [temperature_c - knot for knot in knots_c[middle:]]
    return [np.maximum(degrees, 0) * _PER_DEGREE for degrees in (*below, *above)]


def _calendar_terms(calendar: Calendar, closed: Bools) -> Floats:
    """[term, day] `np.roll(x, 1)` is "yesterday was x"; what wraps around lands in the windows' margin."""
    working, year_end = calendar.working, calendar.year_end
    holiday = calendar.holiday & ~calendar.weekend
    flags = [
        *weekdays(calendar).T,
        ~working,
        calendar.holiday,
        *(np.roll(holiday, days) for days in (-1, 0, 1, 2, 7)),
        *(np.roll(holiday, days) & working for days in (-1, 1)),
        *(np.roll(calendar.bridge, days) for days in (0, 1)),
        closed & working,
        *(np.roll(closed, days) for days in (1, 7)),
        year_end,
        year_end & working,
        np.roll(year_end, 1),
        np.roll(year_end, 7) & ~year_end,
        calendar.on(12, 21, 22, 23) & working,
        *(calendar.on(12, day) for day in (24, 25, 26, 31)),
        *(calendar.on(1, day) for day in (1, 2)),
    ]
    waves = np.vstack([calendar.harmonics(_ANNUAL_HARMONICS).T, ~working * calendar.harmonics(1).T])
    return np.vstack([np.ones(len(working)), _PER_FLAG * np.array(flags), _PER_WAVE * waves])
