"""What Berk found for each sector, and the order search on a sector as a whole (Berk 4.2.2, 4.2.5)."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import FitError
from loadfolio.fitters.one_factor.grid_load import GridResidual, fit_grid_factor
from loadfolio.fitters.sarma import Criterion, Order, search_sarma
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import HOURS_PER_DAY

LARGEST_SEARCHED = Order.seasonal(4, 4, 2, 2, HOURS_PER_DAY)  # Berk's 225 candidates


@dataclass(frozen=True)
class Sector:
    order: Order
    outlier_sds: float


_OTHER = Sector(Order.seasonal(2, 1, 1, 1, HOURS_PER_DAY), 4.0)  # ours: small, with every kind of term
_PUBLISHED = {
    "retail": Sector(Order.seasonal(3, 3, 0, 2, HOURS_PER_DAY), 3.0),
    "two-shift": Sector(Order.seasonal(4, 4, 1, 1, HOURS_PER_DAY), 4.0),
    "three-shift": Sector(Order.seasonal(2, 0, 2, 2, HOURS_PER_DAY), 4.0),
}


@dataclass(frozen=True)
class SectorSighting:
    """One meter's part in the survey of a book."""

    sector: str
    past: TimeGrid
    residual: Floats | None = None  # [hour] log load less its calendar term; only for a search by sector


def sector_key(name: str | None) -> str:
    """`Two shift` and `two_shift` are both `two-shift`. Meters without a sector share the empty key."""
    return re.sub(r"[\s_-]+", "-", (name or "").strip().lower())


def sector_of(name: str | None) -> Sector:
    return _PUBLISHED.get(sector_key(name), _OTHER)


def search_sector_orders(
    sightings: Sequence[SectorSighting], grid: GridResidual | None, largest: Order, criterion: Criterion
) -> dict[str, Order]:
    """The best order for the mean residual of each sector's meters.

    Berk sums loads scaled to one size. The mean log residual is that to first order, and bears gaps.
    """
    orders = {}
    for sector in sorted({seen.sector for seen in sightings if seen.residual is not None}):
        members = [(s.past, s.residual) for s in sightings if s.sector == sector and s.residual is not None]
        past = max((own for own, _ in members), key=lambda own: (own.end, own.days))
        stacked = np.ma.masked_invalid([past.realign(residual, own) for own, residual in members])
        mean = stacked.mean(axis=0).filled(np.nan)
        if grid is not None:
            with suppress(FitError):  # too little overlap, so these meters are fitted without the grid too
                mean -= fit_grid_factor(mean, past, grid.on(past)).effect(past, grid.on(past))
        orders[sector] = search_sarma(mean - np.nanmean(mean), largest, criterion)[0].order
    return orders
