"""One meter's fitted model."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.fitters.calibrated.climate import Climate, TemperatureNormals
from loadfolio.fitters.calibrated.decompose import Decomposition, decompose
from loadfolio.fitters.calibrated.level import fading
from loadfolio.fitters.calibrated.moves import Moves
from loadfolio.fitters.calibrated.observe import Observed, observe
from loadfolio.fitters.calibrated.peers import Peer, borrowed_shape, nearest_peers
from loadfolio.fitters.calibrated.scale import LoadScale
from loadfolio.fitters.calibrated.shape import Shape
from loadfolio.fitters.calibrated.terms import calendar_terms
from loadfolio.fitters.calibrated.unrest import growth_of, period_levels, unrest_of
from loadfolio.fitters.calibrated.weather_correction import PastMonths, past_months
from loadfolio.fitters.summary import FitSummary
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import DAYS_PER_YEAR, HOURS_PER_DAY

BORROWS_BELOW_DAYS = 550  # of readings; a longer history has seen most seasons twice
TREND_MEMORY_YEARS = 2.0  # a trend fades, as a forecast for many years must not run away
_EXTREME_DEGREES = 5  # at the cold and at the hot end, over which the reported response is measured


@dataclass(frozen=True)
class Break:
    start: date
    change: float  # in log load, as a share of the load


@dataclass(frozen=True)
class CalibratedFit:
    """Levels, noise and the shape are in log load, on `scale`."""

    meter_id: str
    past: TimeGrid
    scale: LoadScale
    shape: Shape
    station: str | None  # None if it was fitted without weather
    normals: TemperatureNormals | None
    last_level: Floats  # [part, hour] on the last day of `past`
    trend: float  # share of the load per year, before it fades
    noise: Floats  # [day, hour] float16
    typical: Bools  # [day] whether that day's noise may be replayed
    noise_lift: Floats  # [2, hour] log of the mean of exp(noise), on days of rest and on working days
    hour_weights: Floats  # [hour] shares of the volume
    known_days: int
    unrest: float
    growth: float | None  # the level's past change per year
    moves: Moves
    breaks: tuple[Break, ...]
    borrowed_from: tuple[str, ...]
    months: PastMonths
    r_squared: float

    def lead_days(self, grid: TimeGrid) -> Floats:
        """[day] Days since the last reading."""
        return np.arange(1.0, grid.days + 1) + (grid.start - self.past.end).days

    def baseline(self, grid: TimeGrid, facts: MeterFacts) -> Floats:
        """[day, hour] Log load without weather and surprises."""
        lead = self.lead_days(grid)
        years = -TREND_MEMORY_YEARS * np.expm1(-np.maximum(lead, 0) / DAYS_PER_YEAR / TREND_MEMORY_YEARS)
        level = fading(lead) @ self.last_level + (self.scale.reach * self.trend * years)[:, None]
        return self.shape.of_calendar(grid, facts.closures) + level

    def expected(self, grid: TimeGrid, facts: MeterFacts, warmer_c: float = 0.0) -> Floats:
        """[hour] Mean kWh in normal weather, or with every day `warmer_c` warmer, before planned changes."""
        temperature_c = self.normals.spread(grid.calendar) + warmer_c if self.normals else None
        return self.expected_in(grid, facts, temperature_c)

    def expected_in(self, grid: TimeGrid, facts: MeterFacts, temperature_c: Floats | None) -> Floats:
        """[hour] Mean kWh over equally likely [day, case] temperatures."""
        working = calendar_terms(grid, facts.closures).working
        log_load = (self.baseline(grid, facts) + self.noise_lift[working.astype(int)]).astype(np.float32)
        if temperature_c is None:
            return grid.unfold(self.scale.to_kwh(log_load)).astype(np.float64)
        cases = self.scale.to_kwh(log_load[:, :, None] + self.shape.of_weather(temperature_c, working))
        return grid.unfold(cases @ np.full(cases.shape[2], 1 / cases.shape[2]))

    def summary(self) -> FitSummary:
        cold, hot = self._sensitivities()
        noise = self.noise[self.typical].astype(np.float32)
        return FitSummary(
            params={
                "fitted_from": self.past.start.isoformat(),
                "fitted_until": self.past.end.isoformat(),
                "weather_station": "none" if self.station is None else self.station or "all",
                "borrowed_from": ", ".join(self.borrowed_from) or "none",
            },
            metrics={
                "r2": self.r_squared,
                "hours": HOURS_PER_DAY * self.known_days,
                "unrest": self.unrest,
                "trend_per_year": self.trend,
                "breaks": len(self.breaks),
                "heating_per_c": float(cold @ self.hour_weights),
                "cooling_per_c": float(hot @ self.hour_weights),
            },
            by_step={
                "residual_sd_by_hour": tuple(noise.std(axis=0).tolist()),
                "heating_per_c_by_hour": tuple(cold.tolist()),
                "cooling_per_c_by_hour": tuple(hot.tolist()),
            },
            diagnostics={"breaks": [{"start": b.start.isoformat(), "change": b.change} for b in self.breaks]},
        )

    def _sensitivities(self) -> tuple[Floats, Floats]:
        """[hour] Share of a working day's load per °C, in the coldest and in the hottest weather seen."""
        coldest, hottest = self.shape.seen_c
        cases = np.array([[coldest, coldest + _EXTREME_DEGREES, hottest - _EXTREME_DEGREES, hottest]])
        response = self.shape.of_weather(cases, np.array([True]))[0] / (_EXTREME_DEGREES * self.scale.reach)
        return response[:, 0] - response[:, 1], response[:, 3] - response[:, 2]


def fit_meter(
    history: History, station: str | None, climate: Climate | None, peers: Sequence[Peer] = ()
) -> CalibratedFit:
    """The fit, as yet without a trend. Raises `FitError` if there is too little to fit."""
    observed = observe(history, climate)
    known_days = int(observed.known.sum())
    lenders = []
    if known_days < BORROWS_BELOW_DAYS:
        lenders = nearest_peers(peers, history.meter_id, history.facts.sector, observed.profile)
    parts = decompose(observed, borrowed_shape(lenders) if lenders else None)
    shape = Shape(parts.coefficients.astype(np.float32), observed.seen_c)
    noise = parts.noise.astype(np.float32)
    noise[~observed.typical] = 0
    first_period, levels = period_levels(observed, parts.daily_level)
    return CalibratedFit(
        meter_id=history.meter_id,
        past=observed.grid,
        scale=observed.scale,
        shape=shape,
        station=station,
        normals=climate.normals if climate else None,
        last_level=parts.last_level,
        trend=0.0,
        noise=noise.astype(np.float16),
        typical=observed.typical,
        noise_lift=_noise_lift(observed, noise),
        hour_weights=observed.hour_weights,
        known_days=known_days,
        unrest=unrest_of(observed, parts, levels),
        growth=growth_of(levels),
        moves=Moves.of(first_period, levels),
        breaks=tuple(
            Break(observed.grid.date_of(day), size / observed.scale.reach)
            for day, size in sorted(parts.breaks.items())
        ),
        borrowed_from=tuple(peer.meter_id for peer in lenders),
        months=past_months(observed, shape, climate),
        r_squared=_r_squared(observed, parts),
    )


def _noise_lift(observed: Observed, noise: Floats) -> Floats:
    """Duan's smearing estimate, which turns exp of a log forecast from a median into a mean."""
    kinds = (np.stack([~observed.working, observed.working]) & observed.typical).astype(np.float32)
    return np.log((kinds @ np.exp(noise) + 1) / (kinds.sum(axis=1, keepdims=True) + 1))


def _r_squared(observed: Observed, parts: Decomposition) -> float:
    """Of log load, with the noise as large as it would be out of sample."""
    spread = observed.log_load[observed.known].var()
    return float(1 - parts.noise[observed.known].var() / spread) if spread > 1e-12 else 1.0
