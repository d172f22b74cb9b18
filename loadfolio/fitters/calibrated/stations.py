"""Which station's climate a meter is fitted on."""

from dataclasses import dataclass
from functools import lru_cache

from loadfolio.fitters.calibrated.climate import Climate, climate_of
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import ALL_STATIONS, Weather
from loadfolio.meters.history import History
from loadfolio.meters.signal import Signal

FEWEST_WEATHER_DAYS = 7  # that the record must share with the meter's history


def climate_for(history: History, weather: Weather) -> tuple[str | None, Climate | None]:
    """The meter's own station, or else the index over all stations, or else (None, None)."""
    grid = history.grid
    for station in (weather.station_for(history.facts.station), ALL_STATIONS):
        signal = weather.temperature(station)
        climate = _climate(_Same(signal), grid.clock) if signal else None
        if climate and climate.measured(grid).sum() >= FEWEST_WEATHER_DAYS:
            return station, climate
    return None, None


@dataclass(frozen=True, eq=False)
class _Same:
    """A cache key that is equal only for the very same signal, as hashing its arrays would cost too much."""

    signal: Signal

    def __hash__(self) -> int:
        return id(self.signal)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.signal is self.signal


@lru_cache(maxsize=32)
def _climate(temperature: _Same, clock: Clock) -> Climate | None:
    return climate_of(temperature.signal, clock)
