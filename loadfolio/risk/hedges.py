"""What to buy for the book, by six strategies.

Base and peak for twelve months are 24 nearly collinear instruments. Fitted freely to the term's total,
they would trade large offsetting amounts on sampling noise. So both optimisers choose from one small
convex set: any blend of the other strategies and of a regression within each period, a little more or less
of peak, and any constant base strip. Every strategy lies in that set, so neither optimiser can be beaten
on its own measure.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
from scipy import optimize, sparse

from loadfolio.arrays import Floats
from loadfolio.meters.calendar import Period
from loadfolio.risk.cover import Rule, cover_by_rule
from loadfolio.scenarios.prices.market import BLOCKS, OFF_PEAK, PEAK, Market

# Of the mean open load. The few scenarios of a tail cannot tell peak from base, so this is kept small.
_PEAK_LEEWAY = 0.1
_MOST_ITERATIONS = 1000  # scipy's default is three for each blend, and the blends are nearly collinear


@dataclass(frozen=True)
class Hedge:
    strategy: str
    cover: Floats  # [day, block] MW to buy, on top of what is held
    gain: Floats  # [month, scenario] what that earns

    def trade(self, period: Period, market: Market) -> tuple[float, float]:
        """The MW of base and of peak to buy for one delivery period. Negative amounts are sales."""
        inside = market.term.calendar.within([period])
        level = self.cover[inside][0]
        has_peak = market.peak[inside[market.term.day]].any()
        return float(level[OFF_PEAK]), float(level[PEAK] - level[OFF_PEAK]) if has_peak else 0.0


def plan_hedges(
    loss: Floats, open_mw: Floats, market: Market, periods: Sequence[Period], es_level: float
) -> tuple[Hedge, ...]:
    """One hedge for each strategy.

    `loss` [month, scenario] is the book's cost less its revenue, and `open_mw` [hour] its expected load at
    fixed prices; both are net of what is held.
    """
    every_day = np.ones(market.term.days, dtype=bool)
    covers = {rule: cover_by_rule(rule, open_mw, every_day, periods, market) for rule in get_args(Rule)}
    regression = _regression_by_period(loss, market, periods)
    leeway = _PEAK_LEEWAY * np.abs(open_mw).mean() * np.eye(BLOCKS)[PEAK]
    blends = np.array([*covers.values(), regression + leeway, regression - leeway])
    covers |= _optimised(loss.sum(axis=0), blends, market, es_level)
    return tuple(Hedge(strategy, cover, market.gain_of(cover)) for strategy, cover in covers.items())


def _optimised(loss: Floats, blends: Floats, market: Market, es_level: float) -> dict[str, Floats]:
    """By strategy, its best mix of `blends` [blend, day, block] and a base strip. `loss` is [scenario]."""
    strips = np.ones((1, market.term.days, BLOCKS))
    left = (loss - loss.mean())[:, None] - _centred_gains(blends, market)
    scale = float(np.abs(left).max()) or 1.0
    left, strip_gains = left / scale, _centred_gains(strips, market) / scale
    choices = np.concatenate([blends, strips])
    return {
        "least-variance": np.tensordot(_least_variance(left, strip_gains), choices, axes=1),
        "least-shortfall": np.tensordot(_least_shortfall(left, strip_gains, es_level), choices, axes=1),
    }


def _centred_gains(covers: Floats, market: Market) -> Floats:
    """[cover, day, block] to [scenario, cover]."""
    gains = np.array([market.total_gain_of(cover) for cover in covers]).T
    return gains - gains.mean(axis=0)


def _regression_by_period(loss: Floats, market: Market, periods: Sequence[Period]) -> Floats:
    """[day, block] The cover that leaves each period, taken alone, with the least variance."""
    term = market.term
    cover = np.zeros((term.days, BLOCKS))
    for period in periods:
        days = term.calendar.within([period])
        own_loss = loss[days[term.month_edges[:-1]]].sum(axis=0)
        gains = market.gain[days].sum(axis=0, dtype=np.float64).T
        cover[days] = np.linalg.lstsq(gains - gains.mean(axis=0), own_loss - own_loss.mean())[0]
    return cover


def _least_variance(left: Floats, strips: Floats) -> Floats:
    """The blend's weights, then the strips' MW. `left` is [scenario, blend], `strips` [scenario, strip]."""
    strip_mw = np.linalg.lstsq(strips, left)[0]
    # The point of a convex hull nearest to zero is a non-negative least-squares problem (Lawson and Hanson).
    system = np.vstack([left - strips @ strip_mw, np.ones(left.shape[1])])
    weights = optimize.nnls(system, np.append(np.zeros(len(left)), 1.0), maxiter=_MOST_ITERATIONS)[0]
    weights /= weights.sum()
    return np.concatenate([weights, strip_mw @ weights])


def _least_shortfall(left: Floats, strips: Floats, es_level: float) -> Floats:
    """The same amounts, by the linear programme of Rockafellar and Uryasev.

    Its variables are the weights, the strips, a threshold, and each scenario's loss above the threshold.
    """
    scenarios, blends = left.shape
    free = strips.shape[1] + 1  # the strips and the threshold
    tail = scenarios * (1 - es_level)
    strip_scale = np.where(strips.any(axis=0), np.abs(strips).max(axis=0), 1.0)
    dense = np.column_stack([left, -strips / strip_scale, -np.ones(scenarios)])
    result = optimize.linprog(
        c=np.concatenate([np.zeros(blends + free - 1), [1.0], np.full(scenarios, 1 / tail)]),
        A_ub=sparse.hstack([sparse.csr_array(dense), -sparse.eye_array(scenarios)]),
        b_ub=np.zeros(scenarios),
        A_eq=[np.concatenate([np.ones(blends), np.zeros(free + scenarios)])],
        b_eq=[1.0],
        bounds=[(0, None)] * blends + [(None, None)] * free + [(0, None)] * scenarios,
    )
    if not result.success:
        raise ArithmeticError(f"The least-shortfall hedge was not found: {result.message}")
    return np.concatenate([result.x[:blends], result.x[blends : blends + free - 1] / strip_scale])
