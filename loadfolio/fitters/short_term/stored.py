"""A fitted short-term model as plain data, and forecasts from it (`mlflow.pyfunc.load_model` ends here)."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import InputError
from loadfolio.fitters.short_term.gaps import fill_gaps, without_faults
from loadfolio.fitters.short_term.intervals import Intervals
from loadfolio.fitters.short_term.meter import Forecast, MeterForecaster
from loadfolio.fitters.short_term.model import Horizon
from loadfolio.fitters.short_term.outlook import SlotNormal, weather_by_slot
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.registry import model_named
from loadfolio.fitters.short_term.series import TEMPERATURE, Series, by_slot
from loadfolio.meters.clock import Clock
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.readings import Readings
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid, epoch_seconds, utc_index
from loadfolio.quantiles import QUANTILE_COLUMNS
from loadfolio.records import decode, encode

FAMILY = "short-term"
_DAYS_BEFORE, _DAYS_AFTER = 400, 10  # of an origin: more than any model remembers, and than any horizon


@dataclass(frozen=True)
class Member:
    model: str
    weight: float
    fit: Ints  # the bytes of `records.encode`


@dataclass(frozen=True)
class StoredForecaster:
    meter_id: str
    clock: Clock
    minutes: int
    horizon: Horizon
    members: tuple[Member, ...]  # one, or the mix that `auto` had at its last origin
    band_kwh: Floats  # [column, level] quantile less forecast at the last origin
    normals: dict[str, SlotNormal]
    facts: MeterFacts

    def series(self, frame: pd.DataFrame, readings: Readings, grid: TimeGrid) -> Series:
        kwh = without_faults(by_slot(readings.on(grid), grid), grid.calendar.within(self.facts.closures))
        weather = {}
        for name, normal in self.normals.items():
            given = _weather(frame, name, grid)
            weather[name] = np.where(np.isnan(given), normal.on(grid), given)
        return Series(self.meter_id, grid, kwh, fill_gaps(kwh, grid.calendar), weather, self.facts)


def pack(forecast: Forecast, meter: MeterForecaster) -> bytes:
    members = tuple(
        Member(name, weight, np.frombuffer(encode(forecast.fits[name]), dtype=np.uint8))
        for name, weight in forecast.weights.items()
    )
    series, band = meter.series, np.nan_to_num(forecast.quantiles[-1] - forecast.kwh[-1, :, None])
    stored = StoredForecaster(
        series.meter_id,
        series.grid.clock,
        series.grid.minutes,
        meter.plan.horizon,
        members,
        band,
        meter.outlook.normals,
        series.facts,
    )
    return encode(stored, kind=f"{FAMILY}/{forecast.model}")


def predict_frame(data: bytes, frame: pd.DataFrame) -> pd.DataFrame:
    """Forecast the stored horizon from the end of the readings in `frame`.

    `frame` has `timestamp`, `kwh` (NaN ahead) and any weather columns. Weather that it lacks is normal,
    and the result's column `normal_weather` says where.
    """
    stored = decode(StoredForecaster, data)
    if not {"timestamp", "kwh"} <= set(frame) or not frame["kwh"].notna().any():
        raise InputError(
            "Give a table with timestamp and kwh: the last weeks' readings, then NaN for the time ahead."
        )
    readings = Readings.of(stored.meter_id, epoch_seconds(frame["timestamp"]), _numbers(frame, "kwh"))
    origin = int(readings.seconds[-1]) + 60 * int(readings.minutes[-1])
    day = stored.clock.date_at(origin)
    grid = TimeGrid(
        stored.clock, day - timedelta(days=_DAYS_BEFORE), day + timedelta(days=_DAYS_AFTER), stored.minutes
    )
    slot = int(grid.slot[np.searchsorted(grid.seconds, origin, side="right") - 1])
    if slot not in stored.horizon.slots:
        wanted, given = (divmod(at * stored.minutes, 60) for at in (stored.horizon.slots[0], slot))
        raise InputError(
            f"This model forecasts from {wanted[0]:02}:{wanted[1]:02} local time, and the readings end at "
            f"{given[0]:02}:{given[1]:02}. Cut them there."
        )

    series, leads = stored.series(frame, readings, grid), stored.horizon.leads
    kwh = np.zeros(len(leads))
    for member in stored.members:
        model = model_named(member.model)
        days, reach = range(_DAYS_BEFORE, _DAYS_BEFORE + 1), stored.horizon.reach(slot, series.slots)
        prediction = model.predict(
            decode(model.fit_type, member.fit.tobytes()), series.windows(days, slot, model.memory_days, reach)
        )
        kwh += member.weight * np.maximum(prediction.kwh[0, leads], _floor(series))
    if np.isnan(kwh).any():
        raise InputError(
            f"The table has too few readings for this model. Give {_memory_days(stored)} days of them."
        )

    band = stored.band_kwh.reshape(len(stored.horizon.slots), len(leads), -1)[
        stored.horizon.slots.index(slot)
    ]
    rows = Intervals.of(Plan(Horizon((slot,), leads), series.slots, _DAYS_BEFORE, 1, 1), grid)
    quantiles = np.maximum(kwh[:, None] + band, _floor(series))[rows.column]
    result = pd.DataFrame({"timestamp": utc_index(grid.seconds[rows.interval]), "kwh": kwh[rows.column]})
    result[list(QUANTILE_COLUMNS)] = quantiles
    missing = np.isnan(grid.unfold(_weather(frame, TEMPERATURE, grid)))[rows.interval]
    return result.assign(normal_weather=missing & bool(stored.normals))


def _weather(frame: pd.DataFrame, column: str, grid: TimeGrid) -> Floats:
    signal = (
        Signal.of(epoch_seconds(frame["timestamp"]), _numbers(frame, column)) if column in frame else None
    )
    return weather_by_slot(signal, grid)


def _floor(series: Series) -> float:
    return -np.inf if (series.kwh < 0).any() else 0.0


def _memory_days(stored: StoredForecaster) -> int:
    return max(model_named(member.model).memory_days for member in stored.members)


def _numbers(frame: pd.DataFrame, column: str) -> Floats:
    try:
        return frame[column].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"The column {column} must hold numbers.") from None
