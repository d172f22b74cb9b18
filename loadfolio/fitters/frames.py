"""Columns of the table that a stored model is asked to forecast from. Its `timestamp` is tz-aware."""

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.errors import InputError
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import epoch_seconds


def numbers_in(frame: pd.DataFrame, column: str) -> Floats:
    """[row] NaN where a value is missing or infinite, and throughout if there is no such column."""
    if column not in frame:
        return np.full(len(frame), np.nan)
    try:
        values = frame[column].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"The column {column} must hold numbers, with NaN where unknown.") from None
    return np.where(np.isfinite(values), values, np.nan)


def signal_in(frame: pd.DataFrame, column: str) -> Signal:
    """The known values of a weather column, which may be none."""
    return Signal.of(epoch_seconds(frame["timestamp"]), numbers_in(frame, column))
