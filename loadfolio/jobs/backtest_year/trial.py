"""One model from one origin: the main job's survey, scenarios and simulation, and then the scores."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from loadfolio.arrays import Ints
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
from loadfolio.meters.quality import Quality
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.scores import Score
from loadfolio.scenarios.model import YearAheadModel
from loadfolio.scenarios.world import World
from loadfolio.storage.book import Shard
from loadfolio.storage.checkpoints import Checkpoints
from loadfolio.storage.writers import parquet_bytes


@dataclass(frozen=True)
class Trial:
    model: str
    term: TimeGrid
    entries: tuple[Entry, ...]
    qualities: tuple[Quality, ...]
    scores: dict[str, dict[str, Score]]  # by scope, `meters` or `book`, and by level
    meter_scores: tuple[MeterScore, ...]
    prices: tuple[PriceCheck, ...]
    level_source: str | None  # of the forward curve, where prices were tested
    notes: tuple[str, ...]
    forecast_parquet: Ints  # the bytes of its rows of forecasts.parquet

    @property
    def origin(self) -> pd.Timestamp:
        return self.term.period_starts("term")[0]

    @property
    def forecasts(self) -> pd.DataFrame:
        return pd.read_parquet(io.BytesIO(self.forecast_parquet.tobytes()))


@dataclass(frozen=True)
class Backtester:
    """What all trials of a backtest share."""

    cluster: Cluster
    inputs: Inputs
    shards: Sequence[Shard]
    settings: YearSettings
    checkpoints: Checkpoints

    def trials(
        self,
        models: Sequence[YearAheadModel],
        terms: Sequence[TimeGrid],
        markets: Mapping[TimeGrid, MarketInputs],
    ) -> Iterator[Trial]:
        """Each model in each term. One that an earlier attempt at the job finished is read back."""
        for number, (term, model) in enumerate(product(terms, models)):
            if (trial := self.checkpoints.finished(number, Trial)) is None:
                trial = self._trial(model, term, markets.get(term))
                self.checkpoints.finish(number, trial)
            yield trial

    def _trial(self, model: YearAheadModel, term: TimeGrid, prices: MarketInputs | None) -> Trial:
        basis = survey(self.cluster, self.shards, model, self.inputs, term.start, self.settings.history_years)
        world = draw_world(basis, term, self.settings.scenarios, self.settings.seed)
        notes = (*basis.model.warnings, *basis.model.notes, *world.notes)  # the market's are the report's own
        market = None
        if prices is not None:
            world, simulated = prices.open(world, basis.factors, model.follows_grid)
            market = RealMarket.of(simulated, prices.settings.rules, self.inputs.factors)
        total = self._score_meters(basis, world, market)
        book = _compare_book(total, term)
        rows = [*total.forecasts, *(book[level].frame(BOOK, level) for level in book)]
        forecasts = pd.concat(rows, ignore_index=True) if rows else pd.DataFrame()
        return Trial(
            model=model.name,
            term=term,
            entries=tuple(total.entries),
            qualities=tuple(total.qualities),
            scores={"meters": total.scores, "book": {level: book[level].score() for level in book}},
            meter_scores=tuple(total.meter_scores),
            prices=tuple(total.prices),
            level_source=market.market.level_source if market else None,
            notes=notes,
            forecast_parquet=np.frombuffer(parquet_bytes(forecasts), np.uint8),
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
