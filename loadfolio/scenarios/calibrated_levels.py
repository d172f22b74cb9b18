"""Weekly paths of a meter's level: its own, its sector's and the whole book's.

A meter's own shocks come from a wild bootstrap over past fortnights. All meters multiply their own past
moves by the same random numbers, so two meters' shocks are as correlated as their past moves were.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.calibrated import risk_sizes
from loadfolio.fitters.calibrated.fit import CalibratedFit
from loadfolio.fitters.calibrated.risk_sizes import SWING_DAYS, RiskSizes, Wander, own_factor
from loadfolio.jit import kernel
from loadfolio.meters.history import MeterFacts
from loadfolio.scenarios.days import season_distance
from loadfolio.scenarios.streams import stream
from loadfolio.scenarios.world import World
from loadfolio.units import DAYS_PER_YEAR

WEEK = 7
BANK = 8192  # shocks made for each meter, from which all meters pick the same places
PRIOR_MOVES = 4.0  # independence counts for this many past moves
VOLATILITY_SPREAD = 0.72  # sd of the log of a scenario's own volatility
COMMON_VOLATILITY_SPREAD = 0.3
NOISE_SPREAD = 0.4  # sd of the log of a week's noise multiplier
JUMP_THRESHOLD = 2.6  # a weekly shock beyond this many sd is a jump, which is about one in two years
JUMP_UP, JUMP_DOWN = 0.2, 0.3  # share of the load per sd beyond the threshold
JUMP_POWER = 0.5  # how jumps scale with a meter's own risk
LOWEST, HIGHEST = -3.0, 1.2  # bounds of a log level
SEEN_WITHIN_DAYS = 45.0  # a time of year this far from any reading is wholly unseen

# What a shock is picked for: once in a scenario, and in each of its weeks.
_START, _VOLATILITY, _SEASON, _SWING_START, _GAP = _ONCE = range(5)
_WALK, _SWING, _JUMP, _NOISE = _WEEKLY = range(4)


@dataclass(frozen=True)
class Levels:
    """[week, scenario] float32, from the start of the term. exp(level) has a mean of one."""

    common: Floats  # book and sector, in log load
    own: Floats
    noise_multiplier: Floats


def draw_levels(fit: CalibratedFit, facts: MeterFacts, sizes: RiskSizes, world: World) -> Levels:
    weeks = -(-world.term.days // WEEK)
    gap_days = max((world.term.start - fit.past.end).days, 0)
    picks = _picks(world.seed, weeks, world.scenarios)

    def shared_by(name: str, wander: Wander) -> Floats:
        return _common(world.seed, name, wander, weeks, world.scenarios, gap_days)

    common = shared_by("book", risk_sizes.BOOK.times(sizes.book))
    if facts.sector:
        common = common + shared_by(f"sector {facts.sector}", risk_sizes.SECTOR.times(sizes.sector))

    bank = _bank(fit, world.seed)
    factor = sizes.own * own_factor(fit.unrest, fit.known_days)
    own = _wander(bank, picks, risk_sizes.OWN.times(factor), VOLATILITY_SPREAD, gap_days)
    own += np.float32(factor**JUMP_POWER) * _jumps(bank, picks, gap_days)
    if fit.known_days < DAYS_PER_YEAR:
        own += np.outer(_unseen_season_sd(fit, world), bank[picks.once[_SEASON]])
    multiplier = np.exp(np.float32(NOISE_SPREAD) * bank - np.float32(NOISE_SPREAD**2))
    reach = fit.scale.reach
    return Levels(_in_log_load(common, reach), _in_log_load(own, reach), multiplier[picks.weekly[_NOISE]])


@dataclass(frozen=True)
class _Picks:
    once: Ints  # [purpose, scenario] places in the bank
    weekly: Ints  # [purpose, week, scenario]


@lru_cache(maxsize=4)
def _picks(seed: int, weeks: int, scenarios: int) -> _Picks:
    random = stream(seed, "level picks")
    return _Picks(
        once=random.integers(BANK, size=(len(_ONCE), scenarios)),
        weekly=random.integers(BANK, size=(len(_WEEKLY), weeks, scenarios)),
    )


def _bank(fit: CalibratedFit, seed: int) -> Floats:
    """[place] Standard normal shocks, in opposite pairs."""
    moves, count = fit.moves, np.count_nonzero(fit.moves.sizes)
    shared = count / (count + PRIOR_MOVES)
    half = stream(seed, "level", fit.meter_id).standard_normal(BANK // 2, dtype=np.float32)
    if count:
        half *= np.sqrt(1 - shared)
        half += np.sqrt(shared) * (moves.sizes @ _multipliers(seed, moves.first_period, len(moves.sizes)))
    return np.concatenate([half, -half])


@lru_cache(maxsize=8)
def _multipliers(seed: int, first_period: int, periods: int) -> Floats:
    return np.stack([_period_multipliers(seed, first_period + later) for later in range(periods)])


@lru_cache(maxsize=256)
def _period_multipliers(seed: int, period: int) -> Floats:
    return stream(seed, "period", str(period)).standard_normal(BANK // 2, dtype=np.float32)


@lru_cache(maxsize=64)
def _common(seed: int, name: str, wander: Wander, weeks: int, scenarios: int, gap_days: int) -> Floats:
    half = stream(seed, "common level", name).standard_normal(BANK // 2, dtype=np.float32)
    picks = _picks(seed, weeks, scenarios)
    return _wander(np.concatenate([half, -half]), picks, wander, COMMON_VOLATILITY_SPREAD, gap_days)


def _wander(bank: Floats, picks: _Picks, wander: Wander, volatility_spread: float, gap_days: int) -> Floats:
    """[week, scenario] `wander` holds for the median scenario; the others are calmer or wilder."""
    lead = gap_days + WEEK / 2
    once = bank[picks.once]
    walk = wander.start * once[_START] + wander.walk * np.sqrt(lead / DAYS_PER_YEAR) * once[_GAP]
    swing = wander.swing * np.sqrt(-np.expm1(-2 * lead / SWING_DAYS)) * once[_SWING_START]
    memory = np.exp(-WEEK / SWING_DAYS)
    steps = wander.walk * np.sqrt(WEEK / DAYS_PER_YEAR), wander.swing * np.sqrt(1 - memory**2)
    paths = _step_weeks(bank, picks.weekly[_WALK], picks.weekly[_SWING], walk, swing, *steps, memory)
    paths *= np.exp(np.float32(volatility_spread) * once[_VOLATILITY])
    return paths


@kernel
def _step_weeks(
    bank: Floats,
    walk_picks: Ints,
    swing_picks: Ints,
    walk: Floats,
    swing: Floats,
    walk_step: float,
    swing_step: float,
    memory: float,
) -> Floats:
    paths = np.empty(walk_picks.shape, dtype=np.float32)
    for week in range(len(paths)):
        for s in range(len(walk)):
            paths[week, s] = walk[s] + swing[s]
            walk[s] += walk_step * bank[walk_picks[week, s]]
            swing[s] = memory * swing[s] + swing_step * bank[swing_picks[week, s]]
    return paths


def _jumps(bank: Floats, picks: _Picks, gap_days: int) -> Floats:
    """[week, scenario] The sum of the jumps so far."""
    sizes = JUMP_UP * np.maximum(bank - JUMP_THRESHOLD, 0) - JUMP_DOWN * np.maximum(-bank - JUMP_THRESHOLD, 0)
    jumps = sizes[picks.weekly[_JUMP]]
    for week in range(1, gap_days // WEEK + 1):
        jumps[0] += sizes[(picks.once[_GAP] + week) % BANK]
    return np.cumsum(jumps, axis=0)


def _unseen_season_sd(fit: CalibratedFit, world: World) -> Floats:
    """[week] Extra doubt about times of year at which the meter was never read."""
    read = fit.past.calendar.year_fraction[fit.typical]
    distance = season_distance(world.term.calendar.year_fraction[::WEEK, None], read).min(axis=1)
    sd = risk_sizes.BORROWED_SEASON_SD if fit.borrowed_from else risk_sizes.UNSEEN_SEASON_SD
    return (sd * np.minimum(distance / SEEN_WITHIN_DAYS, 1)).astype(np.float32)


def _in_log_load(level: Floats, reach: float) -> Floats:
    """Centred so that risk widens the bands without moving the mean."""
    level = np.clip(level, LOWEST, HIGHEST) * np.float32(reach)
    level -= np.log(np.exp(level).mean(axis=1, keepdims=True))
    return level
