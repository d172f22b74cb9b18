"""One task of the backtest: take a shard through the main job's own steps, and score the result."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from loadfolio.arrays import Bools, Floats
from loadfolio.jobs.backtest_year.outcomes import (
    ANY_ES_LEVEL,
    LEAST_KNOWN_SHARE,
    LEVELS,
    Outcome,
    compare,
    known_share,
    outcome_of,
    real_kwh,
)
from loadfolio.jobs.backtest_year.prices import PriceCheck, RealMarket
from loadfolio.jobs.run.fitting import Fitted
from loadfolio.jobs.run.shard import Assignment, simulate_shard
from loadfolio.jobs.run.simulate import planned_paths
from loadfolio.jobs.run.survey import Basis
from loadfolio.jobs.status import Status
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
    bias: float
    pinball: float


@dataclass
class Tally:
    """The scores of some meters under one model from one origin, and their sum as a book."""

    entries: list[Entry] = field(default_factory=list)
    scores: dict[str, Score] = field(default_factory=lambda: {level: Score() for level in LEVELS})
    meter_scores: list[MeterScore] = field(default_factory=list)
    forecasts: list[pd.DataFrame] = field(default_factory=list)
    prices: list[PriceCheck] = field(default_factory=list)
    outcome: Outcome | None = None
    kwh: Floats | None = None  # [hour, scenario] each meter in the hours in which its outcome is known

    def add(self, other: "Tally") -> None:
        self.entries += other.entries
        self.scores = {level: self.scores[level] + other.scores[level] for level in LEVELS}
        self.meter_scores += other.meter_scores
        self.forecasts += other.forecasts
        self.prices += other.prices
        if other.outcome is not None:
            self.outcome = other.outcome if self.outcome is None else self.outcome + other.outcome
        if other.kwh is not None:
            self.kwh = other.kwh if self.kwh is None else self.kwh + other.kwh


def score_shard(assignment: Assignment, basis: Basis, world: World, market: RealMarket | None) -> Tally:
    """The outcomes choose which meters are worth simulating. No model ever sees them."""
    tally, real = Tally(), {}
    for readings in assignment.shard.read():
        facts = assignment.contracts.facts(readings.meter_id)
        kwh = real_kwh(readings, facts, world.term)
        if (share := known_share(kwh, facts, world.term)) >= LEAST_KNOWN_SHARE:
            real[readings.meter_id] = kwh
        else:
            reason = f"Its outcome is known for {share:.1%} of the year's supplied hours, too few to score."
            tally.entries.append(Entry(readings.meter_id, Status.EXCLUDED.value, "", reason))
    if not real:
        return tally

    chosen = replace(assignment, shard=replace(assignment.shard, meter_ids=tuple(real)))
    verdicts, meters, outcomes, _ = simulate_shard(chosen, basis, world, ANY_ES_LEVEL)
    tally.entries += [Entry(one.meter_id, one.status.value, one.model, one.reason) for one in verdicts]
    if market is not None:
        tally.prices = [market.check(one, real[one.meter_id]) for one in outcomes]
    if meters:
        tally.kwh = np.zeros((len(world.term), world.scenarios), dtype=np.float32)
        for meter in meters:
            tally.add(_score_meter(meter, real[meter.history.meter_id], world, tally.kwh))
        tally.forecasts = [pd.concat(tally.forecasts, ignore_index=True)]
    return tally


def _score_meter(meter: Fitted, kwh: Floats, world: World, book: Floats) -> Tally:
    """Its paths are added to `book` [hour, scenario]."""
    meter_id, outcome = meter.history.meter_id, outcome_of(kwh, meter.history, world.term)
    compared = compare(_known_paths(meter, outcome.known, world, book), outcome, world.term)
    scores = {level: compared[level].score() for level in LEVELS}
    frames = {level: compared[level].frame(world.term.clock.timezone) for level in _LISTED_LEVELS}
    return Tally(
        scores=scores,
        meter_scores=[
            MeterScore(meter_id, level, score.cases, **score.figures())
            for level, score in scores.items()
            if score.cases
        ],
        forecasts=[frame.assign(meter_id=meter_id, level=level) for level, frame in frames.items()],
        outcome=outcome,
    )


def _known_paths(meter: Fitted, known: Bools, world: World, book: Floats) -> Iterator[tuple[slice, Floats]]:
    for hours, paths in planned_paths(meter.model, meter.fit, meter.history.facts, world):
        kept = paths if known[hours].all() else paths * known[hours, None]
        book[hours] += kept
        yield hours, kept
