"""Taking one model through a plan: fit, forecast until the next refit, and again."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import reason_for
from loadfolio.fitters.short_term.model import PerHourModel, ShortTermModel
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
    horizon, first_row = plan.horizon, plan.origin_days.start
    shape = len(plan.origin_days), len(horizon.slots), len(horizon.leads)
    kwh, quantiles, fit, failure = np.full(shape, np.nan), None, None, ""
    failed: list[int] = []
    for block in plan.blocks(first_whole_day(series)):
        rows = slice(block.start - first_row, block.stop - first_row)
        try:
            with np.errstate(all="ignore"):  # what is not finite is caught below
                fit = model.fit(known_before(series, block.start, outlook), horizon)
                for index, slot in enumerate(horizon.slots):
                    windows = series.windows(
                        block, slot, model.memory_days, horizon.reach(slot, series.slots)
                    )
                    prediction = model.predict(fit, outlook.applied(windows, rows, index))
                    kwh[rows, index] = prediction.kwh[:, horizon.leads]
                    if prediction.quantiles is not None:
                        quantiles = np.full((*shape, len(LEVELS)), np.nan) if quantiles is None else quantiles
                        quantiles[rows, index] = prediction.quantiles[:, horizon.leads]
            reason = "" if np.isfinite(kwh[rows]).all() else "too few readings before the origin"
        except Exception as error:  # whatever goes wrong in one model, the others and the book go on
            fit, kwh[rows] = None, np.nan
            failed += range(rows.start, rows.stop)
            reason = reason_for(error)
        if reason and block.start >= plan.first:
            failure = reason
    flat = np.where(np.isfinite(kwh), kwh, np.nan).reshape(shape[0], -1)
    own = None if quantiles is None else quantiles.reshape(*flat.shape, -1)
    return Track(flat, own, fit, failure, tuple(failed))


def join(model: PerHourModel, parts: Sequence[Track], plan: Plan) -> Track:
    """The track for all leads, from those for `plan.part(0, n)` to `plan.part(n - 1, n)`."""
    days, slots = len(plan.origin_days), len(plan.horizon.slots)
    kwh = np.concatenate([part.kwh.reshape(days, slots, -1) for part in parts], axis=2).reshape(days, -1)
    fits = [part.fit for part in parts]
    failure = next((part.failure for part in parts if part.failure), "")
    failed = sorted({row for part in parts for row in part.failed_rows})
    kwh[failed] = np.nan  # a fit that fails at one lead fails as a whole, as it does in a single task
    return Track(
        kwh, None, None if any(fit is None for fit in fits) else model.join(fits), failure, tuple(failed)
    )


def first_whole_day(series: Series) -> int:
    """The first day that starts after the first reading, or the number of days if there is none."""
    return int(np.isnan(series.filled[:, 0]).sum())


def known_before(series: Series, day: int, outlook: Outlook) -> Series:
    """The whole days that a fit may use at this day's origins."""
    end = max(day - (outlook.blind > 0), 0)
    first = min(first_whole_day(series), end)
    return series.days(first, end)
