"""A run is one simulation and a list of chapters, each of which answers one question from it."""

from collections.abc import Iterable, Sequence
from typing import ClassVar, Protocol, TypeVar

from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.scenarios.world import World

Measure = TypeVar("Measure")


class Chapter(Protocol[Measure]):
    name: ClassVar[str]
    keeps: ClassVar[type | None]  # what `measure` gives: a dataclass that `loadfolio.records` can store

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> Measure:
        """What to keep of one shard, which has at least one meter. It runs in the shard's task."""

    def conclude(self, book: BookOutcome, measures: Iterable[Measure]) -> Findings:
        """`measures` is read from storage each time, in the order of `book.ledgers`."""
