"""Berk's `one-factor` model, and its reduced forms `white-noise` and `deterministic` (Berk 4 and 5)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, Self

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import FitError
from loadfolio.fitters.diagnostics import diagnose
from loadfolio.fitters.one_factor.fit import OneFactorFit
from loadfolio.fitters.one_factor.grid_load import (
    GridResidual,
    check_overlap,
    fit_grid_factor,
    fit_grid_residual,
    regimes,
)
from loadfolio.fitters.one_factor.noise import Noise, fit_noise, white_noise
from loadfolio.fitters.one_factor.outliers import MEDIAN_HOURS
from loadfolio.fitters.one_factor.sectors import (
    LARGEST_SEARCHED,
    SectorSighting,
    search_sector_orders,
    sector_key,
    sector_of,
)
from loadfolio.fitters.one_factor.shape import OutlierBand, detrend, forecast_r2, last_days
from loadfolio.fitters.sarma import Criterion, Order, search_sarma
from loadfolio.meters.factors import Factors
from loadfolio.meters.history import History, MeterFacts
from loadfolio.scenarios.one_factor_noise import fill_kwh, start_recursion, warm_up
from loadfolio.scenarios.streams import stream
from loadfolio.scenarios.world import World
from loadfolio.units import HOURS_PER_DAY

OrderSearch = Literal["none", "meter", "sector"]

_LARGEST_RESIDUAL_SD = 1.5  # in logs. Beyond it the mean rests on paths too rare for any run to draw
_MOST_WARM_UP_HOURS = 60 * HOURS_PER_DAY  # simulated between a history's end and a later start of the term


@dataclass(frozen=True, kw_only=True)
class Deterministic:
    """The calendar term alone: every scenario is the mean."""

    name: ClassVar[str] = "deterministic"
    fit_type: ClassVar[type[OneFactorFit]] = OneFactorFit
    reads_weather: ClassVar[bool] = False
    follows_grid: ClassVar[bool] = False
    restarts_level: ClassVar[bool] = False
    notes: ClassVar[tuple[str, ...]] = ()

    fit_days: int = 730
    outlier_hours: int = MEDIAN_HOURS
    outlier_sds: float | None = None  # None for the sector's
    level_uncertainty: float = 0.0  # each scenario's level is drawn evenly from 1 ± this (Berk 4.4)

    @property
    def warnings(self) -> tuple[str, ...]:
        spread = f"known to within ±{self.level_uncertainty:.1%}" if self.level_uncertainty else "certain"
        return (
            f"The {self.name} model takes each meter's level as {spread} and reads no weather. On real "
            "meters its bands for months and the term are far too narrow. "
            "Use the calibrated model for decisions.",
        )

    def sight(self, history: History, factors: Factors) -> SectorSighting | None:
        return SectorSighting(sector_key(history.facts.sector), history.grid)

    def learn(self, sightings: Sequence[SectorSighting], factors: Factors) -> Self:
        return self

    def fit(self, history: History, factors: Factors) -> OneFactorFit:
        return self._fit_calendar(history)[0]

    def paths(self, fit: OneFactorFit, facts: MeterFacts, world: World) -> Iterator[Floats]:
        expected, level = fit.expected(world.term, facts), self._levels(fit.meter_id, world)
        if fit.noise is None:
            return _plain_paths(expected, level, world)
        return _noisy_paths(fit, fit.noise, expected, level, world)

    def _fit_calendar(self, history: History) -> tuple[OneFactorFit, Floats]:
        """The fit so far, and [hour] the log residual that it leaves."""
        sds = self.outlier_sds or sector_of(history.facts.sector).outlier_sds
        band = OutlierBand(sds, self.outlier_hours)
        recent = last_days(history, self.fit_days)
        found = detrend(recent, band)
        fit = OneFactorFit(
            meter_id=history.meter_id,
            past=recent.grid,
            shape=found.shape,
            quality=found.quality,
            r2_forecast=forecast_r2(history, band),
            grid_left_out="this model has none",
        )
        return fit, found.residual

    def _levels(self, meter_id: str, world: World) -> Floats:
        """[scenario] Evenly spread and then shuffled, so that their mean is exactly one."""
        spread = (2 * np.arange(world.scenarios) + 1) / world.scenarios - 1
        shuffled = stream(world.seed, "one-factor level", meter_id).permutation(spread)
        return (1 + self.level_uncertainty * shuffled).astype(np.float32)


@dataclass(frozen=True, kw_only=True)
class WhiteNoise(Deterministic):
    """The calendar term, the grid factor and independent normal errors."""

    name: ClassVar[str] = "white-noise"
    follows_grid: ClassVar[bool] = True

    grid: GridResidual | None = None  # learnt
    grid_left_out: str = "no grid load was given"

    def learn(self, sightings: Sequence[SectorSighting], factors: Factors) -> Self:
        if factors.grid_mw is None or not sightings:
            return self
        try:
            grid = fit_grid_residual(factors.grid_mw, sightings[0].past.clock)
            check_overlap(max(grid.days_shared_with(seen.past, self.fit_days) for seen in sightings))
        except FitError as error:
            return replace(self, grid=None, grid_left_out=str(error))
        return replace(self, grid=grid)

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.grid is not None:
            return super().warnings
        return (
            *super().warnings,
            f"The {self.name} model leaves out its grid factor: {self.grid_left_out}. "
            "Meters then stray independently, so the book looks safer than it is.",
        )

    def fit(self, history: History, factors: Factors) -> OneFactorFit:
        fit, residual = self._fit_grid_factor(*self._fit_calendar(history))
        if (sd := float(np.nanstd(residual))) > _LARGEST_RESIDUAL_SD:
            raise FitError(
                f"it is too erratic for a model of log load: a typical hour is {np.exp(sd):.0f} times "
                "above or below its calendar pattern"
            )
        residual = residual - np.nanmean(residual)
        noise, innovations, order_from = self._fit_noise(residual, history.facts.sector)
        checks = diagnose(
            residual, innovations, noise.sarma.order.size, noise.innovations.quantiles, HOURS_PER_DAY
        )
        return replace(fit, noise=noise, order_from=order_from, diagnostics=checks)

    def _fit_grid_factor(self, fit: OneFactorFit, residual: Floats) -> tuple[OneFactorFit, Floats]:
        if self.grid is None:
            return replace(fit, grid_left_out=self.grid_left_out), residual
        grid_residual = self.grid.on(fit.past)
        try:
            factor = fit_grid_factor(residual, fit.past, grid_residual)
        except FitError as error:
            return replace(fit, grid_left_out=str(error)), residual
        left = residual - factor.effect(fit.past, grid_residual)
        return replace(fit, grid_factor=factor, grid_left_out=""), left

    def _fit_noise(self, residual: Floats, sector: str | None) -> tuple[Noise, Floats, str]:
        """The noise, [hour] its innovations, and where its order came from."""
        return white_noise(residual), residual, "the model"


@dataclass(frozen=True, kw_only=True)
class OneFactor(WhiteNoise):
    """The calendar term, the grid factor and a SARMA residual with truncated t innovations."""

    name: ClassVar[str] = "one-factor"

    order: Order | None = None  # for every meter, or the largest that a search tries
    search: OrderSearch = "none"
    criterion: Criterion = "bic"
    sector_orders: dict[str, Order] = field(default_factory=dict)  # learnt

    def sight(self, history: History, factors: Factors) -> SectorSighting | None:
        if self.search != "sector":
            return super().sight(history, factors)
        try:
            fit, residual = self._fit_calendar(history)
        except FitError:
            return super().sight(history, factors)
        return SectorSighting(sector_key(history.facts.sector), fit.past, residual.astype(np.float32))

    def learn(self, sightings: Sequence[SectorSighting], factors: Factors) -> Self:
        learnt = super().learn(sightings, factors)
        orders = search_sector_orders(sightings, learnt.grid, self.order or LARGEST_SEARCHED, self.criterion)
        return replace(learnt, sector_orders=orders)

    def _fit_noise(self, residual: Floats, sector: str | None) -> tuple[Noise, Floats, str]:
        if self.search == "meter":
            best = search_sarma(residual, self.order or LARGEST_SEARCHED, self.criterion)[0]
            return *fit_noise(residual, best.order, best), f"search by {self.criterion} on this meter"
        if found := self.sector_orders.get(sector_key(sector)):
            return *fit_noise(residual, found), f"search by {self.criterion} on its sector"
        if self.order is not None and self.search == "none":
            return *fit_noise(residual, self.order), "the settings"
        return *fit_noise(residual, sector_of(sector).order), "the default for its sector"


def _plain_paths(expected: Floats, level: Floats, world: World) -> Iterator[Floats]:
    """`expected` [hour] times `level` [scenario]."""
    block = world.month_block()
    for month in world.term.months:
        yield np.multiply(expected[month, None], level, out=block[: month.stop - month.start])


def _noisy_paths(
    fit: OneFactorFit, noise: Noise, expected: Floats, level: Floats, world: World
) -> Iterator[Floats]:
    """The same with the grid factor and the noise, which has run since the history ended."""
    term, block = world.term, world.month_block()
    early = int(np.clip(fit.hours_until(term), 0, _MOST_WARM_UP_HOURS))
    slope, factor = _grid_response(fit, world)
    # exp of a centred variable has a mean above one. Dividing by it keeps the paths' mean at `expected`.
    log_mean_exp = noise.log_mean_exp(early + len(term))[early:] + slope**2 / 2
    scale = (expected / np.exp(log_mean_exp)).astype(np.float32)

    random = stream(world.seed, "one-factor noise", fit.meter_id)
    recursion = start_recursion(noise, early + len(term), world.scenarios, random)
    warm_up(recursion, early)
    for month in term.months:
        out = block[: month.stop - month.start]
        fill_kwh(recursion, early + month.start, scale[month], slope[month], factor[month], level, out)
        yield out


def _grid_response(fit: OneFactorFit, world: World) -> tuple[Floats, Floats]:
    """[hour] slopes, and the [hour, scenario] factor, which has no rows where it is left out."""
    if fit.grid_factor is None or world.grid_residual is None:
        return np.zeros(len(world.term), np.float32), np.empty((0, world.scenarios), np.float32)
    return fit.grid_factor.slope.astype(np.float32)[regimes(world.term)], world.grid_residual
