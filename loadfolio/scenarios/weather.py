"""Daily temperatures for the term, with all stations moving together."""

from collections.abc import Sequence

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import some_of
from loadfolio.fitters.calibrated.climate import FEWEST_MONTHS, WAVES, Climate, climates_of
from loadfolio.meters.calendar import Calendar, calendar_of
from loadfolio.meters.factors import ALL_STATIONS, Weather
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.days import season_distance
from loadfolio.scenarios.streams import stream
from loadfolio.scenarios.world import StationScenarios
from loadfolio.units import DAYS_PER_YEAR

MANY_YEARS = 8  # from here on, past seasons are varied enough to be replayed
BLOCK_DAYS = 91  # a season, so that a hard winter stays whole
SHIFT_DAYS = 14  # a block may come from this much earlier or later in the year
LARGEST_HOLE_SHARE = 0.2  # of a block that is replayed
SLOW_DAYS = 60.0  # memory of the slow part of generated anomalies
SLOW_SHARE = 0.1  # its share of their variance; one year of weather cannot show it
_MOST_FAST_MEMORY = 0.95  # per day, so that the fast part stays apart from the slow one
_LEAST_EIGENVALUE = 1e-6  # of the stations' correlation matrix, which copies of one station make singular
_FEWEST_COMMON_DAYS = 30  # for a correlation between two stations
_UNSEEN_CORRELATION = 0.8  # between stations of one market whose records do not overlap

NO_WEATHER = (
    "No usable weather was given. Each meter's seasons are taken from its own past, and the risk of a cold "
    "or hot year is left out, so the book's bands may be too narrow where load follows the weather."
)


def draw_weather(
    weather: Weather, term: TimeGrid, scenarios: int, seed: int
) -> tuple[dict[str, StationScenarios], tuple[str, ...]]:
    """Scenarios by station, and notes for the report. Only weather from before the term is used.

    A station with too short a record is left out; its meters follow the index over all stations.
    """
    weather = weather.before(term.clock.midnight(term.start))
    climates = climates_of(weather, term.clock)
    notes = []
    if short := sorted(set(weather.stations) - set(climates)):
        names = some_of(name or "the weather file" for name in short)
        notes.append(f"Weather that covers under {FEWEST_MONTHS} months of the year is not used: {names}.")
    if not climates:
        return {}, (*notes, NO_WEATHER)

    anomalies, origin = _draw_anomalies(climates, term, scenarios, stream(seed, "weather"))
    stations = {
        name: _in_degrees(climate, anomaly, term.calendar)
        for (name, climate), anomaly in zip(climates.items(), anomalies, strict=True)
    }
    return stations, (*notes, origin)


def _draw_anomalies(
    climates: dict[str, Climate], term: TimeGrid, scenarios: int, random: np.random.Generator
) -> tuple[Floats, str]:
    """[station, day, scenario] In standard deviations, and a note on whether they are replayed."""
    records = list(climates.values())
    start, end = min(record.start for record in records), max(record.end for record in records)
    past = calendar_of(term.clock, start, end)
    seen = np.array([record.anomaly_between(start, end) / record.normals.sd(past) for record in records])
    correlation = _correlation(seen)
    generator = _Generator(_persistence(seen), correlation, scenarios, random)
    years = climates.get(ALL_STATIONS, max(records, key=lambda record: record.years)).years

    drawn = None
    if years >= MANY_YEARS:
        drawn = _replay(_fill_holes(seen, correlation), past, term, scenarios, random)
        note = f"Weather scenarios replay seasons from {years:.0f} years of temperatures."
    if drawn is None:
        drawn = generator.draw(term.days)
        note = (
            f"Weather scenarios are generated from {years:.1f} years of temperatures, too few to replay. "
            "They allow for the error in the normal."
        )
    drawn += _error_of_normal(records, term, generator)
    return drawn, note


class _Generator:
    """Standard anomalies as the sum of a fast and a slow first-order autoregression."""

    def __init__(
        self, persistence: float, correlation: Floats, scenarios: int, random: np.random.Generator
    ) -> None:
        slow = np.exp(-1 / SLOW_DAYS)
        fast = np.clip((persistence - SLOW_SHARE * slow) / (1 - SLOW_SHARE), 0.0, _MOST_FAST_MEMORY)
        self._parts = ((fast, 1 - SLOW_SHARE), (slow, SLOW_SHARE))
        self._mixing = np.linalg.cholesky(correlation).astype(np.float32)
        self._scenarios, self._random = scenarios, random

    def draw(self, days: int) -> Floats:
        """[station, day, scenario] float32."""
        total = np.zeros((days, len(self._mixing), self._scenarios), dtype=np.float32)
        for memory, share in self._parts:
            path = self._random.standard_normal(total.shape, dtype=np.float32)
            for day in range(1, days):
                path[day] = memory * path[day - 1] + np.sqrt(1 - memory**2) * path[day]
            total += np.sqrt(share) * path
        return (self._mixing @ total).transpose(1, 0, 2)


def _error_of_normal(climates: Sequence[Climate], term: TimeGrid, generator: _Generator) -> Floats:
    """[station, day, scenario] What chance alone would add to a normal fitted on so many years."""
    year = calendar_of(term.clock, term.start, term.date_of(round(DAYS_PER_YEAR)))
    to_coefficients = np.linalg.pinv(year.annual_waves(WAVES)).astype(np.float32)
    of_one_year = to_coefficients @ generator.draw(len(year.dates))
    years = np.array([climate.years for climate in climates], dtype=np.float32)
    return term.calendar.annual_waves(WAVES).astype(np.float32) @ (
        of_one_year / np.sqrt(years)[:, None, None]
    )


def _replay(
    seen: Floats, past: Calendar, term: TimeGrid, scenarios: int, random: np.random.Generator
) -> Floats | None:
    """[station, day, scenario] Blocks of past anomalies, or None if holes leave some season too few."""
    holes = np.r_[0, np.cumsum(np.isnan(seen[0]))]
    whole = np.flatnonzero(holes[BLOCK_DAYS:] - holes[:-BLOCK_DAYS] <= LARGEST_HOLE_SHARE * BLOCK_DAYS)
    source: Ints = np.empty((term.days, scenarios), dtype=np.int32)
    for first in range(0, term.days, BLOCK_DAYS):
        distance = season_distance(past.year_fraction[whole], term.calendar.year_fraction[first])
        choices = whole[distance <= SHIFT_DAYS]
        if len(choices) < MANY_YEARS * SHIFT_DAYS:
            return None
        block = source[first : first + BLOCK_DAYS]
        block[:] = random.choice(choices, scenarios) + np.arange(len(block))[:, None]
    return np.nan_to_num(seen).astype(np.float32)[:, source]


def _fill_holes(seen: Floats, correlation: Floats) -> Floats:
    """[station, day] A station's hole takes the anomaly of the most alike station that has the day."""
    filled = seen.copy()
    for station, row in enumerate(filled):
        for other in np.argsort(-correlation[station]):
            np.copyto(row, seen[other], where=np.isnan(row))
    return filled


def _correlation(seen: Floats) -> Floats:
    """[station, station] Pairwise over common days, then made positive definite."""
    known, values = np.isfinite(seen).astype(float), np.nan_to_num(seen)
    squares = values**2 @ known.T
    pairwise = values @ values.T / np.sqrt(squares * squares.T + 1e-12)
    pairwise[known @ known.T < _FEWEST_COMMON_DAYS] = _UNSEEN_CORRELATION
    np.fill_diagonal(pairwise, 1.0)
    strengths, axes = np.linalg.eigh(pairwise)
    repaired = (axes * np.maximum(strengths, _LEAST_EIGENVALUE)) @ axes.T
    return repaired / np.sqrt(np.outer(repaired.diagonal(), repaired.diagonal()))


def _persistence(seen: Floats) -> float:
    """Correlation of one day's anomaly with the next."""
    today, tomorrow = seen[:, :-1], seen[:, 1:]
    both = np.isfinite(today + tomorrow)
    return float(today[both] @ tomorrow[both] / (today[both] @ today[both] + 1e-12))


def _in_degrees(climate: Climate, anomaly: Floats, calendar: Calendar) -> StationScenarios:
    normals = climate.normals
    temperature = normals.mean(calendar)[:, None] + normals.sd(calendar)[:, None] * anomaly
    return StationScenarios(np.ascontiguousarray(temperature, dtype=np.float32))
