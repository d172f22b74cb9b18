"""`last-week`: the same slot a week ago. It is the fallback, as it needs no fit."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.series import Series, Windows
from loadfolio.fitters.summary import FitSummary


@dataclass(frozen=True)
class NothingFitted:
    def summary(self) -> FitSummary:
        return FitSummary()


@dataclass(frozen=True)
class LastWeek:
    """With under a week of readings it repeats a day, and with under a day a reading."""

    name: ClassVar[str] = "last-week"
    fit_type: ClassVar[type] = NothingFitted
    memory_days: ClassVar[int] = 7

    def fit(self, series: Series, horizon: Horizon) -> NothingFitted:
        return NothingFitted()

    def predict(self, fit: NothingFitted, windows: Windows) -> Prediction:
        return Prediction(windows.padded()[:, np.arange(windows.steps) % windows.memory])
