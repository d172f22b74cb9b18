"""SARMA noise for all scenarios at once, in float32 with the scenarios innermost.

Drawing a t variate costs far more than the recursion, so the innovations come from a shuffled pool. Each
hour reads as many neighbours as there are scenarios, from a random place. Within a scenario the draws are
exactly independent; two scenarios are correlated by about one over the root of the pool's size.

One array, `memory`, holds the pool, a row of zeros and a ring of past values. Every term of the recursion
is then a weight and a place in it.
"""

from typing import NamedTuple

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.one_factor.noise import SIZES, Noise
from loadfolio.jit import kernel
from loadfolio.scenarios.fast_exp import fast_exp

_POOL_PER_SCENARIO = 16  # adds about 1/16 to the Monte Carlo variance of a spread or a quantile
_FUSED = 4  # terms summed in one pass over the scenarios


class Recursion(NamedTuple):
    """The state of one simulation. Hours count from its start, and must be taken in order."""

    memory: Floats
    draws: Ints  # [hour] its place in the pool, after `reach` places that point at the zeros
    ar_lags: Ints
    ma_lags: Ints  # starting with lag 0
    weights: Floats  # of the moving-average terms, the autoregressive ones, and zeros up to a whole pass
    reach: int
    ring: int  # where the ring starts


def start_recursion(noise: Noise, hours: int, scenarios: int, random: np.random.Generator) -> Recursion:
    """Ready to simulate so many hours from rest."""
    copies = -(-_POOL_PER_SCENARIO * scenarios // (2 * SIZES))
    pool = random.permutation(np.tile(np.concatenate([noise.sizes, -noise.sizes]), copies))
    reach, zeros = noise.sarma.order.reach, len(pool) + scenarios
    memory = np.zeros(zeros + (reach + 2) * scenarios, dtype=np.float32)
    memory[: len(pool)], memory[len(pool) : zeros] = pool, pool[:scenarios]
    (ar_lags, ar_weights), (ma_lags, ma_weights) = noise.sarma.ar_taps, noise.sarma.ma_taps
    weights = np.concatenate([[1.0], ma_weights, ar_weights])
    return Recursion(
        memory=memory,
        draws=np.concatenate([np.full(reach, zeros), random.integers(len(pool), size=hours)]),
        ar_lags=ar_lags,
        ma_lags=np.append(0, ma_lags),
        weights=np.append(weights, np.zeros(-len(weights) % _FUSED)).astype(np.float32),
        reach=reach,
        ring=zeros + scenarios,
    )


@kernel
def _advance(recursion: Recursion, hour: int, places: Ints, now: Floats) -> None:
    """Put this hour's noise in `now` [scenario] and in the ring. `places` is room for a place per weight."""
    memory, draws, ar_lags, ma_lags, weights, reach, ring = recursion
    scenarios, rows = np.uint64(len(now)), reach + 1
    for k in range(len(ma_lags)):
        places[k] = draws[reach + hour - ma_lags[k]]
    for k in range(len(ar_lags)):
        places[len(ma_lags) + k] = ring + (hour + rows - ar_lags[k]) % rows * len(now)

    for s in range(scenarios):
        now[s] = 0.0
    for k in range(0, len(weights), _FUSED):
        a, b, c, d = places[k], places[k + 1], places[k + 2], places[k + 3]
        wa, wb, wc, wd = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for s in range(scenarios):
            now[s] += wa * memory[a + s] + wb * memory[b + s] + wc * memory[c + s] + wd * memory[d + s]
    newest = np.uint64(ring + hour % rows * len(now))
    for s in range(scenarios):
        memory[newest + s] = now[s]


@kernel
def warm_up(recursion: Recursion, hours: int, scenarios: int) -> None:
    """Run through the first hours without keeping them."""
    places, now = np.zeros(len(recursion.weights), np.uint64), np.empty(scenarios, np.float32)
    for hour in range(hours):
        _advance(recursion, hour, places, now)


@kernel
def fill_noise(recursion: Recursion, first_hour: int, out: Floats) -> None:
    """Write the noise to `out` [hour, scenario]."""
    places = np.zeros(len(recursion.weights), np.uint64)
    for row in range(len(out)):
        _advance(recursion, first_hour + row, places, out[row])


@kernel
def fill_kwh(
    recursion: Recursion,
    first_hour: int,
    scale: Floats,
    slope: Floats,
    factor: Floats,
    level: Floats,
    out: Floats,
) -> None:
    """Write scale × level × exp(noise + slope × factor) to `out`.

    `scale` and `slope` are [hour], `level` is [scenario], and `factor` and `out` are [hour, scenario].
    A `factor` without rows is left out.
    """
    places, now = np.zeros(len(recursion.weights), np.uint64), np.empty(len(level), np.float32)
    for row in range(len(out)):
        _advance(recursion, first_hour + row, places, now)
        if len(factor):
            response = slope[row]
            for s in range(len(now)):
                now[s] += response * factor[row, s]
        kwh = scale[row]
        for s in range(len(now)):
            out[row, s] = kwh * level[s] * fast_exp(now[s])
