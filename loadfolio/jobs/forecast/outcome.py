"""What a task reports about its meters. All of it can be stored, so that a repeated job resumes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.book import Total
from loadfolio.jobs.status import Status
from loadfolio.meters.quality import Quality

WINNERS = "winners"  # the `model` of a book in which each meter has its own best


@dataclass(frozen=True)
class ModelOutcome:
    model: str
    status: Status  # OK, FALLBACK (only `auto`) or FAILED
    reason: str
    scores: dict[str, float]
    weights: dict[str, float]


@dataclass(frozen=True)
class Verdict:
    """The little that the driver holds of each meter."""

    meter_id: str
    status: Status  # OK, FALLBACK or EXCLUDED
    reason: str = ""
    winner: str = ""
    incumbent: str = ""  # the stored winner, if there was one
    minutes: int = 0
    kwh_per_day: float = 0.0  # absolute, as forecast
    models: tuple[ModelOutcome, ...] = ()
    # Forecasts by source: observed, forecast, normal or none.
    weather: dict[str, int] = field(default_factory=dict)
    quality: Quality | None = None
    distrusted: int = 0  # readings that a backtest took for faults, and did not score


@dataclass(frozen=True)
class BookPart:
    model: str
    minutes: int
    total: Total


@dataclass(frozen=True)
class ShardOutcome:
    meters: tuple[Verdict, ...]
    books: tuple[BookPart, ...]
    error_counts: dict[str, Floats]  # by model: [bin] of `tables.ERROR_EDGES`


@dataclass
class Sums:
    """What adds up over meters, and then over shards."""

    totals: dict[tuple[str, int], Total] = field(default_factory=dict)  # by model and interval in minutes
    error_counts: dict[str, Floats] = field(default_factory=dict)

    def add(self, books: Iterable[BookPart], error_counts: Mapping[str, Floats]) -> None:
        for part in books:
            key = part.model, part.minutes
            self.totals[key] = self.totals[key] + part.total if key in self.totals else part.total
        for model, counts in error_counts.items():
            self.error_counts[model] = self.error_counts.get(model, np.zeros(1)) + counts

    def books(self) -> tuple[BookPart, ...]:
        return tuple(BookPart(model, minutes, total) for (model, minutes), total in self.totals.items())
