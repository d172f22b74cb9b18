"""What `mlflow.pyfunc.load_model` calls. Every logged model names this module, so it must never move."""

from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from loadfolio.errors import InputError
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.timegrid import epoch_seconds
from loadfolio.records import kind_of
from loadfolio.scenarios.registry import decode_fit

Predictor = Callable[[bytes, pd.DataFrame], pd.DataFrame]

# By the family in a fit's kind. Named as text, so that loading one model imports only its own family.
_PREDICTORS = {
    "year-ahead": f"{__name__}:predict_year_ahead",
    "short-term": "loadfolio.fitters.short_term.stored:predict_frame",
    "profile": "loadfolio.fitters.profiles.stored:predict_frame",
}


class LoadedModel:
    """One meter's fitted model."""

    def __init__(self, data: bytes) -> None:
        kind = kind_of(data)
        family = kind.partition("/")[0]
        if family not in _PREDICTORS:
            raise InputError(f"This release cannot predict from a model of kind {kind!r}. Upgrade loadfolio.")
        self._data = data
        self._predictor: Predictor = resolve_name(_PREDICTORS[family])

    def predict(self, model_input: pd.DataFrame, params: dict[str, Any] | None = None) -> pd.DataFrame:
        """`timestamp` and `kwh`, from a table with `timestamp` and whatever else the model needs."""
        frame = pd.DataFrame(model_input)
        if "timestamp" not in frame or frame.empty:
            raise InputError("Give a table with a timestamp column and at least one row.")
        return self._predictor(self._data, frame.assign(timestamp=_instants(frame["timestamp"])))


def predict_year_ahead(data: bytes, frame: pd.DataFrame) -> pd.DataFrame:
    """Mean kWh in normal weather, in the hour that starts at each timestamp."""
    fit = decode_fit(data)
    seconds = epoch_seconds(frame["timestamp"])
    first, last = (fit.past.clock.date_at(instant) for instant in (seconds.min(), seconds.max()))
    grid = fit.past.between(first, last + timedelta(days=1))
    hour, beyond = np.divmod(seconds - grid.seconds[0], 60 * grid.minutes)
    if beyond.any():
        stray = frame["timestamp"].iloc[np.flatnonzero(beyond)[0]]
        raise InputError(f"{stray} is not the start of an hour, and this model is hourly. Give whole hours.")
    return frame[["timestamp"]].assign(kwh=fit.expected(grid, MeterFacts())[hour].astype(float))


def _instants(stamps: pd.Series) -> pd.Series:
    """A served model gets its timestamps as text, in which the offset changes with summer time."""
    try:
        if not isinstance(stamps.dtype, pd.DatetimeTZDtype):
            parsed = [pd.Timestamp(stamp).tz_convert("UTC") for stamp in stamps]
            stamps = pd.Series(parsed, index=stamps.index)
        if not stamps.isna().any():
            return stamps.dt.tz_convert("UTC")
    except (TypeError, ValueError):
        pass
    raise InputError("Every timestamp must be a time with a zone or offset, such as 2026-01-05T08:00+01:00.")


def _load_pyfunc(path: str) -> LoadedModel:
    return LoadedModel(Path(path).read_bytes())
