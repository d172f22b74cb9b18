"""Which chapters a run has, given its settings and data."""

from dataclasses import dataclass
from datetime import timedelta

from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.market import MarketInputs
from loadfolio.jobs.run.chapter import Chapter
from loadfolio.jobs.run.chapters.causes import Causes
from loadfolio.jobs.run.chapters.changes import Changes
from loadfolio.jobs.run.chapters.contributions import Contributions
from loadfolio.jobs.run.chapters.diversification import Diversification
from loadfolio.jobs.run.chapters.money import Money
from loadfolio.jobs.run.chapters.stress import Stress
from loadfolio.jobs.run.chapters.volume import Volume
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.jobs.run.stored import find_run
from loadfolio.jobs.run.survey import Basis
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports import words
from loadfolio.scenarios.registry import FOLLOW_THE_GRID
from loadfolio.scenarios.world import World

_STALE_DAYS = 45  # between the last readings and the term, beyond which the user should know


@dataclass(frozen=True)
class Contents:
    settings: RunSettings
    market: MarketInputs | None
    diversification: Diversification
    earlier_runs: dict[str, str]  # the keys of the runs that the settings name

    @classmethod
    def read(cls, settings: RunSettings, inputs: Inputs, term: TimeGrid) -> "Contents":
        """Read the chapters' own inputs, so that mistakes in them are refused before Ray starts."""
        market = None
        if settings.data.prices is not None:
            market = MarketInputs.read(settings.money, inputs.factors, term, settings.data.reading.hints())
        folders = {"reuse_fits": settings.reuse_fits, "compare_with": settings.compare_with}
        earlier_runs = {name: find_run(folder)[1].key for name, folder in folders.items() if folder}
        return cls(
            settings, market, Diversification.read(settings.roll_up, inputs.book.meter_ids), earlier_runs
        )

    def open(self, world: World, basis: Basis, inputs: dict[str, str]) -> tuple[World, tuple[Chapter, ...]]:
        """The world with its prices, and the chapters in the order of the report."""
        settings = self.settings
        chapters: list[Chapter] = [
            Volume(settings.simulation.es_level),
            Changes.of(settings.compare_with, settings, inputs, basis),
            Contributions(),
            Causes(),
            self.diversification,
            Stress(settings.stress),
        ]
        if self.market:
            world, market = self.market.open(world, basis.factors, basis.model.name)
            chapters.append(Money(self.market, market))
        return world, tuple(chapters)

    def notes(self, basis: Basis, world: World) -> tuple[str, ...]:
        notes, data = [*basis.model.notes, *world.notes], self.settings.data
        if (gap := (world.term.start - basis.pool.end).days) > _STALE_DAYS:
            last_day = words.day(basis.pool.end - timedelta(days=1))
            notes.append(f"Most readings end {gap:,} days before the term, on {last_day}.")
        if data.holidays is None:
            notes.append("No --holidays were given, so public holidays count as ordinary days.")
        if data.grid is not None and basis.model.name not in FOLLOW_THE_GRID:
            notes.append(f"{basis.model.name} does not read --grid; {' and '.join(FOLLOW_THE_GRID)} do.")
        return tuple(notes)
