"""`like-days`, the fallback: replay a meter's own past days, at an uncertain level.

It needs one day of readings and assumes nothing about their sign, so it serves any meter that a
real model refuses. Its level risk is an assumption, not an estimate.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters.summary import FitSummary
from loadfolio.meters.factors import Factors
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.days import season_distance
from loadfolio.scenarios.streams import stream
from loadfolio.scenarios.world import World
from loadfolio.units import DAYS_PER_YEAR

_MOST_DAYS = 371  # a year, in whole weeks
_LEAST_DAY_SHARE = 0.75  # of a day's hours must be read for it to be replayed, unless no day has so many
_CHOICES = 12  # like days for each future day: about three weeks of working days
# Sds of the log level. A settled building moves about 10% in a year, and these meters are the odd ones.
_LEVEL_SD_PER_ROOT_YEAR = 0.2
_UNSEEN_SEASONS_SD = 0.3  # with a few days of history, falling to nothing with a full year
_UNSEEN_WORK_SD = 0.4  # if no ordinary working day was read; sized on the Cambridge buildings, 2006-2010


@dataclass(frozen=True)
class LikeDaysFit:
    meter_id: str
    past: TimeGrid
    days: Ints  # [known day] counted from the start of `past`
    kwh: Floats  # [known day, slot]

    def choices(self, grid: TimeGrid, facts: MeterFacts) -> Ints:
        """[day, choice] Rows of `kwh`: the nearest in season among working days, or among days of rest."""
        past, future = self.past.calendar, grid.calendar
        worked = (past.working & ~past.within(facts.closures))[self.days]
        works = future.working & ~future.within(facts.closures)
        distance = season_distance(past.year_fraction[self.days], future.year_fraction[:, None])
        unlike = worked != works[:, None]
        nearest = np.argsort(distance + DAYS_PER_YEAR * unlike, axis=1, kind="stable")
        alike = (~unlike).sum(axis=1, keepdims=True)
        rank = np.arange(_CHOICES) % np.where(alike, alike, len(self.days))  # too few like days are repeated
        return np.take_along_axis(nearest, rank, axis=1)

    def expected(self, grid: TimeGrid, facts: MeterFacts, warmer_c: float = 0.0) -> Floats:
        return grid.unfold(self.kwh[self.choices(grid, facts)].mean(axis=1, dtype=float))

    def summary(self) -> FitSummary:
        return FitSummary(
            params={"fitted_from": str(self.past.start), "fitted_until": str(self.past.end)},
            metrics={"days": len(self.days), "mean_kwh": float(self.kwh.mean())},
        )


@dataclass(frozen=True)
class LikeDays:
    name: ClassVar[str] = "like-days"
    fit_type: ClassVar[type] = LikeDaysFit
    reads_weather: ClassVar[bool] = False
    follows_grid: ClassVar[bool] = False
    restarts_level: ClassVar[bool] = False
    warnings: ClassVar[tuple[str, ...]] = ()
    notes: ClassVar[tuple[str, ...]] = (
        f"like-days assumes that each meter's level moves by {_LEVEL_SD_PER_ROOT_YEAR:.0%} a year, on its "
        "own. It leaves out weather and all that meters share.",
    )

    def sight(self, history: History, factors: Factors) -> None:
        return None

    def learn(self, sightings: Sequence[None], factors: Factors) -> Self:
        return self

    def fit(self, history: History, factors: Factors) -> LikeDaysFit:
        grid = history.grid
        past = grid.between(max(grid.start, grid.end - timedelta(days=_MOST_DAYS)), grid.end)
        kwh = grid.fold(history.kwh)[-past.days :]
        known = np.isfinite(kwh)
        if not known.any(axis=0).all():
            raise FitError("some hours of the day have no usable reading at all")
        share = known.mean(axis=1)
        days = np.flatnonzero(share >= min(_LEAST_DAY_SHARE, share.max()))
        filled = np.where(known, kwh, np.nanmean(kwh, axis=0))[days]
        return LikeDaysFit(history.meter_id, past, days, filled.astype(np.float32))

    def paths(self, fit: LikeDaysFit, facts: MeterFacts, world: World) -> Iterator[Floats]:
        term, random = world.term, stream(world.seed, self.name, fit.meter_id)
        picks = random.integers(_CHOICES, size=(term.days, world.scenarios))
        drawn = np.take_along_axis(fit.choices(term, facts), picks, axis=1)
        level = _level(fit, facts, world, random)
        by_slot, block = np.ascontiguousarray(fit.kwh.T), world.month_block()
        for month, (first, last) in enumerate(pairwise(term.month_edges)):
            origin = term.day_edges[first]
            for day in range(first, last):
                begin, end = term.day_edges[day : day + 2]
                replayed = by_slot[term.slot[begin:end]].take(drawn[day], axis=1)
                np.multiply(replayed, level[month], out=block[begin - origin : end - origin])
            yield block[: term.day_edges[last] - origin]


def _starting_variance(fit: LikeDaysFit, facts: MeterFacts) -> float:
    """Of the log level, for the seasons and the kinds of day that the readings do not show."""
    past = fit.past.calendar
    ordinary = past.working & ~past.year_end & ~past.within(facts.closures)
    seasons = _UNSEEN_SEASONS_SD * max(1 - len(fit.days) / DAYS_PER_YEAR, 0)
    work = 0.0 if ordinary[fit.days].any() else _UNSEEN_WORK_SD
    return seasons**2 + work**2


def _level(fit: LikeDaysFit, facts: MeterFacts, world: World, random: np.random.Generator) -> Floats:
    """[month, scenario] A random walk from the last reading, with a mean of 1."""
    edges = world.term.month_edges
    days_ahead = max((world.term.start - fit.past.end).days, 0) + (edges[:-1] + edges[1:]) / 2
    variance = _starting_variance(fit, facts) + _LEVEL_SD_PER_ROOT_YEAR**2 * days_ahead / DAYS_PER_YEAR
    steps = random.standard_normal((len(variance), world.scenarios))
    walk = np.cumsum(np.sqrt(np.diff(variance, prepend=0))[:, None] * steps, axis=0)
    level = np.exp(walk)
    # By the scenarios' own mean, so that the expected volume does not move with the seed.
    return (level / level.mean(axis=1, keepdims=True)).astype(np.float32)
