"""Forecasts from a stored profile fit, as MLflow asks for them."""

from datetime import timedelta

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import InputError
from loadfolio.fitters.frames import numbers_in, signal_in
from loadfolio.fitters.profiles.models import ProfileFit, load_fit
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.meters.factors import TEMPERATURE
from loadfolio.meters.timegrid import TimeGrid, epoch_seconds
from loadfolio.quantiles import LEVELS, QUANTILE_COLUMNS

_LAG_DAYS = 2  # before the first row, so that it has a day before it even when the clocks change
_LONGEST_SPAN_DAYS = 1100  # a mixture holds a thousand paths of everything that it forecasts


def predict_frame(data: bytes, frame: pd.DataFrame) -> pd.DataFrame:
    """`timestamp`, `kwh` and quantiles for each row of `frame`.

    `frame` has `timestamp` at the fit's resolution, and optionally `kwh` and `temperature_c`. Rows after the
    last `kwh` are forecast from there, and earlier rows one step ahead. With no `kwh` the forecast starts
    from the usual load, and where there is no temperature it is the normal one.
    """
    fit, columns = load_fit(data), ["kwh", *QUANTILE_COLUMNS]
    if frame.empty:
        return frame[["timestamp"]].reindex(columns=["timestamp", *columns])
    grid, position = _place(epoch_seconds(frame["timestamp"]), fit.past)
    kwh = np.full(len(grid), np.nan)
    kwh[position] = numbers_in(frame, "kwh")
    series = ProfileSeries(fit.meter_id, grid, kwh, signal_in(frame, TEMPERATURE).by_day(grid))
    read = np.flatnonzero(np.isfinite(kwh))
    values = _predict(fit, series, origin=int(read[-1] + 1 if len(read) else position.min()))
    return frame[["timestamp"]].assign(**dict(zip(columns, values[position].T, strict=True)))


def _place(seconds: Ints, past: TimeGrid) -> tuple[TimeGrid, Ints]:
    """Days like those of `past` around these instants, and [row] the interval that each one starts."""
    first, last = past.clock.date_at(seconds.min()), past.clock.date_at(seconds.max())
    if (last - first).days > _LONGEST_SPAN_DAYS:
        raise InputError(f"The timestamps span over {_LONGEST_SPAN_DAYS:,} days. Ask for fewer at a time.")
    grid = past.between(first - timedelta(days=_LAG_DAYS), last + timedelta(days=1))
    position, misfit = np.divmod(seconds - grid.seconds[0], 60 * grid.minutes)
    if misfit.any():
        raise InputError(f"This model needs timestamps that start its intervals of {grid.minutes} minutes.")
    return grid, position


def _predict(fit: ProfileFit, series: ProfileSeries, origin: int) -> Floats:
    """[interval, 1 + level] The mean and quantiles: one step ahead before `origin`, and then from there."""
    levels = np.array(LEVELS)
    within = fit.one_step(series, levels)
    values = np.column_stack([within.mean, within.quantiles])
    if origin < len(values):
        ahead = fit.ahead(series, origin, levels)
        values[origin:] = np.column_stack([ahead.mean, ahead.quantiles])
    return values
