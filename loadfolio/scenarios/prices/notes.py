"""What a report must say about the market: warnings that can void its prices, and assumptions."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.calendar import Period
from loadfolio.scenarios.prices.fit import RECENT_DAYS, SpotFit

_STALE_DAYS = 31  # prices that end longer than this before the term are pointed out
_FEW_MONTHS = 24  # with less history, level risk is mostly assumption
_DOUBTFUL_RATIO = 4  # of forwards to recent spot, either way: beyond most crises, and below cents per kWh
_NOTABLE_MISSING_SHARE = 0.1  # of the replayed days; fewer hardly weaken the link between load and price


def level_from_spot(forward: Floats, fit: SpotFit) -> str:
    return (
        f"No forward quotes were given, so recent spot sets the price level: the {RECENT_DAYS} days to "
        f"{_in_words(fit.last_day)} give a base price of {forward.mean():.2f} per MWh for the term. "
        "Nobody has offered to trade at that price. Pass --forwards before you hedge or quote."
    )


def unit_doubts(forward: Floats, fit: SpotFit, source: str) -> Iterator[str]:
    size = float(np.abs(forward).mean())
    if not fit.recent_size / _DOUBTFUL_RATIO < size < fit.recent_size * _DOUBTFUL_RATIO:
        yield (
            f"{source}: forward prices are about {size:.4g} per MWh, but recent spot is about "
            f"{fit.recent_size:.4g}. Check that both are per MWh, and in the same currency."
        )


def staleness(fit: SpotFit) -> Iterator[str]:
    if fit.unseen_days > _STALE_DAYS:
        yield (
            f"Spot prices end on {_in_words(fit.last_day)}, {fit.unseen_days:,} days before the term, which "
            "widens the price risk."
        )


def assumptions(fit: SpotFit, replayed: Period, *, walk_given: bool, spread: Floats | None) -> Iterator[str]:
    """What stands in for prices that the history lacks."""
    if not walk_given and fit.level.months < _FEW_MONTHS:
        yield (
            f"With {fit.level.months} months of spot prices, the price level's volatility of "
            f"{fit.level.walk_sd:.0%} a year is mostly an assumption. Set it with --price-volatility."
        )
    if not fit.seasonal_shape:
        yield "Spot prices cover under a year, so the daily price shape is the same in all seasons."
    missing = 1 - fit.known[fit.past.calendar.within([replayed])].mean()
    if missing > _NOTABLE_MISSING_SHARE:
        yield (
            f"{missing:.0%} of the replayed days have no spot prices. Other days stand in for them, which "
            "understates the link between load and price."
        )
    if spread is None:
        yield "There are no imbalance prices for the replayed days, so imbalance settles at spot."


def _in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
