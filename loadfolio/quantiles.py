"""The quantiles that every forecast and simulation reports, and how they are scored."""

import numpy as np

from loadfolio.arrays import Bools, Floats

QUANTILES = {"q01": 0.01, "q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95, "q99": 0.99}
QUANTILE_COLUMNS = tuple(QUANTILES)
LEVELS = tuple(QUANTILES.values())
BANDS = {"in_50": ("q25", "q75"), "in_90": ("q05", "q95"), "in_98": ("q01", "q99")}


def pinball(real: Floats, quantiles: Floats) -> Floats:
    """[case] The mean loss of `quantiles` [case, level]."""
    levels, miss = np.array(LEVELS), real[:, None] - quantiles
    return np.maximum(levels * miss, (levels - 1) * miss).mean(axis=1)


def inside_bands(real: Floats, quantiles: Floats) -> dict[str, Bools]:
    """[case] For each of `BANDS`, whether it holds the outcome. `quantiles` is [case, level]."""
    column = dict(zip(QUANTILE_COLUMNS, quantiles.T, strict=True))
    return {name: (column[low] <= real) & (real <= column[high]) for name, (low, high) in BANDS.items()}
