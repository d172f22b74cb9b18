"""Cumulative registers: a counter that is read, rather than energy per interval."""

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.meters.readings import KWH_DECIMALS, LONGEST_INTERVAL_MINUTES, Readings, infer_minutes

_FEWEST_RISES = 24  # a load does not rise this often without falling
_MOST_FALLS = 0.02  # as a share of the rises: resets are rare
_UNEVEN = 0.02  # the least that a real load varies, as a share of its mean
_HIGH = 100.0  # steps: a ramp does not start this far above zero
_LEAP = 1000.0  # times the usual large advance: the counter was exchanged for one that stands higher


def counts_up(values: Floats) -> bool:
    """Whether values in time order hardly ever fall, as a counter does only at a reset."""
    rises, falls = np.count_nonzero(values[1:] > values[:-1]), np.count_nonzero(values[1:] < values[:-1])
    if rises < _FEWEST_RISES or falls > max(_MOST_FALLS * rises, 1) or values.min() < 0:
        return False
    # A made-up ramp rises too, but from near zero and in even steps.
    steps = np.diff(values)
    return bool(
        steps[steps >= 0].std() > _UNEVEN * steps[steps >= 0].mean() or values[0] > _HIGH * steps.max()
    )


def advances(meter_id: str, seconds: Ints, register: Floats) -> tuple[Readings, int]:
    """The energy between successive reads of a counter, and the number of resets.

    What was used across a reset cannot be known, nor when it was used across missing reads. Both are gaps.
    """
    if len(seconds) < 2:
        return Readings(meter_id, seconds[:0], seconds[:0], register[:0]), 0
    used = np.diff(register).round(KWH_DECIMALS)
    spacing, minutes = np.diff(seconds), infer_minutes(seconds)[:-1]
    whole = (spacing == 60 * minutes) & (minutes <= LONGEST_INTERVAL_MINUTES)
    reset = used < 0
    if (used > 0).any():
        reset |= whole & (used > _LEAP * np.quantile(used[used > 0], 0.9, method="lower"))
    # A counter that drops out for one read comes back with its whole count as a false advance.
    recovers = np.append(False, reset[:-1] & (register[2:] >= register[:-2]))
    keep = whole & ~reset & ~recovers
    return Readings(meter_id, seconds[:-1][keep], minutes[keep], used[keep]), int((reset & ~recovers).sum())
