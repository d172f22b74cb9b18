"""What really happened in a term, and how it compares with scenarios.

Gaps are never filled. An hour without a trusted reading is left out of the outcome and of every scenario.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from loadfolio.arrays import Bools, Floats
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.quality import check
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import PERIOD_LEVELS, TimeGrid, shifted
from loadfolio.quantiles import QUANTILES
from loadfolio.risk.measures import STATISTICS, describe
from loadfolio.risk.scores import Score, pit, pit_histogram

# Of a period's supplied hours. With less, it would score a shorter period than it says.
LEAST_KNOWN_SHARE = 0.9

_LIKE_DAYS_BACK = (371, 364)  # the same weekday a year ago; the later one counts where both are known
ANY_ES_LEVEL = 0.99  # `describe` needs one, but shortfall is not scored


@dataclass(frozen=True)
class Outcome:
    """Arrays are [hour] of the term. The volumes are 0 where `known` is False."""

    supplied: Bools
    known: Bools
    kwh: Floats
    last_year_kwh: Floats

    def __add__(self, other: "Outcome") -> "Outcome":
        """A sum is known in the hours in which any of its meters is."""
        return Outcome(
            self.supplied | other.supplied,
            self.known | other.known,
            self.kwh + other.kwh,
            self.last_year_kwh + other.last_year_kwh,
        )


@dataclass(frozen=True)
class Comparison:
    """The scored periods of one level. Arrays are [case]."""

    start: pd.DatetimeIndex
    kwh: Floats
    last_year_kwh: Floats
    mean: Floats
    quantiles: Floats  # [case, quantile]
    pit: Floats
    scenarios: int

    def score(self) -> Score:
        ranks = pit_histogram(self.pit, self.scenarios)
        return Score.of(self.kwh, self.mean, self.quantiles, ranks, self.last_year_kwh)

    def frame(self, meter_id: str, level: str) -> pd.DataFrame:
        """Rows of forecasts.parquet."""
        return pd.DataFrame(
            {
                "meter_id": meter_id,
                "level": level,
                "timestamp": self.start,
                "kwh": self.mean,
                "actual_kwh": self.kwh,
                **dict(zip(QUANTILES, self.quantiles.T, strict=True)),
                "pit": self.pit,
                "last_year_kwh": self.last_year_kwh,
            }
        )


def real_kwh(readings: Readings, facts: MeterFacts, term: TimeGrid) -> Floats:
    """[hour] Trusted readings while we supply the meter, and NaN otherwise."""
    return np.where(_supplied(facts, term), check(readings, term, facts).history.kwh, np.nan)


def known_share(kwh: Floats, facts: MeterFacts, term: TimeGrid) -> float:
    """Of the hours in which we supply the meter."""
    return float(np.isfinite(kwh).sum() / max(_supplied(facts, term).sum(), 1))


def outcome_of(kwh: Floats, history: History, term: TimeGrid) -> Outcome:
    known = np.isfinite(kwh)
    return Outcome(
        _supplied(history.facts, term), known, np.nan_to_num(kwh), known * last_year(history, term)
    )


def last_year(history: History, term: TimeGrid) -> Floats:
    """[hour] The reading on the same weekday a year before, or else the mean of that hour of the week."""
    past = history.grid.fold(history.kwh)
    known, weekdays = np.isfinite(past), np.eye(7)[history.grid.calendar.weekday].T
    count, total = weekdays @ known, weekdays @ np.nan_to_num(past)
    usual = np.divide(total, count, out=np.full(count.shape, past[known].mean()), where=count > 0)
    guess = usual[term.calendar.weekday]
    for back in _LIKE_DAYS_BACK:
        like = shifted(past, (term.start - history.grid.start).days - back, term.days)
        guess = np.where(np.isfinite(like), like, guess)
    return term.unfold(guess)


def compare(
    months: Iterable[tuple[slice, Floats]], outcome: Outcome, term: TimeGrid
) -> dict[str, Comparison]:
    """By level. `months` gives the hours and [hour, scenario] kWh of each month, 0 where not `known`."""
    hourly, daily = [], []
    for hours, paths in months:
        hourly.append(_summarise(paths, outcome.kwh[hours]))
        days = term.day[hours]
        edges = term.day_edges[days[0] : days[-1] + 2] - hours.start
        daily += [paths[first:last].sum(axis=0, dtype=float) for first, last in pairwise(edges)]
    by_day = np.array(daily)
    by_month = term.sum_by_month(by_day)
    summaries = {"hour": np.concatenate(hourly)}
    for level, paths in {
        "day": by_day,
        "month": by_month,
        "term": by_month.sum(axis=0, keepdims=True),
    }.items():
        summaries[level] = _summarise(paths, np.add.reduceat(outcome.kwh, term.first_intervals(level)))
    return {
        level: _scored(summaries[level], outcome, term, level, by_day.shape[1]) for level in PERIOD_LEVELS
    }


def _scored(summary: Floats, outcome: Outcome, term: TimeGrid, level: str, scenarios: int) -> Comparison:
    """The periods of which enough is known. `summary` comes from `_summarise`."""
    supplied, known, kwh, last_year_kwh = (
        np.add.reduceat(hourly, term.first_intervals(level), dtype=float)
        for hourly in (outcome.supplied, outcome.known, outcome.kwh, outcome.last_year_kwh)
    )
    scored = (known > 0) & (known >= LEAST_KNOWN_SHARE * supplied)
    return Comparison(
        start=term.period_starts(level)[scored],
        kwh=kwh[scored],
        last_year_kwh=last_year_kwh[scored],
        mean=summary[scored, 0],
        quantiles=summary[scored, 1:-1],
        pit=summary[scored, -1],
        scenarios=scenarios,
    )


def _summarise(paths: Floats, real: Floats) -> Floats:
    """[period, figure] The mean, the quantiles, and the outcome's rank."""
    wanted = [STATISTICS.index(name) for name in ("mean", *QUANTILES)]
    return np.column_stack([describe(paths, ANY_ES_LEVEL)[:, wanted], pit(real, paths)])


def _supplied(facts: MeterFacts, term: TimeGrid) -> Bools:
    return facts.supplied_days(term.calendar)[term.day]
