"""What a meter really cost, bought in the way that its price assumed."""

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.history import History
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.cover import hourly_mw
from loadfolio.risk.exposure import Offtake, exposure_of
from loadfolio.risk.imbalance import PastErrors
from loadfolio.risk.pricing import PricingRules, pricing_cover
from loadfolio.scenarios.prices.market import Market
from loadfolio.units import KWH_PER_MWH


def realised_cost(
    offtake: Offtake,
    kwh: Floats,
    spot: Floats,
    imbalance_price: Floats | None,
    market: Market,
    rules: PricingRules,
) -> float:
    """The real cost per MWh under a fixed price, to set against `Price`. NaN without positive volume.

    The real `kwh` and prices are [hour] of the term. An hour that lacks its reading or its spot price is
    left out of both the load and the hedge.
    """
    known = np.isfinite(kwh) & np.isfinite(spot)
    mwh = kwh / KWH_PER_MWH
    if not mwh[known].sum() > 0:
        return np.nan
    hedged_mw = hourly_mw(pricing_cover(exposure_of(offtake, market), market, rules), market)
    errors = PastErrors.of(_continued(offtake.history, kwh, market.term), market.term).error
    error_mwh = market.term.unfold(errors) / KWH_PER_MWH
    cost = mwh * spot - hedged_mw * (spot - market.forward) + rules.imbalance_fee * np.abs(error_mwh)
    if imbalance_price is not None:
        cost += error_mwh * np.nan_to_num(imbalance_price - spot)
    return float(cost[known].sum() / mwh[known].sum())


def _continued(history: History, kwh: Floats, term: TimeGrid) -> History:
    """The history, followed by the term's real readings."""
    continued = history.between(min(history.grid.start, term.start), term.end)
    continued.kwh[-len(term) :] = kwh
    return continued
