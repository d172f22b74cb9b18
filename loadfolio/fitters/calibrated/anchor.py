"""The level from which a forecast starts.

The filter's last state follows the latest weeks too closely: on real meters, most of what looks like a
fresh break is undone within months. So the lasting level is a plain weighted mean of the recent past.
"""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.calibrated.level import FAST, PARTS, SLOW, WALK
from loadfolio.fitters.calibrated.observe import Observed

HALF_LIFE_DAYS = 32.0
# A break hides the days before it if it was announced, if it is large, or if it is clear and has lasted.
LARGE_BREAK = 0.5  # share of the load
CLEAR_BREAK, LASTED_DAYS = 0.15, 56
WEIGHT_BEFORE_BREAK, WEIGHT_BEFORE_ANNOUNCED = 0.02, 1e-4
RETURN_SHARE = 0.3  # of the way back to last year's mean that the level goes in the long run
FARTHEST_RETURN = 0.1  # share of the load; a level further off has moved for good


@dataclass(frozen=True)
class Anchor:
    parts: Floats  # [part] of the level on the last day
    gap: float  # from the recent level to last year's mean, as a share of the load


def anchor_of(observed: Observed, level: Floats, breaks: dict[int, float], today: float) -> Anchor:
    """`level` is [day], and `today` the filter's view of its last day. Both are in log load."""
    reach, age = observed.scale.reach, observed.age
    trust = observed.known.astype(float)
    for day in observed.announced:
        trust[:day] *= WEIGHT_BEFORE_ANNOUNCED
    last_year = np.average(level, weights=trust * observed.last_year)
    for day, size in breaks.items():
        if abs(size) / reach > (CLEAR_BREAK if age[day] >= LASTED_DAYS else LARGE_BREAK):
            trust[:day] *= WEIGHT_BEFORE_BREAK
    recent = np.average(level, weights=trust * 0.5 ** (age / HALF_LIFE_DAYS))
    gap = (last_year - recent) / reach
    back = RETURN_SHARE * reach * np.clip(gap, -FARTHEST_RETURN, FARTHEST_RETURN)
    parts = np.empty(PARTS)
    parts[[WALK, SLOW, FAST]] = recent + back, -back, today - recent
    return Anchor(parts, float(gap))
