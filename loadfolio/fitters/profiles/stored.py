"""Forecasts from a stored profile fit, as MLflow asks for them."""

from datetime import timedelta

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.errors import InputError
from loadfolio.fitters.profiles.models import load_fit
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import epoch_seconds
from loadfolio.quantiles import LEVELS, QUANTILE_COLUMNS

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
    seconds, clock = epoch_seconds(frame["timestamp"]), fit.past.clock
    start, end = clock.date_at(seconds.min()), clock.date_at(seconds.max())
    if (end - start).days > _LONGEST_SPAN_DAYS:
        raise InputError(f"The timestamps span over {_LONGEST_SPAN_DAYS:,} days. Ask for fewer at a time.")
    grid = fit.past.between(start - timedelta(days=2), end + timedelta(days=1))
    position, misfit = np.divmod(seconds - grid.seconds[0], 60 * grid.minutes)
    if misfit.any():
        raise InputError(f"This model needs timestamps that start its intervals of {grid.minutes} minutes.")

    kwh = np.full(len(grid), np.nan)
    kwh[position] = _numbers(frame, "kwh")
    temperature = Signal.of(seconds, _numbers(frame, "temperature_c")).by_day(grid)
    series, levels = ProfileSeries(fit.meter_id, grid, kwh, temperature), np.array(LEVELS)
    read = np.flatnonzero(np.isfinite(kwh))
    origin = int(read[-1] + 1 if len(read) else position.min())
    within = fit.one_step(series, levels)
    values = np.column_stack([within.mean, within.quantiles])
    if origin < len(grid):
        ahead = fit.ahead(series, origin, levels)
        values[origin:] = np.column_stack([ahead.mean, ahead.quantiles])
    return frame[["timestamp"]].assign(**dict(zip(columns, values[position].T, strict=True)))


def _numbers(frame: pd.DataFrame, column: str) -> Floats:
    if column not in frame:
        return np.full(len(frame), np.nan)
    try:
        values = frame[column].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"The column {column} must hold numbers, with NaN where unknown.") from None
    return np.where(np.isfinite(values), values, np.nan)
