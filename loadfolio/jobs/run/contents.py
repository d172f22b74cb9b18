"""What a run reads beside the book's data, and which chapters it has."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.market import MarketInputs
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.chapter import Chapter
from loadfolio.jobs.run.chapters.causes import Causes
from loadfolio.jobs.run.chapters.changes import Changes
from loadfolio.jobs.run.chapters.contributions import Contributions
from loadfolio.jobs.run.chapters.diversification import Diversification
from loadfolio.jobs.run.chapters.group_risk import GroupRisk
from loadfolio.jobs.run.chapters.money import Money
from loadfolio.jobs.run.chapters.past_weather import PastWeather
from loadfolio.jobs.run.chapters.stress import Stress
from loadfolio.jobs.run.chapters.volume import Volume
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.jobs.run.shard import RunAssignment
from loadfolio.jobs.run.stored import FinishedRun, find_run
from loadfolio.jobs.run.survey import Basis
from loadfolio.meters.contracts import Contracts
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports import words
from loadfolio.scenarios.world import World
from loadfolio.storage.book import Shard
from loadfolio.storage.fits import FitIndex
from loadfolio.storage.groups import read_groups
from loadfolio.storage.run_folder import Manifest

_STALE_DAYS = 45  # between the last readings and the term, beyond which the user should know


@dataclass(frozen=True)
class Contents:
    settings: RunSettings
    market: MarketInputs | None
    groups: Mapping[str, str]  # by meter id; empty without --groups
    reused: FinishedRun | None
    earlier_fits: FitIndex
    compared: FinishedRun | None

    @classmethod
    def read(cls, settings: RunSettings, inputs: Inputs, term: TimeGrid) -> "Contents":
        """Read all of it now, so that mistakes in it are refused before Ray starts."""
        market = None
        if settings.data.prices is not None:
            market = MarketInputs.read(settings.money, inputs.factors, term, settings.data.reading.hints())
        reused = find_run(settings.reuse_fits) if settings.reuse_fits else None
        return cls(
            settings=settings,
            market=market,
            groups={} if settings.groups is None else read_groups(settings.groups, inputs.book.meter_ids),
            reused=reused,
            earlier_fits=FitIndex.of(reused.folder) if reused else FitIndex({}),
            compared=find_run(settings.compare_with) if settings.compare_with else None,
        )

    @property
    def earlier_runs(self) -> dict[str, Manifest]:
        """By the setting that names each."""
        runs = {"reuse_fits": self.reused, "compare_with": self.compared}
        return {name: run.manifest for name, run in runs.items() if run}

    def assignment(self, shard: Shard, contracts: Contracts) -> RunAssignment:
        return RunAssignment.of(shard, contracts, earlier_fits=self.earlier_fits.only(shard.meter_ids))

    def open(
        self, world: World, basis: Basis, fingerprints: Mapping[str, str]
    ) -> tuple[World, tuple[Chapter, ...]]:
        """The world with its prices, and the chapters in the order of the report."""
        settings = self.settings
        chapters: list[Chapter] = [
            Volume(settings.simulation.es_level),
            Changes.of(self.compared, settings, fingerprints, basis),
        ]
        if self.market:
            world, market = self.market.open(world, basis.factors, basis.model.follows_grid)
            chapters.append(Money(self.market, market))
        chapters += [Contributions(), Causes(), PastWeather()]
        if self.groups:
            chapters.append(GroupRisk(self.groups))
        return world, (*chapters, Diversification(self.groups), Stress(settings.stress))

    def title(self, term: TimeGrid) -> str:
        return f"{'Volume and cost' if self.market else 'Volume'} risk, {words.span(term.start, term.end)}"

    def circumstances(self, basis: Basis, world: World) -> Findings:
        """What the run was made with, and what it assumes."""
        model, settings = basis.model, self.settings
        last_day = words.day(basis.pool.end - timedelta(days=1))
        notes, warnings = [*model.notes, *world.notes], list(model.warnings)
        if (gap := (world.term.start - basis.pool.end).days) > _STALE_DAYS:
            warnings.append(f"Most readings end {gap:,} days before the term, on {last_day}.")
        if settings.data.grid is not None and not model.follows_grid:
            notes.append(f"--grid was ignored: the {model.name} model does not use it.")
        if self.market is None and (idle := settings.money.changed_flags()):
            notes.append(f"Without --prices, these were ignored: {', '.join(idle)}.")
        context = (f"{model.name} model", words.count(world.scenarios, "scenario"), f"readings to {last_day}")
        return Findings(notes=tuple(notes), warnings=tuple(warnings), context=context)
