"""One model from one origin: the main job's survey, scenarios and simulation, and then the scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from loadfolio.cluster import Cluster
from loadfolio.jobs.backtest_year.outcomes import Comparison, compare
from loadfolio.jobs.backtest_year.prices import PriceCheck, RealMarket
from loadfolio.jobs.backtest_year.settings import YearSettings
from loadfolio.jobs.backtest_year.shard import Entry, MeterScore, Tally, score_shard
from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.market import MarketInputs
from loadfolio.jobs.run.draw import draw_world
from loadfolio.jobs.run.survey import Basis, survey
from loadfolio.jobs.shards import Assignment, map_shards
from loadfolio.meters.history import BOOK
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.scores import Score
from loadfolio.scenarios.model import YearAheadModel
from loadfolio.scenarios.world import World
from loadfolio.storage.book import Shard


@dataclass(frozen=True)
class Trial:
    model: str
    term: TimeGrid
    entries: Sequence[Entry]
    scores: dict[tuple[str, str], Score]  # by `meters` or `book`, and level
    meter_scores: Sequence[MeterScore]
    forecasts: Sequence[pd.DataFrame]
    prices: Sequence[PriceCheck]
    level_source: str | None  # of the forward curve, where prices were tested
    notes: tuple[str, ...]

    @property
    def origin(self) -> pd.Timestamp:
        return self.term.period_starts("term")[0]


@dataclass(frozen=True)
class Backtester:
    """What all trials of a backtest share."""

    cluster: Cluster
    inputs: Inputs
    shards: Sequence[Shard]
    settings: YearSettings

    def trial(self, model: YearAheadModel, term: TimeGrid, prices: MarketInputs | None) -> Trial:
        basis = survey(self.cluster, self.shards, model, self.inputs, term.start, self.settings.history_years)
        world = draw_world(basis, term, self.settings.scenarios, self.settings.seed)
        notes = (*basis.model.notes, *world.notes)  # without the market's, as the report has its own
        market = None
        if prices is not None:
            world, simulated = prices.open(world, basis.factors, model.follows_grid)
            market = RealMarket.of(simulated, prices.settings.rules, self.inputs.factors)
        total = self._score_meters(basis, world, market)
        book = _compare_book(total, term)
        return Trial(
            model=model.name,
            term=term,
            entries=total.entries,
            scores={("meters", level): score for level, score in total.scores.items()}
            | {("book", level): compared.score() for level, compared in book.items()},
            meter_scores=total.meter_scores,
            forecasts=[*total.forecasts, *(book[level].frame(BOOK, level) for level in book)],
            prices=total.prices,
            level_source=market.market.level_source if market else None,
            notes=notes,
        )

    def _score_meters(self, basis: Basis, world: World, market: RealMarket | None) -> Tally:
        assignments = [Assignment.of(shard, self.inputs.contracts) for shard in self.shards]
        total, label = Tally(), f"{basis.model.name} from {world.term.start}"
        for tally in map_shards(self.cluster, score_shard, assignments, basis, world, market, label=label):
            total.add(tally)
        return total


def _compare_book(total: Tally, term: TimeGrid) -> dict[str, Comparison]:
    """By level, and empty if no meter was scored."""
    if total.kwh is None or total.outcome is None:
        return {}
    return compare([(hours, total.kwh[hours]) for hours in term.months], total.outcome, term)
