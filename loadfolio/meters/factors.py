"""The outside world that moves all meters: weather, grid load and prices."""

from dataclasses import dataclass, field

from loadfolio.meters.signal import Signal

ALL_STATIONS = ""  # the name of the index over all stations, or of the only one
TEMPERATURE = "temperature_c"  # the column that every station has


@dataclass(frozen=True)
class Weather:
    """Signals by station, then by column: `temperature_c`, and any of the optional ones."""

    stations: dict[str, dict[str, Signal]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.stations)

    def station_for(self, name: str | None) -> str:
        """The station that serves a meter which names this one, or none."""
        return name if name is not None and name in self.stations else ALL_STATIONS

    def signal(self, column: str, station: str | None = None) -> Signal | None:
        found = self.stations.get(self.station_for(station), {}).get(column)
        return found if found else None

    def temperature(self, station: str | None = None) -> Signal | None:
        return self.signal(TEMPERATURE, station)

    def before(self, seconds: int) -> "Weather":
        cut = {
            name: {column: signal.before(seconds) for column, signal in signals.items()}
            for name, signals in self.stations.items()
        }
        return Weather({name: signals for name, signals in cut.items() if signals[TEMPERATURE]})


@dataclass(frozen=True)
class Factors:
    """Whatever the user gave. Prices are per MWh."""

    weather: Weather = field(default_factory=Weather)
    grid_mw: Signal | None = None
    spot_price: Signal | None = None
    imbalance_price: Signal | None = None

    def before(self, seconds: int) -> "Factors":
        """What was known at this instant."""
        signals = (self.grid_mw, self.spot_price, self.imbalance_price)
        grid, spot, imbalance = ((signal.before(seconds) or None) if signal else None for signal in signals)
        return Factors(self.weather.before(seconds), grid, spot, imbalance)
