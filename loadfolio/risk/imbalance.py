"""The cost of being wrong a day ahead.

The day-ahead schedule is bought at spot, and the rest settles at the imbalance price. The extra cost is
the schedule's error times the spread between the two prices. Error and spread are replayed from the same
past day, so a meter pays to the extent that it is short when the system is short.
"""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.jit import kernel
from loadfolio.meters.calendar import DAY_TYPES
from loadfolio.meters.history import History
from loadfolio.meters.timegrid import TimeGrid, shifted
from loadfolio.scenarios.prices.market import Market

_DAYS_BEHIND = 2  # the auction closes around noon, when the last whole day of readings is yesterday's
_NEW_DAY_WEIGHT = 0.25  # in a day type's running profile, which thus remembers about four days
_CARRIED_SHARE = 0.4  # of the last known day's departure from its profile, expected to last two more days
_LEAST_DAYS = 14  # of errors; with fewer, the mean cost is noise
_FEE_DAYS = 365  # of errors on which an imbalance fee is reckoned: every season once


@dataclass(frozen=True)
class PastErrors:
    """Arrays are [day, slot] kWh, and zero where unknown."""

    error: Floats  # reading less schedule
    turnover: Floats  # the absolute reading, wherever the error is known

    @classmethod
    def of(cls, history: History, days: TimeGrid) -> "PastErrors":
        """The errors of a plain day-ahead forecast on `days`, which may reach beyond the history."""
        grid = history.grid
        kwh = grid.fold(history.kwh)
        errors = _day_ahead_errors(kwh, grid.calendar.day_type)
        first = (days.start - grid.start).days
        kwh, errors = shifted(kwh, first, days.days), shifted(errors, first, days.days)
        known = np.isfinite(errors)
        return cls(np.where(known, errors, 0.0), np.where(known, np.abs(kwh), 0.0))

    def last_year(self) -> Floats:
        """[day * slot] The errors of the last `_FEE_DAYS`, as shares of those days' whole turnover."""
        error = self.error[-_FEE_DAYS:].ravel()
        turnover = self.turnover[-_FEE_DAYS:].sum()
        return error / turnover if turnover > 0 else np.zeros_like(error)


def imbalance_cost(errors: PastErrors, market: Market) -> Floats | None:
    """[month, scenario] The cost beyond spot per MWh of expected turnover.

    It is None if too few errors meet an imbalance price. Other unknown days count as average ones.
    """
    if market.spread is None:
        return None
    cost = np.einsum("ds,ds->d", errors.error, market.spread)
    turnover = errors.turnover.sum(axis=1)
    known = np.isfinite(cost) & (turnover > 0)
    if known.sum() < _LEAST_DAYS:
        return None
    cost[~known], turnover[~known] = cost[known].mean(), turnover[known].mean()
    replayed, past_turnover = _replay(cost, turnover, market.days.index, market.size, market.term.month_edges)
    return replayed / past_turnover[:, None]


@kernel
def _day_ahead_errors(kwh: Floats, day_type: Ints) -> Floats:
    """[day, slot] Reading less forecast: the day type's running profile, moved by the latest departure."""
    days, slots = kwh.shape
    profile = np.full((len(DAY_TYPES), slots), np.nan)
    errors = np.full((days, slots), np.nan)
    for day in range(_DAYS_BEHIND, days):
        latest = day - _DAYS_BEHIND
        total, count = 0.0, 0
        for slot in range(slots):
            reading, usual = kwh[latest, slot], profile[day_type[latest], slot]
            if np.isnan(usual):
                profile[day_type[latest], slot] = reading
            elif not np.isnan(reading):
                profile[day_type[latest], slot] += _NEW_DAY_WEIGHT * (reading - usual)
                total += reading - usual
                count += 1
        carried = _CARRIED_SHARE * total / max(count, 1)
        for slot in range(slots):
            errors[day, slot] = kwh[day, slot] - profile[day_type[day], slot] - carried
    return errors


@kernel
def _replay(
    cost: Floats, turnover: Floats, drawn: Ints, size: Floats, month_edges: Ints
) -> tuple[Floats, Floats]:
    """The [month, scenario] cost and the [month] mean turnover of the drawn days."""
    months, scenarios = len(month_edges) - 1, drawn.shape[1]
    total, mean_turnover = np.zeros((months, scenarios)), np.zeros(months)
    for month in range(months):
        summed = 0.0
        for day in range(month_edges[month], month_edges[month + 1]):
            for scenario in range(scenarios):
                total[month, scenario] += cost[drawn[day, scenario]] * size[day, scenario]
                summed += turnover[drawn[day, scenario]]
        mean_turnover[month] = summed / scenarios
    return total, mean_turnover
