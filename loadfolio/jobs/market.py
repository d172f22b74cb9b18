"""From settings and files to the market of a job."""

from dataclasses import dataclass
from functools import partial

from loadfolio.jobs.run.outcome import MeterOutcome
from loadfolio.jobs.settings.money import MoneySettings
from loadfolio.meters.factors import Factors
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.exposure import Delivery, Offtake
from loadfolio.scenarios.grid import past_grid_residual
from loadfolio.scenarios.prices.draw import check_market, draw_market
from loadfolio.scenarios.prices.forward import Forwards
from loadfolio.scenarios.prices.market import Market
from loadfolio.scenarios.prices.products import Position
from loadfolio.scenarios.world import World
from loadfolio.storage.forwards import read_forwards
from loadfolio.storage.hints import Hints
from loadfolio.storage.positions import read_positions


@dataclass(frozen=True)
class MarketInputs:
    settings: MoneySettings
    forwards: Forwards | None = None
    positions: tuple[Position, ...] = ()

    @classmethod
    def read(cls, settings: MoneySettings, factors: Factors, term: TimeGrid, hints: Hints) -> "MarketInputs":
        """Read quotes and positions. Whatever is wrong with them or with the prices is refused here."""
        forwards = None if settings.forwards is None else read_forwards(settings.forwards, term.clock, hints)
        positions = (
            () if settings.positions is None else read_positions(settings.positions, term.clock, hints)
        )
        check_market(factors, term, settings.peak, forwards)
        return cls(settings, forwards, positions)

    def open(self, world: World, factors: Factors, follows_grid: bool) -> tuple[World, Market]:
        """The world with spot prices and their notes, and its market.

        Prices follow the grid scenarios only if the meters do. Otherwise both meet grid load inside the
        replayed days, and an unrelated grid scenario would cut that link.
        """
        known = factors.before(world.term.clock.midnight(world.term.start))
        grid = partial(past_grid_residual, known.grid_mw) if follows_grid else None
        return draw_market(
            world, known, self.settings.peak, self.forwards, self.settings.price_volatility, grid
        )


def offtake_of(meter: MeterOutcome) -> Offtake:
    """A meter that was simulated in a world with prices."""
    deliveries = tuple(
        Delivery(supply.contract, supply.kwh_by_month, supply.cost_by_month)
        for supply in meter.supplies
        if supply.cost_by_month is not None
    )
    return Offtake(meter.history, meter.mean_kwh, deliveries, meter.model.name)
