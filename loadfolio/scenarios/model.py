"""What the main job asks of a year-ahead model."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Protocol, Self, TypeVar

from loadfolio.arrays import Floats
from loadfolio.fitters.summary import FitSummary
from loadfolio.meters.factors import Factors
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.world import World


class YearAheadFit(Protocol):
    """One meter's fitted model: a frozen dataclass that `loadfolio.records` can store."""

    @property
    def meter_id(self) -> str: ...

    @property
    def past(self) -> TimeGrid:
        """The hours that it was fitted on."""

    def expected(self, grid: TimeGrid, facts: MeterFacts, warmer_c: float = 0.0) -> Floats:
        """[hour] Mean kWh before planned level changes, in weather this much warmer than normal."""

    def summary(self) -> FitSummary: ...


FitT = TypeVar("FitT", bound=YearAheadFit)
SightingT = TypeVar("SightingT")


class YearAheadModel(Protocol[FitT, SightingT]):
    """A frozen dataclass of options and of what was learnt from the book, storable by `loadfolio.records`.

    The job first surveys a sample of the book (`sight` in tasks, then `learn`), and then fits and
    simulates every meter with the result. A prospect is quoted with the stored result.
    """

    name: ClassVar[str]
    fit_type: ClassVar[type]
    reads_weather: ClassVar[bool]  # it needs `World.weather`
    follows_grid: ClassVar[bool]  # it needs `World.grid_residual`
    restarts_level: ClassVar[bool]  # after an announced change; otherwise it must be given a rescaled past

    @property
    def notes(self) -> tuple[str, ...]:
        """What the learnt model assumes or leaves out, for the report."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why its results must not be used for decisions. The report sets these apart from the notes."""

    def sight(self, history: History, factors: Factors) -> SightingT | None:
        """The little that `learn` needs from one meter, or None if it has nothing to teach."""

    def learn(self, sightings: Sequence[SightingT], factors: Factors) -> Self:
        """This model with what the book's meters and the factors have in common."""

    def fit(self, history: History, factors: Factors) -> FitT:
        """Raises `FitError` with the reason if this meter cannot be fitted."""

    def paths(self, fit: FitT, facts: MeterFacts, world: World) -> Iterator[Floats]:
        """[hour, scenario] float32 kWh for each month of the term in turn. A block may be overwritten next.

        The job applies planned level changes and contract dates afterwards.
        """
