"""SARMA noise for all scenarios at once, in float32 with the scenarios innermost.

Drawing a t variate costs far more than the recursion, so the innovations come from a shuffled pool. Each
hour reads as many neighbours as there are scenarios, from a random place. Within a scenario the draws are
exactly independent; two scenarios are correlated by about one over the root of the pool's size.

One array, `memory`, holds a ring of past values, a row of zeros and the pool. Every term of the recursion
is then a weight and a place in it.
"""

import math
from typing import NamedTuple

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.one_factor.noise import SIZES, Noise
from loadfolio.jit import kernel
from loadfolio.scenarios.fast_exp import fast_exp

_POOL_PER_SCENARIO = 16  # adds about 1/16 to the Monte Carlo variance of a spread or a quantile
_FUSED = 4  # terms added in one pass over the scenarios
_LINE = 16  # float32 values in a cache line; rows that start on one are read faster


class Recursion(NamedTuple):
    """The state of one simulation. Hours count from its start, and must be taken in order."""

    memory: Floats
    draws: Ints  # [hour] its place in the pool, after `reach` places that point at the zeros
    ar_lags: Ints
    ma_lags: Ints
    weights: Floats  # of the moving-average terms, the autoregressive ones, and zeros up to a whole pass
    places: Ints  # [weight] room to work in
    reach: int
    scenarios: int
    row_length: int


def start_recursion(noise: Noise, hours: int, scenarios: int, random: np.random.Generator) -> Recursion:
    """Ready to simulate so many hours from rest."""
    copies = math.ceil(_POOL_PER_SCENARIO * scenarios / (2 * SIZES))
    pool = random.permutation(np.tile(np.concatenate([noise.sizes, -noise.sizes]), copies))
    reach, row_length = noise.sarma.order.reach, _LINE * math.ceil(scenarios / _LINE)
    zeros_at, pool_at = (reach + 1) * row_length, (reach + 2) * row_length
    memory = _aligned_zeros(pool_at + len(pool) + scenarios)
    memory[pool_at:] = np.append(pool, pool[:scenarios])

    (ar_lags, ar_weights), (ma_lags, ma_weights) = noise.sarma.ar_taps, noise.sarma.ma_taps
    terms = len(ma_lags) + len(ar_lags)
    weights = np.zeros(_FUSED * max(math.ceil(terms / _FUSED), 1), dtype=np.float32)
    weights[:terms] = np.append(ma_weights, ar_weights)
    draws = np.append(np.full(reach, zeros_at), pool_at + random.integers(len(pool), size=hours))
    places = np.full(len(weights), zeros_at, dtype=np.uint64)  # unsigned, to skip wrap-around checks
    return Recursion(memory, draws, ar_lags, ma_lags, weights, places, reach, scenarios, row_length)


def _aligned_zeros(count: int) -> Floats:
    room = np.zeros(count + _LINE, dtype=np.float32)
    first = -(room.ctypes.data // room.itemsize) % _LINE
    return room[first : first + count]


@kernel
def _advance(recursion: Recursion, hour: int) -> Floats:
    """[scenario] This hour's noise, as a row of the ring."""
    memory, draws, ar_lags, ma_lags, weights, places, reach, scenarios, row_length = recursion
    rows = reach + 1
    newest = hour % rows
    for k in range(len(ma_lags)):
        places[k] = draws[reach + hour - ma_lags[k]]
    for k in range(len(ar_lags)):
        row = newest - ar_lags[k]
        places[len(ma_lags) + k] = (row + rows * (row < 0)) * row_length

    now, drawn = memory[newest * row_length : newest * row_length + scenarios], np.uint64(draws[reach + hour])
    for k in range(0, len(weights), _FUSED):
        a, b, c, d = places[k], places[k + 1], places[k + 2], places[k + 3]
        wa, wb, wc, wd = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        if k == 0:
            for s in range(np.uint64(scenarios)):
                past = wa * memory[a + s] + wb * memory[b + s] + wc * memory[c + s] + wd * memory[d + s]
                now[s] = memory[drawn + s] + past
        else:
            for s in range(np.uint64(scenarios)):
                now[s] += wa * memory[a + s] + wb * memory[b + s] + wc * memory[c + s] + wd * memory[d + s]
    return now


@kernel
def warm_up(recursion: Recursion, hours: int) -> None:
    """Run through the first hours without keeping them."""
    for hour in range(hours):
        _advance(recursion, hour)


@kernel
def fill_noise(recursion: Recursion, first_hour: int, out: Floats) -> None:
    """Write the noise to `out` [hour, scenario]."""
    for row in range(len(out)):
        now = _advance(recursion, first_hour + row)
        for s in range(len(now)):
            out[row, s] = now[s]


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
    for row in range(len(out)):
        now, kwh, response = _advance(recursion, first_hour + row), scale[row], slope[row]
        if len(factor):
            for s in range(len(now)):
                out[row, s] = kwh * level[s] * fast_exp(now[s] + response * factor[row, s])
        else:
            for s in range(len(now)):
                out[row, s] = kwh * level[s] * fast_exp(now[s])
