"""Finding and filling gaps from earlier readings alone, so that cleaning cannot leak the future."""

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.jit import kernel
from loadfolio.meters.calendar import Calendar
from loadfolio.units import HOURS_PER_DAY

# Loggers write zeros when they lose the meter. A reading under this share of the least that the same
# slot usually reads is taken as such a dropout.
_DROPOUT_SHARE = 0.1
# But one above this share of the trusted reading just before it is a load that has not come on yet.
_CONTINUING_SHARE = 0.5
_FEWEST_USUAL_DAYS, _USUAL_DAYS = 7, 28
_USUAL_LOW_RANK = 0.1  # "the least it usually reads", as a quantile that a few odd days cannot move
# After this many days in a row the site has more likely closed, and its readings are believed again.
_LONGEST_DROPOUT_DAYS = 28
# A spike is this many times the highest level that any earlier day held for so many hours.
_SPIKE_FACTOR, _HELD_HOURS = 20, 3
# The share of the last known departure from the donor day that is left after a day of filling.
_DEPARTURE_KEPT_PER_DAY = 0.5


def without_faults(kwh: Floats, closed: Bools) -> Floats:
    """[day, slot] NaN for absurd spikes, and for unusual near-zeros on days that are not `closed`."""
    held_slots = kwh.shape[1] * _HELD_HOURS // HOURS_PER_DAY
    size = np.sort(np.nan_to_num(np.abs(kwh)), axis=1)[:, -held_slots]
    earlier_peak = np.append(0.0, np.maximum.accumulate(size)[:-1])[:, None]
    kwh = np.where((earlier_peak > 0) & (np.abs(kwh) > _SPIKE_FACTOR * earlier_peak), np.nan, kwh)
    return np.where(_dropouts(np.where(closed[:, None], np.nan, kwh)), np.nan, kwh)


def fill_gaps(kwh: Floats, calendar: Calendar) -> Floats:
    """[day, slot] A gap follows the latest like day, shifted to meet the last reading."""
    kind = np.where(calendar.working, calendar.weekday, 6 + calendar.day_type)
    latest: dict[int, int] = {}
    donor = np.empty(len(kind), dtype=np.int64)
    for day, this in enumerate(kind.tolist()):
        donor[day] = latest.get(this, day - 1)
        latest[this] = day
    return _fill(np.array(kwh, dtype=np.float64), donor, _DEPARTURE_KEPT_PER_DAY ** (1 / kwh.shape[1]))


@kernel
def _dropouts(kwh: Floats) -> Bools:
    days, slots = kwh.shape
    dropped = np.zeros((days, slots), dtype=np.bool_)
    recent = np.empty((slots, _USUAL_DAYS))  # a ring of each slot's trusted readings
    count, run = np.zeros(slots, dtype=np.int64), np.zeros(slots, dtype=np.int64)
    before = np.nan  # the last interval's reading, if it is trusted
    for day in range(days):
        for slot in range(slots):
            value = kwh[day, slot]
            continues = abs(value) > _CONTINUING_SHARE * abs(before)
            before = np.nan
            if np.isnan(value):
                continue
            suspect = not continues and _far_below(value, recent[slot, : min(count[slot], _USUAL_DAYS)])
            run[slot] = run[slot] + 1 if suspect else 0
            if suspect and run[slot] <= _LONGEST_DROPOUT_DAYS:
                dropped[day, slot] = True
            else:
                recent[slot, count[slot] % _USUAL_DAYS] = before = value
                count[slot] += 1
    return dropped


@kernel
def _far_below(value: float, usual: Floats) -> bool:
    """Never for a slot that has injected, as it passes through zero."""
    above, injected = 0, False
    for earlier in usual:
        above += earlier * _DROPOUT_SHARE > abs(value)
        injected |= earlier < 0
    return len(usual) >= _FEWEST_USUAL_DAYS and above >= (1 - _USUAL_LOW_RANK) * len(usual) and not injected


@kernel
def _fill(kwh: Floats, donor: Ints, decay: float) -> Floats:
    days, slots = kwh.shape
    last, departure, lowest = np.nan, 0.0, np.inf
    for day in range(days):
        for slot in range(slots):
            like = kwh[donor[day], slot] if donor[day] >= 0 else np.nan
            if np.isnan(kwh[day, slot]):
                departure *= decay
                kwh[day, slot] = last if np.isnan(like) else max(like + departure, lowest)
            else:
                departure = 0.0 if np.isnan(like) else kwh[day, slot] - like
                lowest = min(lowest, kwh[day, slot])
            last = kwh[day, slot]
    return kwh
