"""One weather index over several stations (Huovila, 5.2)."""

from collections.abc import Mapping

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.meters.factors import ALL_STATIONS, TEMPERATURE, Weather
from loadfolio.meters.signal import LONGEST_BRIDGE_SECONDS, Signal


def with_index(stations: dict[str, dict[str, Signal]], weights: Mapping[str, float]) -> Weather:
    """The stations and, as `ALL_STATIONS`, their weighted mean. Without weights, all count the same."""
    if len(stations) == 1:
        return Weather({**stations, ALL_STATIONS: next(iter(stations.values()))})
    counted = {name: signals for name, signals in stations.items() if weights.get(name, 1.0) > 0}
    index = {
        column: weighted_index(
            [
                (signals[column], weights.get(name, 1.0))
                for name, signals in counted.items()
                if column in signals
            ],
            additive=column == TEMPERATURE,
        )
        for column in dict.fromkeys(column for signals in counted.values() for column in signals)
    }
    return Weather({**stations, ALL_STATIONS: index})


def weighted_index(weighted: list[tuple[Signal, float]], additive: bool = True) -> Signal:
    """The weighted mean at every time that some station reports. Coarser stations are interpolated.

    Where a station is missing, the rest stand in. With `additive`, they are first shifted by how they have
    differed from the full index so far, so that the index does not warm when a mountain station fails.
    """
    seconds = np.unique(np.concatenate([signal.seconds for signal, _ in weighted]))
    weight = np.array([weight for _, weight in weighted])[:, None]
    values = np.stack([_at(signal, seconds) for signal, _ in weighted])  # [station, time]
    known = np.isfinite(values)
    complete = known.all(axis=0)
    if additive:
        difference = np.where(complete, values - (weight * values).sum(axis=0) / weight.sum(), 0.0)
        usual = np.cumsum(difference, axis=1) / np.maximum(np.cumsum(complete), 1)
        values = values - usual
    return Signal(seconds, np.nansum(weight * values, axis=0) / (weight * known).sum(axis=0))


def _at(signal: Signal, seconds: Ints) -> Floats:
    following = np.minimum(np.searchsorted(signal.seconds, seconds), len(signal) - 1)
    hole = signal.seconds[following] - signal.seconds[np.maximum(following - 1, 0)]
    known = (signal.seconds[following] == seconds) | (hole <= LONGEST_BRIDGE_SECONDS)
    return np.where(known, np.interp(seconds, signal.seconds, signal.values, np.nan, np.nan), np.nan)
