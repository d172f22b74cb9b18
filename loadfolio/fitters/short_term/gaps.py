"""Finding and filling gaps from earlier readings alone, so that cleaning cannot leak the future."""

import numpy as np

from loadfolio.arrays import Bools, Floats, Ints
from loadfolio.jit import kernel
from loadfolio.meters.calendar import Calendar
from loadfolio.units import HOURS_PER_DAY

# Loggers write zeros when they lose the meter. A reading under this share of the least that the same
# slot usually reads is taken as such a dropout.
_DROPOUT_SHARE = 0.1
_USUAL_DAYS = 28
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
    recent = np.empty(_USUAL_DAYS)
    for slot in range(slots):
        count, run = 0, 0
        for day in range(days):
            value = kwh[day, slot]
            if np.isnan(value):
                continue
            held = min(count, _USUAL_DAYS)
            usual, crossed_zero = 0, False
            for earlier in recent[:held]:
                usual += earlier * _DROPOUT_SHARE > abs(value)
                crossed_zero |= earlier < 0
            suspect = held >= 7 and usual >= (1 - _USUAL_LOW_RANK) * held and not crossed_zero
            run = run + 1 if suspect else 0
            if suspect and run <= _LONGEST_DROPOUT_DAYS:
                dropped[day, slot] = True
            else:
                recent[count % _USUAL_DAYS] = value
                count += 1
    return dropped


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
