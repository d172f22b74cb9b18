"""The three measures of volume risk, alone and as shares of the book's. All are distances from the mean."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.risk.allocation import contribution, sd_weights, shortfall_weights
from loadfolio.risk.measures import STATISTICS, describe

# The sd, and the expected shortfall of using more and of using less than expected.
MEASURES = ("volume_sd", "volume_es", "volume_es_low")
_MEAN, _SD, _LOW, _HIGH = (STATISTICS.index(name) for name in ("mean", "sd", "es_low", "es_high"))


@dataclass(frozen=True)
class VolumeShares:
    weights: Floats  # [measure, period, scenario]
    es_level: float

    @classmethod
    def of(cls, book: Floats, es_level: float) -> "VolumeShares":
        """`book` is [period, scenario]."""
        weights = [sd_weights(book), shortfall_weights(book, es_level), -shortfall_weights(-book, es_level)]
        return cls(np.stack(weights), es_level)

    def split(self, kwh: Floats, periods: slice = slice(None)) -> Floats:
        """[..., period, scenario] to [2, measure, ..., period]: risk alone, then the share of the book's."""
        described = describe(kwh, self.es_level)
        mean = described[..., _MEAN]
        alone = [described[..., _SD], described[..., _HIGH] - mean, mean - described[..., _LOW]]
        shares = [contribution(kwh, weights[periods]) for weights in self.weights]
        return np.array([np.maximum(alone, 0), shares])
