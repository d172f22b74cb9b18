"""A meter's level: a random walk with breaks, and two swings that fade, one slowly and one fast.

The filter and smoother are those of Durbin and Koopman, *Time Series Analysis by State Space Methods*,
written out for three independent parts so that a hundred columns pass through them at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.jit import kernel
from loadfolio.units import DAYS_PER_YEAR

PARTS = 3
WALK, SLOW, FAST = range(PARTS)
MEMORY_DAYS = np.array([np.inf, 250.0, 12.0])
# Daily steps of each part, as shares of the variance of one day's noise.
STEP_VARIANCES = np.array([0.002, 0.006, 0.12])
_UNKNOWN_START = 1e6  # variance of the walk's first value, which stands in for an intercept

BREAK_T = 5.0  # standard errors; real loads have heavy tails, and a false break costs more than a missed one
MOST_BREAKS_PER_YEAR = 4
SETTLED_DAYS = 14  # a break must have lasted this long


@dataclass(frozen=True)
class LevelFilter:
    """Variances are in units of one ordinary day's noise."""

    noise: Floats  # [day] infinite where there is no reading
    steps: Floats  # [day, part] from this day to the next

    @classmethod
    def of(cls, noise: Floats, announced: Sequence[int] = ()) -> "LevelFilter":
        """The level starts afresh on each `announced` day."""
        steps = np.tile(STEP_VARIANCES, (len(noise), 1))
        steps[np.array(announced, dtype=int) - 1, WALK] = _UNKNOWN_START
        return cls(noise, steps)

    def whiten(self, values: Floats) -> Floats:
        """[day, column] One-step surprises in units of their own sd, and 0 on days without a reading."""
        return _whiten(values, *self._gains, _decay())

    def smooth(self, values: Floats) -> Floats:
        """[day, column] to [day, part, column]: each part's best estimate, given all days."""
        gain, precision = self._gains
        return _smooth(self.whiten(values), gain, precision, _decay(), self.steps, self._start)

    def with_breaks(self, values: Floats, noise_sd: float) -> tuple["LevelFilter", dict[int, float]]:
        """This filter, free to jump where `values` [day] does. Also each jump's size by its first day."""
        found: dict[int, float] = {}
        result, known = self, np.isfinite(self.noise)
        before = np.cumsum(known)
        settled = (before >= SETTLED_DAYS) & (before <= before[-1] - SETTLED_DAYS) & np.roll(known, -1)
        for _ in range(1 + MOST_BREAKS_PER_YEAR * len(values) // int(DAYS_PER_YEAR)):
            score, information = _step_scores(result.whiten(values[:, None])[:, 0], *result._gains, _decay())
            evidence = np.where(settled, np.abs(score) / np.sqrt(information + 1e-12), 0)
            day = int(evidence.argmax())
            if evidence[day] < BREAK_T * noise_sd:
                break
            size = found[day + 1] = float(score[day] / information[day])
            steps = result.steps.copy()
            steps[day, WALK] += (size / noise_sd) ** 2
            result = replace(result, steps=steps)
        return result, found

    @property
    def _start(self) -> Floats:
        return np.r_[_UNKNOWN_START, self.steps[0, 1:] / (1 - _decay()[1:] ** 2)]

    @cached_property
    def _gains(self) -> tuple[Floats, Floats]:
        return _gains(self.noise, self.steps, _decay(), self._start)


def fading(lead_days: Floats) -> Floats:
    """[day, part] How much of each part is left so many days after the last reading."""
    return np.exp(-np.maximum(lead_days, 0)[:, None] / MEMORY_DAYS)


def _decay() -> Floats:
    return np.exp(-1 / MEMORY_DAYS)


@kernel
def _gains(noise: Floats, steps: Floats, decay: Floats, start: Floats) -> tuple[Floats, Floats]:
    """[day, part] Kalman gains, and [day] one over the variance of each surprise."""
    gain, precision = np.zeros((len(noise), PARTS)), np.zeros(len(noise))
    covariance, spread = np.diag(start), np.empty(PARTS)
    for day in range(len(noise)):
        for i in range(PARTS):
            spread[i] = covariance[i, 0] + covariance[i, 1] + covariance[i, 2]
        if np.isfinite(noise[day]):
            precision[day] = 1 / (spread.sum() + noise[day])
        for i in range(PARTS):
            gain[day, i] = spread[i] * precision[day]
            for j in range(PARTS):
                covariance[i, j] = (covariance[i, j] - gain[day, i] * spread[j]) * decay[i] * decay[j]
            covariance[i, i] += steps[day, i]
    return gain, precision


@kernel
def _whiten(values: Floats, gain: Floats, precision: Floats, decay: Floats) -> Floats:
    days, columns = values.shape
    result = np.empty_like(values)
    walk, slow, fast = np.zeros(columns), np.zeros(columns), np.zeros(columns)
    for day in range(days):
        scale, to_walk, to_slow, to_fast = np.sqrt(precision[day]), gain[day, 0], gain[day, 1], gain[day, 2]
        for c in range(columns):
            surprise = values[day, c] - walk[c] - slow[c] - fast[c]
            # Without this, fading tails reach float32's subnormal range, where matrix products crawl.
            surprise = surprise if abs(surprise) > 1e-9 else 0.0
            result[day, c] = surprise * scale
            walk[c] += to_walk * surprise
            slow[c] = (slow[c] + to_slow * surprise) * decay[SLOW]
            fast[c] = (fast[c] + to_fast * surprise) * decay[FAST]
    return result


@kernel
def _smooth(
    white: Floats, gain: Floats, precision: Floats, decay: Floats, steps: Floats, start: Floats
) -> Floats:
    days, columns = white.shape
    parts = np.empty((days, PARTS, columns))
    pull, shared = np.zeros((PARTS, columns)), np.empty(columns)
    for day in range(days - 1, -1, -1):
        for c in range(columns):
            shared[c] = white[day, c] * np.sqrt(precision[day])
        for i in range(PARTS):
            for c in range(columns):
                shared[c] -= gain[day, i] * decay[i] * pull[i, c]
        for i in range(PARTS):
            variance = steps[day - 1, i] if day else start[i]
            for c in range(columns):
                pull[i, c] = decay[i] * pull[i, c] + shared[c]
                parts[day, i, c] = variance * pull[i, c]
    for day in range(1, days):
        for i in range(PARTS):
            for c in range(columns):
                parts[day, i, c] += decay[i] * parts[day - 1, i, c]
    return parts


@kernel
def _step_scores(white: Floats, gain: Floats, precision: Floats, decay: Floats) -> tuple[Floats, Floats]:
    """[day] Score and information of a lasting step after each day. Their ratio is the step's size."""
    score, information = np.empty(len(white)), np.empty(len(white))
    pull, weight, through = np.zeros(PARTS), np.zeros((PARTS, PARTS)), np.empty(PARTS)
    for day in range(len(white) - 1, -1, -1):
        score[day], information[day] = pull[WALK], weight[WALK, WALK]
        shared, both = white[day] * np.sqrt(precision[day]), precision[day]
        for i in range(PARTS):
            pull[i] *= decay[i]
            shared -= gain[day, i] * pull[i]
            through[i] = 0.0
            for j in range(PARTS):
                weight[i, j] *= decay[i] * decay[j]
                through[i] += weight[i, j] * gain[day, j]
            both += gain[day, i] * through[i]
        for i in range(PARTS):
            pull[i] += shared
            for j in range(PARTS):
                weight[i, j] += both - through[i] - through[j]
    return score, information
