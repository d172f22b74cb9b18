"""How long each reading of a series is: as the file states, or as its times are spaced."""

import numpy as np

from loadfolio.arrays import Ints
from loadfolio.errors import InputError
from loadfolio.meters.readings import LONGEST_INTERVAL_MINUTES, infer_minutes
from loadfolio.storage.tables.stamps import HOUR

_SPACINGS_SEEN = 2000  # enough to know a series' usual spacing
_FEWEST_TO_JUDGE = 50  # a handful of rows may be spaced in any way
_NEARLY_ALL = 0.9
_EVEN_SHARE = 0.25  # of the steps that must be one interval long, however many readings are missing


class CoarseSeriesError(Exception):
    """A series has readings more than an hour apart, such as daily totals."""


def stated_lengths(stated: Ints) -> Ints | None:
    """[row] Minutes, from each row's end less its start on the wall clock. 0 for a row that is too long."""
    usual = int(np.median(stated[:_SPACINGS_SEEN]))
    if usual <= 0:
        return None
    minutes = stated.astype(np.int64)
    if usual % 5 == 4:  # 00:00 to 00:14 is a quarter-hour
        minutes, usual = minutes + 1, usual + 1
    odd = np.flatnonzero((minutes <= 0) | (minutes > LONGEST_INTERVAL_MINUTES))
    if len(odd) > _NEARLY_ALL * len(minutes):
        raise CoarseSeriesError
    # A clock change adds or takes an hour, and leaves a length that the series has elsewhere.
    ordinary = (minutes[odd] - 1) % 60 + 1
    changed = (np.abs(minutes[odd] - ordinary) == 60) & np.isin(ordinary, minutes)
    minutes[odd] = np.where(changed, ordinary, 0)
    return minutes


def spaced_lengths(seconds: Ints, are_ends: bool, name: str) -> Ints | None:
    """[row] Minutes, from the steady spacing around each time. None if there is only one time."""
    in_order = bool((seconds[1:] > seconds[:-1]).all())
    times = seconds if in_order else sorted_once(seconds)
    if len(times) < 2:
        return None
    steps = np.diff(times)
    usual = _lower_median(steps)
    if steps.min() > HOUR or (
        usual > HOUR and len(times) > _FEWEST_TO_JUDGE and np.mean(steps <= HOUR) < 1 - _NEARLY_ALL
    ):
        raise CoarseSeriesError
    minutes = infer_minutes(-times[::-1])[::-1] if are_ends else infer_minutes(times)
    if len(times) > _FEWEST_TO_JUDGE and (
        0 < HOUR % usual < HOUR or np.mean(steps == 60 * minutes[1:]) < _EVEN_SHARE
    ):
        raise InputError(
            f"{name}: the times are not evenly spaced. Resample them, or pass --interval-minutes."
        )
    return minutes if in_order else minutes[np.searchsorted(times, seconds)]


def usual_spacing(seconds: Ints) -> int | None:
    """The median seconds between distinct times, or None if there is only one."""
    first = sorted_once(seconds[:_SPACINGS_SEEN])
    in_order = (np.diff(seconds[:_SPACINGS_SEEN]) >= 0).mean() > _NEARLY_ALL if len(first) > 2 else False
    steps = np.diff(first if in_order else sorted_once(seconds))
    return _lower_median(steps) if len(steps) else None


def sorted_once(values: Ints) -> Ints:
    """As `np.unique`, but many times faster on values that are nearly in order."""
    ordered = np.sort(values, kind="stable")
    return ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(ordered) else ordered


def _lower_median(steps: Ints) -> int:
    sample = steps[:: len(steps) // _SPACINGS_SEEN + 1]
    return int(np.sort(sample)[(len(sample) - 1) // 2])
