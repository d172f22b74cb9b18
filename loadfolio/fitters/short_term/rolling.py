"""Taking one model through a plan: fit, forecast until the next refit, and again."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import reason_for
from loadfolio.fitters.short_term.model import PerHourModel, Prediction, ShortTermModel
from loadfolio.fitters.short_term.outlook import Outlook
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.series import Series
from loadfolio.quantiles import LEVELS


@dataclass(frozen=True)
class Track:
    """A model's forecasts from every origin of a plan, rehearsal included."""

    kwh: Floats  # [day, column] NaN where it had no answer
    own_quantiles: Floats | None = None  # [day, column, level] before calibration
    fit: Any = None  # the last one, or None if that failed
    failure: str = ""  # the latest reason for giving no answer at an origin that counts
    failed_rows: tuple[int, ...] = ()  # the days whose fit failed


def roll(model: ShortTermModel[Any], series: Series, plan: Plan, outlook: Outlook) -> Track:
    """Both `forecast` and `backtest` come through here. A failed fit costs only its own days."""
    kwh = np.full((len(plan.origin_days), len(plan.offset)), np.nan)
    quantiles, fit, failure = None, None, ""
    failed: list[int] = []
    for block in plan.blocks(first_whole_day(series)):
        rows = plan.rows_of(block)
        try:
            with np.errstate(all="ignore"):  # what is not finite is caught below
                fit = model.fit(known_before(series, block.start, outlook), plan.horizon)
                found = _predict_block(model, fit, series, plan, outlook, block)
        except Exception as error:  # whatever goes wrong in one model, the others and the book go on
            fit, reason = None, reason_for(error)
            failed += range(rows.start, rows.stop)
        else:
            kwh[rows] = np.where(np.isfinite(found.kwh), found.kwh, np.nan)
            if found.quantiles is not None:
                quantiles = np.full((*kwh.shape, len(LEVELS)), np.nan) if quantiles is None else quantiles
                quantiles[rows] = found.quantiles
            reason = "there are too few readings before the origin" if np.isnan(kwh[rows]).any() else ""
        if reason and block.start >= plan.first:
            failure = reason
    return Track(kwh, own_quantiles=quantiles, fit=fit, failure=failure, failed_rows=tuple(failed))


def _predict_block(
    model: ShortTermModel[Any], fit: Any, series: Series, plan: Plan, outlook: Outlook, block: range
) -> Prediction:
    """From every origin on the days of `block`, with the plan's columns in place of steps."""
    horizon, by_slot = plan.horizon, []
    for index, slot in enumerate(horizon.slots):
        windows = series.windows(block, slot, model.memory_days, horizon.reach(slot, series.slots))
        by_slot.append(model.predict(fit, outlook.applied(windows, plan.rows_of(block), index)))
    own = [one.quantiles[:, horizon.leads] for one in by_slot if one.quantiles is not None]
    return Prediction(
        np.hstack([one.kwh[:, horizon.leads] for one in by_slot]), np.hstack(own) if own else None
    )


def join(model: PerHourModel, parts: Sequence[Track], plan: Plan) -> Track:
    """The track for all leads, from those for `plan.part(0, n)` to `plan.part(n - 1, n)`."""
    days, slots = len(plan.origin_days), len(plan.horizon.slots)
    kwh = np.concatenate([part.kwh.reshape(days, slots, -1) for part in parts], axis=2).reshape(days, -1)
    fits = [part.fit for part in parts]
    failure = next((part.failure for part in parts if part.failure), "")
    failed = sorted({row for part in parts for row in part.failed_rows})
    kwh[failed] = np.nan  # a fit that fails at one lead fails as a whole, as it does in a single task
    fit = None if any(fit is None for fit in fits) else model.join(fits)
    return Track(kwh, fit=fit, failure=failure, failed_rows=tuple(failed))


def first_whole_day(series: Series) -> int:
    """The first day that starts after the first reading, or the number of days if there is none."""
    return int(np.isnan(series.filled[:, 0]).sum())


def known_before(series: Series, day: int, outlook: Outlook) -> Series:
    """The whole days that a fit may use at this day's origins."""
    end = max(day - (outlook.blind > 0), 0)
    first = min(first_whole_day(series), end)
    return series.days(first, end)
