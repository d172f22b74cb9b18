"""One model from one origin: the main job's survey, scenarios and simulation, and then the scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from loadfolio.cluster import Cluster
from loadfolio.jobs.backtest_year.outcomes import compare
from loadfolio.jobs.backtest_year.prices import PriceCheck, RealMarket
from loadfolio.jobs.backtest_year.settings import YearSettings
from loadfolio.jobs.backtest_year.shard import Entry, MeterScore, Tally, score_shard
from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.market import MarketInputs
from loadfolio.jobs.run.draw import draw_world
from loadfolio.jobs.run.shard import Assignment
from loadfolio.jobs.run.survey import survey
from loadfolio.jobs.run.window import Window
from loadfolio.meters.history import BOOK
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.scores import Score
from loadfolio.scenarios.registry import model_class
from loadfolio.storage.book import Shard
from loadfolio.storage.fits import FitIndex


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
        return self.term.index[0].tz_convert(self.term.clock.timezone)


@dataclass(frozen=True)
class Bench:
    """What all trials of a backtest share."""

    cluster: Cluster
    inputs: Inputs
    shards: Sequence[Shard]
    settings: YearSettings

    def run(self, name: str, term: TimeGrid, prices: MarketInputs | None) -> Trial:
        inputs, settings = self.inputs, self.settings
        model = settings.one_factor.build(name) or model_class(name)()
        window = Window(inputs.clock, term.start, settings.history_years)
        basis = survey(self.cluster, self.shards, model, inputs.factors, inputs.contracts, window)
        world, market = draw_world(basis, term, settings.scenarios, settings.seed), None
        notes = (*basis.model.notes, *world.notes)
        if prices is not None:
            world, simulated = prices.open(world, basis.factors, name)
            market = RealMarket.of(simulated, prices.settings.rules, inputs.factors)

        parts = [Assignment(one, inputs.contracts.only(one.meter_ids), FitIndex({})) for one in self.shards]
        total, sizes, label = Tally(), [len(one) for one in self.shards], f"{name} from {term.start}"
        for tally in self.cluster.map(score_shard, parts, basis, world, market, label=label, sizes=sizes):
            total.add(tally)

        scores = {("meters", level): score for level, score in total.scores.items()}
        if total.kwh is not None and total.outcome is not None:
            months = [slice(*hours) for hours in pairwise(term.day_edges[term.month_edges])]
            book = compare([(hours, total.kwh[hours]) for hours in months], total.outcome, term)
            for level, found in book.items():
                scores["book", level] = found.score()
                total.forecasts.append(found.frame(term.clock.timezone).assign(meter_id=BOOK, level=level))
        source = market.market.level_source if market else None
        return Trial(
            name,
            term,
            total.entries,
            scores,
            total.meter_scores,
            total.forecasts,
            total.prices,
            source,
            notes,
        )
