"""The default year-ahead model, whose bands are sized on real forecast errors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from loadfolio.arrays import Floats
from loadfolio.fitters.calibrated.fit import CalibratedFit, fit_meter
from loadfolio.fitters.calibrated.moves import Moves, passing_moves
from loadfolio.fitters.calibrated.peers import Peer, spread_over_sectors
from loadfolio.fitters.calibrated.risk_sizes import RiskSizes
from loadfolio.fitters.calibrated.stations import climate_for
from loadfolio.fitters.calibrated.survey import FEWEST_IN_GROUP, CalibratedSighting, learn_sizes, sight_meter
from loadfolio.meters.factors import Factors
from loadfolio.meters.history import History, MeterFacts
from loadfolio.scenarios.calibrated_levels import draw_levels
from loadfolio.scenarios.calibrated_paths import hourly_paths
from loadfolio.scenarios.world import World


@dataclass(frozen=True)
class Calibrated:
    """Shape by hour with a weather response, a level that wanders and jumps, and replayed noise."""

    name: ClassVar[str] = "calibrated"
    fit_type: ClassVar[type[CalibratedFit]] = CalibratedFit
    reads_weather: ClassVar[bool] = True
    follows_grid: ClassVar[bool] = False
    restarts_level: ClassVar[bool] = True
    warnings: ClassVar[tuple[str, ...]] = ()

    sizes: RiskSizes = field(default_factory=RiskSizes)
    peers: tuple[Peer, ...] = ()
    passing: Moves | None = None  # what the meters shared for weeks only

    @property
    def notes(self) -> tuple[str, ...]:
        if self.sizes.tested_meters >= FEWEST_IN_GROUP:
            return ()
        return (
            f"To size the risk on the book's own past takes {FEWEST_IN_GROUP} meters with 15 months of "
            f"readings, and it has {self.sizes.tested_meters}. So the bands rest mostly on how much each "
            "meter's level has moved so far, and on defaults from buildings in England.",
        )

    def sight(self, history: History, factors: Factors) -> CalibratedSighting | None:
        return sight_meter(history, *climate_for(history, factors.weather))

    def learn(self, sightings: Sequence[CalibratedSighting], factors: Factors) -> Self:
        sightings = sorted(sightings, key=lambda sighting: sighting.meter_id)
        peers = spread_over_sectors([sighting.peer for sighting in sightings if sighting.peer])
        passing = passing_moves([sighting.moves for sighting in sightings])
        return replace(self, sizes=learn_sizes(sightings), peers=peers, passing=passing)

    def fit(self, history: History, factors: Factors) -> CalibratedFit:
        fit = fit_meter(history, *climate_for(history, factors.weather), self.peers)
        moves = fit.moves.less(self.passing) if self.passing else fit.moves
        return replace(fit, trend=self.sizes.trend, moves=moves)

    def paths(self, fit: CalibratedFit, facts: MeterFacts, world: World) -> Iterator[Floats]:
        return hourly_paths(fit, facts, draw_levels(fit, facts, self.sizes, world), world)
