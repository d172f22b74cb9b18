"""The peer of the day-ahead benchmarks: one LightGBM model per meter, fitted once on three years."""

import lightgbm
import numpy as np
import pandas as pd

from loadfolio.meters.clock import Clock
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid, epoch_seconds

_SETTINGS = {
    "objective": "l1",
    "learning_rate": 0.05,
    "num_leaves": 63,
    "num_threads": 1,
    "seed": 0,
    "verbose": -1,
}
_TREES = 600
_LAG_DAYS = (1, 2, 3, 7, 14)
_GAP_SHARE = 0.05  # of the median; the public data sets write missing readings as zero


class Peer:
    """Forecasts made at midnight. Load and its lags are relative to the mean of the week before."""

    def __init__(self, readings: pd.DataFrame, weather: pd.DataFrame, clock: Clock, year: int) -> None:
        kwh = readings.set_index("timestamp")["kwh"].sort_index()
        minutes = int(kwh.index.diff().min().total_seconds() // 60)
        first, end = (pd.Timestamp(year + shift, 1, 1).date() for shift in (-3, 1))
        grid = TimeGrid(clock, first, end, minutes)
        self.actual = kwh.where(kwh > _GAP_SHARE * kwh.median()).reindex(grid.index)
        self.is_scored = grid.seconds >= clock.midnight(pd.Timestamp(year, 1, 1).date())

        by_day = pd.DataFrame(grid.fold(self.actual.to_numpy(float)))
        daily, calendar, day = by_day.mean(axis=1), grid.calendar, grid.day
        self._level = daily.ffill().rolling(7, min_periods=1).mean().shift().to_numpy()[day]
        loads = [grid.unfold(by_day.shift(lag).to_numpy()) for lag in _LAG_DAYS]
        loads += [column.shift().to_numpy()[day] for column in (daily, by_day.ffill(axis=1).iloc[:, -1])]
        seconds = epoch_seconds(weather["timestamp"])
        outside = {
            name: pd.Series(Signal.of(seconds, column.to_numpy(float)).on(grid)).interpolate()
            for name, column in weather.drop(columns="timestamp").items()
        }
        temperature, slots = outside["temperature_c"], grid.slots_per_day
        self._features = np.column_stack(
            [
                *(load / self._level for load in loads),
                *outside.values(),
                temperature.ewm(halflife=slots / 2).mean(),
                temperature.diff(slots),
                grid.slot,
                calendar.weekday[day],
                calendar.year_fraction[day],
                *(np.roll(calendar.holiday, shift)[day] for shift in (-1, 0, 1)),
            ]
        )

    def fit(self) -> lightgbm.Booster:
        target = self.actual.to_numpy(float) / self._level
        rows = ~self.is_scored & np.isfinite(target)
        return lightgbm.train(_SETTINGS, lightgbm.Dataset(self._features[rows], target[rows]), _TREES)

    def forecast(self) -> pd.Series:
        kwh = self.fit().predict(self._features[self.is_scored]) * self._level[self.is_scored]
        return pd.Series(kwh, self.actual.index[self.is_scored])
