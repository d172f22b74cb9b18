"""One task of the backtest: take a shard through the main job's own steps, and score the result."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from loadfolio.arrays import Bools, Floats
from loadfolio.jobs.backtest_year.outcomes import (
    ANY_ES_LEVEL,
    LEAST_KNOWN_SHARE,
    Outcome,
    compare,
    known_share,
    outcome_of,
    real_kwh,
)
from loadfolio.jobs.backtest_year.prices import PriceCheck, RealMarket
from loadfolio.jobs.run.fitting import Fitter
from loadfolio.jobs.run.meters import simulate_meters
from loadfolio.jobs.run.outcome import MeterOutcome
from loadfolio.jobs.run.simulate import planned_paths
from loadfolio.jobs.run.survey import Basis
from loadfolio.jobs.shards import Assignment
from loadfolio.jobs.status import Status
from loadfolio.meters.quality import Quality
from loadfolio.meters.timegrid import PERIOD_LEVELS
from loadfolio.risk.scores import Score
from loadfolio.scenarios.world import World

_LISTED_LEVELS = ("month", "term")  # every meter's hours and days would grow the result a thousandfold


@dataclass(frozen=True)
class Entry:
    """A row of meters.parquet. `fitted_model` is the fallback where the model under test refused."""

    meter_id: str
    status: str
    fitted_model: str
    reason: str


@dataclass(frozen=True)
class MeterScore:
    meter_id: str
    level: str
    cases: int
    in_50: float
    in_90: float
    in_98: float
    relative_bias: float
    relative_pinball: float


@dataclass
class Tally:
    """The scores of some meters under one model from one origin, and their sum as a book."""

    entries: list[Entry] = field(default_factory=list)
    qualities: list[Quality] = field(default_factory=list)  # of the chosen meters' readings before the origin
    scores: dict[str, Score] = field(default_factory=lambda: {level: Score() for level in PERIOD_LEVELS})
    meter_scores: list[MeterScore] = field(default_factory=list)
    forecasts: list[pd.DataFrame] = field(default_factory=list)
    prices: list[PriceCheck] = field(default_factory=list)
    outcome: Outcome | None = None
    kwh: Floats | None = None  # [hour, scenario] each meter in the hours in which its outcome is known

    def add(self, other: "Tally") -> None:
        self.entries += other.entries
        self.qualities += other.qualities
        self.scores = {level: self.scores[level] + other.scores[level] for level in PERIOD_LEVELS}
        self.meter_scores += other.meter_scores
        self.forecasts += other.forecasts
        self.prices += other.prices
        if other.outcome is not None:
            self.outcome = other.outcome if self.outcome is None else self.outcome + other.outcome
        if other.kwh is not None:
            self.kwh = other.kwh if self.kwh is None else self.kwh + other.kwh


def score_shard(assignment: Assignment, basis: Basis, world: World, market: RealMarket | None) -> Tally:
    """The outcomes choose which meters are worth simulating. No model ever sees them."""
    tally, chosen, real = Tally(), [], {}
    for readings, facts in assignment.read():
        kwh = real_kwh(readings, facts, world.term)
        if (share := known_share(kwh, facts, world.term)) >= LEAST_KNOWN_SHARE:
            chosen.append((readings, facts))
            real[readings.meter_id] = kwh
        else:
            reason = f"Its outcome is known for {share:.1%} of the year's supplied hours, too few to score."
            tally.entries.append(Entry(readings.meter_id, Status.EXCLUDED.value, "", reason))
    simulated = simulate_meters(chosen, assignment.contracts, Fitter(basis, world.term), world, ANY_ES_LEVEL)
    tally.entries += [
        Entry(one.meter_id, one.status.value, one.model, one.reason) for one in simulated.verdicts
    ]
    tally.qualities = [one.quality for one in simulated.verdicts]
    if market is not None:
        tally.prices = [market.check(meter, real[meter.meter_id]) for meter in simulated.outcomes]
    if simulated.outcomes:
        tally.kwh = np.zeros_like(simulated.kwh)
        for meter in simulated.outcomes:
            tally.add(_score_meter(meter, real[meter.meter_id], world, tally.kwh))
        tally.forecasts = [pd.concat(tally.forecasts, ignore_index=True)]
    return tally


def _score_meter(meter: MeterOutcome, kwh: Floats, world: World, book: Floats) -> Tally:
    """Its paths are added to `book` [hour, scenario]."""
    meter_id, outcome = meter.meter_id, outcome_of(kwh, meter.history, world.term)
    compared = compare(_known_paths(meter, outcome.known, world, book), outcome, world.term)
    scores = {level: compared[level].score() for level in PERIOD_LEVELS}
    return Tally(
        scores=scores,
        meter_scores=[
            MeterScore(meter_id, level, score.cases, **score.figures())
            for level, score in scores.items()
            if score.cases
        ],
        forecasts=[compared[level].frame(meter_id, level) for level in _LISTED_LEVELS],
        outcome=outcome,
    )


def _known_paths(
    meter: MeterOutcome, known: Bools, world: World, book: Floats
) -> Iterator[tuple[slice, Floats]]:
    for hours, paths in planned_paths(meter.model, meter.fit, meter.history.facts, world):
        kept = paths if known[hours].all() else paths * known[hours, None]
        book[hours] += kept
        yield hours, kept
