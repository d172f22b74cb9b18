"""Typical days, and how uncertain each of their slots is (Mák, 4.1 and 4.2.1)."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.profiles.series import ProfileSeries, lagged
from loadfolio.meters.calendar import DAY_TYPES, SEASONS
from loadfolio.units import HOURS_PER_DAY

TEMPERATURE_EDGES_C = (0.0, 6.0, 12.0, 21.0)  # the last two are where heating ends and cooling starts
TEMPERATURE_BANDS = ("below 0 °C", "0 to 6 °C", "6 to 12 °C", "12 to 21 °C", "above 21 °C")
_FEWEST_DAYS = 3  # behind a standard deviation


@dataclass(frozen=True)
class TypicalDays:
    """Power in kW, so that meters of any resolution compare. NaN where too few such days were seen."""

    by_season: Floats  # [season, day type, slot] mean
    by_temperature: Floats  # [temperature band, day type, slot] mean
    risk_index: Floats  # [season, day type, slot] sd of the change from the slot before (Lo and Wu)
    residual_sd: Floats  # [season, day type, slot] sd of the departure from the usual load


def typical_days(series: ProfileSeries, usual_kwh: Floats) -> TypicalDays:
    """`usual_kwh` is [interval]."""
    grid, calendar = series.grid, series.grid.calendar
    per_hour = 60 / grid.minutes
    kw = series.kwh * per_hour
    band = np.digitize(series.temperature_c, TEMPERATURE_EDGES_C)
    band[np.isnan(series.temperature_c)] = -1  # in no cell

    def by(kind: Ints, kinds: int, values: Floats) -> tuple[Floats, Floats]:
        cell = kind * len(DAY_TYPES) + calendar.day_type
        mean, sd = _moments(grid.fold(values), cell, kinds * len(DAY_TYPES))
        return mean.reshape(kinds, len(DAY_TYPES), -1), sd.reshape(kinds, len(DAY_TYPES), -1)

    return TypicalDays(
        by_season=by(calendar.season, len(SEASONS), kw)[0],
        by_temperature=by(band, len(TEMPERATURE_BANDS), kw)[0],
        risk_index=by(calendar.season, len(SEASONS), kw - lagged(kw, 1))[1],
        residual_sd=by(calendar.season, len(SEASONS), kw - usual_kwh * per_hour)[1],
    )


def by_hour(by_slot: Floats) -> Floats:
    """[..., slot] to [..., hour], as the mean over each hour."""
    *leading, slots = by_slot.shape
    finer = np.repeat(by_slot, np.lcm(slots, HOURS_PER_DAY) // slots, axis=-1)
    return finer.reshape(*leading, HOURS_PER_DAY, -1).mean(axis=-1)


def _moments(values: Floats, cell: Ints, cells: int) -> tuple[Floats, Floats]:
    """[cell, slot] Mean and sd of `values` [day, slot] over the days of each cell."""
    member = (np.arange(cells)[:, None] == cell).astype(float)
    count = member @ np.isfinite(values)
    mean = member @ np.nan_to_num(values) / np.maximum(count, 1)
    squares = member @ np.nan_to_num(values - member.T @ mean) ** 2
    sd = np.sqrt(squares / np.maximum(count - 1, 1))
    mean[count == 0] = np.nan
    sd[count < _FEWEST_DAYS] = np.nan
    return mean.astype(np.float32), sd.astype(np.float32)
