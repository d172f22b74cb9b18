"""Whether a meter's forecast can be trusted, and at which origins it counts in the book."""

import numpy as np

from loadfolio.arrays import Bools, Ints
from loadfolio.fitters.short_term.meter import Forecast, MeterForecaster
from loadfolio.fitters.short_term.registry import FALLBACK
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.status import Status

NO_READINGS = "No readings before any origin."

_STALE_DAYS = 3  # without a reading, after which a forecast is mostly made from a filled gap
_GONE_DAYS = 56  # after which a meter no longer counts in the book


def judge(meter: MeterForecaster, winner: Forecast, brief: Brief) -> tuple[Status, str]:
    """The meter's status, and the reason for any other than `ok`."""
    silent = _silent_days(meter)[meter.plan.counted]
    if np.isnan(meter.track(FALLBACK).kwh[meter.plan.counted]).all():
        return Status.EXCLUDED, NO_READINGS
    if silent.min() > _GONE_DAYS:
        return Status.EXCLUDED, f"No trusted reading for {silent.min()} days, so it is left out of the book."
    if winner.failure:
        return Status.FALLBACK, f"{FALLBACK} stands in for {winner.model} ({winner.failure})."
    if not brief.is_backtest and silent[-1] >= _STALE_DAYS:
        return Status.FALLBACK, f"No trusted reading for {silent[-1]} days. Earlier like days fill the gap."
    if not winner.rehearsed:
        return Status.FALLBACK, f"Too few past errors, so the first bands are {FALLBACK}'s or assumed."
    return Status.OK, ""


def in_book(meter: MeterForecaster) -> Bools:
    """[day, column] The rehearsal adds up the meters of the first origin, as its errors set that band."""
    series, plan = meter.series, meter.plan
    supplied = series.facts.supplied_days(series.grid.calendar)
    inside = supplied[plan.target_day] & (_silent_days(meter) <= _GONE_DAYS)[:, None]
    inside[: plan.counted.start] = inside[plan.counted.start]
    return inside


def _silent_days(meter: MeterForecaster) -> Ints:
    """[day] Whole days without a trusted reading before each day of origins."""
    read = np.isfinite(meter.series.kwh).any(axis=1)
    before = np.array(meter.plan.origin_days) - 1
    last_read = np.maximum.accumulate(np.where(read, np.arange(meter.series.grid.days), -1))[before]
    return np.where(last_read < 0, 0, before - last_read)
