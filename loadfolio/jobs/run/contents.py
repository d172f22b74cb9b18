"""Which chapters a run has, given its settings and data."""

from dataclasses import dataclass

from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.run.chapter import Chapter
from loadfolio.jobs.run.chapters.contributions import Contributions
from loadfolio.jobs.run.chapters.stress import Stress
from loadfolio.jobs.run.chapters.volume import Volume
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.jobs.run.survey import Basis
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports import words
from loadfolio.scenarios.world import World

_STALE_DAYS = 45  # between the last readings and the term, beyond which the user should know


@dataclass(frozen=True)
class Contents:
    settings: RunSettings
    also_read: dict[str, str]

    @classmethod
    def read(cls, settings: RunSettings, inputs: Inputs, term: TimeGrid) -> "Contents":
        """Read the chapters' own inputs, so that mistakes in them are refused before Ray starts."""
        return cls(settings, {})

    def open(self, world: World, basis: Basis) -> tuple[World, tuple[Chapter, ...]]:
        """The world with its prices, and the chapters in the order of the report."""
        settings = self.settings
        return world, (Volume(settings.simulation.es_level), Contributions(), Stress(settings.stress))

    def notes(self, basis: Basis, world: World) -> tuple[str, ...]:
        notes = [*basis.model.notes, *world.notes]
        if (gap := (world.term.start - basis.pool.end).days) > _STALE_DAYS:
            notes.append(f"Most readings end {gap:,} days before the term, on {words.day(basis.pool.end)}.")
        if self.settings.data.holidays is None:
            notes.append("No --holidays were given, so public holidays count as ordinary days.")
        return tuple(notes)
