"""What `sarma` and `par` share: the usual load, plus a linear filter of the readings around it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.profiles.series import ProfilePrediction, ProfileSeries
from loadfolio.fitters.profiles.usual import UsualLoad
from loadfolio.meters.timegrid import TimeGrid


@dataclass(frozen=True)
class AroundUsualLoad(ABC):
    meter_id: str
    usual: UsualLoad

    @property
    def past(self) -> TimeGrid:
        return self.usual.past

    def one_step(self, series: ProfileSeries, levels: Floats) -> ProfilePrediction:
        """Every interval of `series`, each from the readings before it."""
        return self._predict(series, series.kwh, 0, levels)

    def ahead(self, series: ProfileSeries, origin: int, levels: Floats) -> ProfilePrediction:
        """The intervals from `origin` on, from the readings before it."""
        known = np.where(np.arange(len(series.kwh)) < origin, series.kwh, np.nan)
        return self._predict(series, known, origin, levels)

    @abstractmethod
    def _predict(self, series: ProfileSeries, kwh: Floats, first: int, levels: Floats) -> ProfilePrediction:
        """The intervals from `first` on, each from the values of `kwh` before it that are not NaN."""
