"""What every task of a forecast or backtest is told."""

from dataclasses import dataclass
from datetime import date, timedelta

from loadfolio.fitters.short_term.outlook import Issue
from loadfolio.fitters.short_term.plan import REHEARSAL_DAYS, Plan, Timetable
from loadfolio.fitters.short_term.registry import AUTO
from loadfolio.jobs.forecast.outcome import WINNERS
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import Weather
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.schedule import ImbalanceCosts
from loadfolio.units import MINUTES_PER_DAY

_HISTORY_DAYS = 1461 + REHEARSAL_DAYS  # the most that any model fits on, also when it rehearses
_FINEST_MINUTES = 5  # finer readings are added up: a regression for each minute would take gigabytes
_SCORED_REHEARSAL_DAYS = 56  # the first weeks of a rehearsal have too few errors for their quantiles


@dataclass(frozen=True)
class Brief:
    clock: Clock
    timetable: Timetable
    models: tuple[str, ...]
    candidates: tuple[str, ...]  # of `auto`
    weather: Weather
    issues: tuple[Issue, ...]
    costs: ImbalanceCosts | None
    known_until: int  # seconds; later readings are never read
    end: date | None = None  # of a backtest, which forecasts and scores nothing from this day on
    reuses_winners: bool = False
    challenges: bool = True

    @property
    def is_backtest(self) -> bool:
        return self.end is not None

    @property
    def scored(self) -> slice:
        """The rows of a plan that are scored. A forecast has no outcome yet, so its rehearsal is."""
        return (
            slice(REHEARSAL_DAYS, None)
            if self.is_backtest
            else slice(REHEARSAL_DAYS - _SCORED_REHEARSAL_DAYS, REHEARSAL_DAYS)
        )

    @property
    def book_models(self) -> tuple[str, ...]:
        """The books to add up, the main one first. A backtest knows its winners only afterwards."""
        if self.reuses_winners:
            return (WINNERS,)
        if self.is_backtest or len(self.models) == 1:
            return tuple(sorted(self.models, key=lambda name: name != AUTO))
        return (WINNERS, *self.models)

    def grid(self, minutes: int) -> TimeGrid:
        first, last = self.timetable.first_day, self.timetable.last_day_covered
        return TimeGrid(self.clock, first - timedelta(days=_HISTORY_DAYS), last + timedelta(days=1), minutes)

    def plan(self, minutes: int) -> Plan:
        timetable = self.timetable
        return Plan(
            timetable.horizon(minutes),
            MINUTES_PER_DAY // minutes,
            _HISTORY_DAYS,
            timetable.days,
            timetable.refit_days,
        )


def working_minutes(resolution: int) -> int:
    """The meter's own interval if it divides an hour, and otherwise an hour."""
    return max(resolution, _FINEST_MINUTES) if 60 % resolution == 0 else 60
