"""The weather that a forecast uses: observed, forecast at the time, or normal."""

from dataclasses import dataclass, field, replace
from datetime import timedelta

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.series import Windows, first_of_each_slot, interval_from
from loadfolio.meters.factors import TEMPERATURE, Weather
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import SECONDS_PER_DAY

_HARMONICS = 2
_LEAST_MONTHS = 9  # with weather, for an annual wave; otherwise "normal" is the mean of the last weeks
_RECENT_DAYS = 28
_LEAST_DAYS = 7
_LEAST_SHARE = 0.5  # of the days with temperature that another column must cover to be used
_LONGEST_FORECAST_DAYS = 16


@dataclass(frozen=True)
class Issue:
    """A weather forecast. Without `seconds`, each value is taken as known at every origin before its time."""

    seconds: int | None
    weather: Weather


@dataclass(frozen=True)
class SlotNormal:
    """One column's usual value by season and slot."""

    coefficients: Floats  # [term, slot] a constant, then any annual waves

    @classmethod
    def of(cls, values: Floats, grid: TimeGrid) -> "SlotNormal":
        """From [day, slot] with gaps, of which at least one day is whole."""
        whole = np.flatnonzero(np.isfinite(values).all(axis=1))
        if len(np.unique(grid.calendar.month[whole])) < _LEAST_MONTHS:
            return cls(values[whole[-_RECENT_DAYS:]].mean(axis=0, keepdims=True))
        return cls(np.linalg.lstsq(grid.calendar.annual_waves(_HARMONICS)[whole], values[whole])[0])

    def on(self, grid: TimeGrid) -> Floats:
        """[day, slot]"""
        return grid.calendar.annual_waves(_HARMONICS)[:, : len(self.coefficients)] @ self.coefficients

    def fill(self, values: Floats, grid: TimeGrid) -> Floats:
        """[day, slot] `values`, and the normal where they are NaN."""
        return np.where(np.isnan(values), self.on(grid), values)


@dataclass(frozen=True)
class Outlook:
    """One station's weather for a plan. Masks are [day, column] over the plan's forecasts."""

    observed: dict[str, Floats]  # [day, slot] by column, normal where unknown
    normals: dict[str, SlotNormal]
    is_forecast: Bools
    is_normal: Bools
    # [origin day, origin slot, blind + steps] by column, or empty if observed weather stands in throughout
    ahead: dict[str, Floats] = field(default_factory=dict)
    blind: int = 0  # cells before an origin whose observed value was interpolated towards a later one

    @classmethod
    def of(
        cls, weather: Weather, issues: tuple[Issue, ...], station: str | None, grid: TimeGrid, plan: Plan
    ) -> "Outlook":
        """Normals come from the days before the plan's first origin. Without any, there is no weather."""
        columns = weather.stations.get(weather.station_for(station), {})
        raw = {name: weather_by_slot(weather.signal(name, station), grid) for name in sorted(columns)}
        days = {name: np.isfinite(values[: plan.first]).all(axis=1).sum() for name, values in raw.items()}
        nowhere = np.zeros((len(plan.origin_days), len(plan.offset)), dtype=bool)
        if days.get(TEMPERATURE, 0) < _LEAST_DAYS:
            return cls(observed={}, normals={}, is_forecast=nowhere, is_normal=nowhere)
        past = grid.between(grid.start, grid.date_of(plan.first))
        used = [name for name in raw if days[name] >= _LEAST_SHARE * days[TEMPERATURE]]
        normals = {name: SlotNormal.of(raw[name][: plan.first], past) for name in used}
        observed = {name: normals[name].fill(raw[name], grid) for name in used}
        is_normal = np.isnan(plan.targets(raw[TEMPERATURE]))
        outlook = cls(observed, normals, is_forecast=nowhere, is_normal=is_normal)
        if issues:
            spacing = float(np.median(np.diff(columns[TEMPERATURE].seconds))) / (60 * grid.minutes)
            blind = int(np.ceil(spacing)) if spacing > 1 else 0
            outlook = replace(outlook, blind=blind)._with_issues(issues, station, grid, plan)
        if plan.days == 1 and outlook.is_normal[-1].any():
            outlook = outlook._rehearsed_on_normals(grid, plan)
        return outlook

    def applied(self, windows: Windows, rows: slice, slot_index: int) -> Windows:
        """The windows of these days of the plan, with the weather that was expected at their origins."""
        if not self.ahead:
            return windows
        known = max(windows.memory - self.blind, 0)
        wanted = slice(self.blind - (windows.memory - known), self.blind + windows.steps)
        weather = {
            name: np.hstack([values[:, :known], self.ahead[name][rows, slot_index, wanted]])
            for name, values in windows.weather.items()
        }
        return replace(windows, weather=weather)

    def _with_issues(
        self, issues: tuple[Issue, ...], station: str | None, grid: TimeGrid, plan: Plan
    ) -> "Outlook":
        """The newest issue before an origin wins. Until the first forecast, observed weather stands in."""
        cells = self._cells(grid, plan)
        origins = grid.seconds[interval_from(grid, cells[:, :, self.blind])]
        expected = {name: _as_issued(issues, name, station, grid, cells, origins) for name in self.observed}
        covered = np.isfinite(expected[TEMPERATURE][:, :, self.blind + np.array(plan.horizon.leads)])
        begun = np.logical_or.accumulate(covered.any(axis=(1, 2)))
        begun[plan.counted] |= plan.days == 1  # a live forecast must not quietly use other weather
        ahead = {}
        for name, values in expected.items():
            observed = self.observed[name].ravel()
            otherwise = self.normals[name].on(grid).ravel()[cells]
            otherwise[:, :, : self.blind] = observed[cells[:, :, :1] - 1]
            at_the_time = np.where(np.isnan(values), otherwise, values)
            ahead[name] = np.where(begun[:, None, None], at_the_time, observed[cells])
        covered = covered.reshape(len(begun), -1)
        return replace(
            self,
            ahead=ahead,
            is_forecast=covered,
            is_normal=np.where(begun[:, None], ~covered, self.is_normal),
        )

    def _rehearsed_on_normals(self, grid: TimeGrid, plan: Plan) -> "Outlook":
        """The leads that lack weather now lack it in the rehearsal too, so that the bands hold that error."""
        cells = self._cells(grid, plan)
        lacking = np.zeros(cells.shape[1:], dtype=bool)
        lacking[:, self.blind + np.array(plan.horizon.leads)] = self.is_normal[-1].reshape(len(lacking), -1)
        ahead = self.ahead or {name: values.ravel()[cells] for name, values in self.observed.items()}
        normal = {name: self.normals[name].on(grid).ravel()[cells] for name in ahead}
        return replace(self, ahead={name: np.where(lacking, normal[name], ahead[name]) for name in ahead})

    def _cells(self, grid: TimeGrid, plan: Plan) -> Ints:
        """The cells of `ahead`."""
        origins = np.array(plan.origin_days)[:, None] * plan.slots + np.array(plan.horizon.slots)
        reach = max(plan.horizon.reach(slot, plan.slots) for slot in plan.horizon.slots)
        return np.clip(origins[:, :, None] + np.arange(-self.blind, reach), 0, grid.days * plan.slots - 1)


def _as_issued(
    issues: tuple[Issue, ...], column: str, station: str | None, grid: TimeGrid, cells: Ints, origins: Ints
) -> Floats:
    """The newest value for each of `cells` [day, origin slot, step] that its origin, in seconds, knew."""
    values = np.full(cells.shape, np.nan)
    for issue in sorted(issues, key=lambda issue: issue.seconds or 0):
        days, usable = grid, np.ones(origins.shape, dtype=bool)
        if issue.seconds is not None:
            age_days, day = (origins - issue.seconds) / SECONDS_PER_DAY, grid.clock.date_at(issue.seconds)
            usable = (age_days >= 0) & (age_days < _LONGEST_FORECAST_DAYS)
            days = grid.between(day - timedelta(days=2), day + timedelta(days=_LONGEST_FORECAST_DAYS))
        if usable.any():
            forecast = weather_by_slot(issue.weather.signal(column, station), days).ravel()
            at = cells[usable] - (days.start - grid.start).days * grid.slots_per_day
            found = np.pad(forecast, 1, constant_values=np.nan).take(at + 1, mode="clip")
            values[usable] = np.where(np.isnan(found), values[usable], found)
    return values


def weather_by_slot(signal: Signal | None, grid: TimeGrid) -> Floats:
    """[day, slot] A slot that the clock skips takes the value before it."""
    values = signal.on(grid) if signal else np.full(len(grid), np.nan)
    return values[np.maximum.accumulate(first_of_each_slot(grid).ravel()).clip(0)].reshape(grid.days, -1)
