"""A fitted short-term model as plain data, and forecasts from it (`mlflow.pyfunc.load_model` ends here)."""

from dataclasses import dataclass
from datetime import time, timedelta

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import InputError
from loadfolio.fitters.frames import numbers_in, signal_in
from loadfolio.fitters.short_term.gaps import fill_gaps, without_faults
from loadfolio.fitters.short_term.intervals import Intervals
from loadfolio.fitters.short_term.meter import Forecast, MeterForecaster
from loadfolio.fitters.short_term.model import Horizon
from loadfolio.fitters.short_term.outlook import SlotNormal, weather_by_slot
from loadfolio.fitters.short_term.plan import Plan
from loadfolio.fitters.short_term.registry import FAMILY, model_named
from loadfolio.fitters.short_term.series import Series, by_slot
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import TEMPERATURE
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid, epoch_seconds, utc_index
from loadfolio.quantiles import QUANTILE_COLUMNS
from loadfolio.records import decode, encode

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


def pack(forecast: Forecast, meter: MeterForecaster) -> bytes:
    members = tuple(
        Member(name, weight, np.frombuffer(encode(forecast.fits[name]), dtype=np.uint8))
        for name, weight in forecast.weights.items()
    )
    series = meter.series
    stored = StoredForecaster(
        meter_id=series.meter_id,
        clock=series.grid.clock,
        minutes=series.grid.minutes,
        horizon=meter.plan.horizon,
        members=members,
        band_kwh=np.nan_to_num(forecast.quantiles[-1] - forecast.kwh[-1, :, None]),
        normals=meter.outlook.normals,
        facts=series.facts,
    )
    return encode(stored, FAMILY.kind(forecast.model))


def predict_frame(data: bytes, frame: pd.DataFrame) -> pd.DataFrame:
    """Forecast the stored horizon from the end of the readings in `frame`.

    `frame` has `timestamp`, `kwh` (NaN ahead) and any weather columns. Weather that it lacks is normal,
    and the result's column `normal_weather` says where.
    """
    stored = decode(StoredForecaster, data)
    readings = _readings(stored, frame)
    grid, slot = _origin(stored, readings)
    weather = {name: weather_by_slot(signal_in(frame, name), grid) for name in stored.normals}
    series = _series(stored, readings, weather, grid)
    kwh, quantiles = _forecast(stored, series, slot)

    plan = Plan(
        Horizon((slot,), stored.horizon.leads), series.slots, first=_DAYS_BEFORE, days=1, refit_days=1
    )
    rows = Intervals.of(plan, grid)
    result = pd.DataFrame({"timestamp": utc_index(grid.seconds[rows.interval]), "kwh": kwh[rows.column]})
    result[list(QUANTILE_COLUMNS)] = quantiles[rows.column]
    is_normal = np.isnan(grid.unfold(weather[TEMPERATURE]))[rows.interval] if weather else False
    return result.assign(normal_weather=is_normal)


def _readings(stored: StoredForecaster, frame: pd.DataFrame) -> Readings:
    kwh = numbers_in(frame, "kwh")
    if "timestamp" not in frame or np.isnan(kwh).all():
        raise InputError(
            "Give a table with timestamp and kwh: the last weeks' readings, then NaN for the time ahead."
        )
    return Readings.of(stored.meter_id, epoch_seconds(frame["timestamp"]), kwh)


def _origin(stored: StoredForecaster, readings: Readings) -> tuple[TimeGrid, int]:
    """The days around the end of the readings, which lies on day `_DAYS_BEFORE`, and its slot."""
    seconds = int(readings.seconds[-1]) + 60 * int(readings.minutes[-1])
    day = stored.clock.date_at(seconds)
    start, end = day - timedelta(days=_DAYS_BEFORE), day + timedelta(days=_DAYS_AFTER)
    grid = TimeGrid(stored.clock, start, end, stored.minutes)
    slot = int(grid.slot[np.searchsorted(grid.seconds, seconds, side="right") - 1])
    if slot not in stored.horizon.slots:
        wanted, given = (time(*divmod(at * stored.minutes, 60)) for at in (stored.horizon.slots[0], slot))
        raise InputError(
            f"This model forecasts from {wanted:%H:%M} local time, and the readings end at {given:%H:%M}. "
            "Cut them there."
        )
    return grid, slot


def _series(
    stored: StoredForecaster, readings: Readings, weather: dict[str, Floats], grid: TimeGrid
) -> Series:
    """`weather` is [day, slot] by column, with gaps."""
    kwh = without_faults(by_slot(readings.on(grid), grid), grid.calendar.within(stored.facts.closures))
    return Series(
        meter_id=stored.meter_id,
        grid=grid,
        kwh=kwh,
        filled=fill_gaps(kwh, grid.calendar),
        weather={name: normal.fill(weather[name], grid) for name, normal in stored.normals.items()},
        facts=stored.facts,
    )


def _forecast(stored: StoredForecaster, series: Series, slot: int) -> tuple[Floats, Floats]:
    """[lead] kWh and [lead, level] quantiles, from the origin that `_origin` found."""
    horizon, day = stored.horizon, range(_DAYS_BEFORE, _DAYS_BEFORE + 1)
    floor = -np.inf if (series.kwh < 0).any() else 0.0
    kwh = np.zeros(len(horizon.leads))
    for member in stored.members:
        model = model_named(member.model)
        windows = series.windows(day, slot, model.memory_days, horizon.reach(slot, series.slots))
        prediction = model.predict(decode(model.fit_type, member.fit.tobytes()), windows)
        kwh += member.weight * np.maximum(prediction.kwh[0, horizon.leads], floor)
    if np.isnan(kwh).any():
        needed = max(model_named(member.model).memory_days for member in stored.members)
        raise InputError(f"The table has too few readings for this model. Give {needed} days of them.")
    bands = stored.band_kwh.reshape(len(horizon.slots), len(horizon.leads), -1)
    return kwh, np.maximum(kwh[:, None] + bands[horizon.slots.index(slot)], floor)
