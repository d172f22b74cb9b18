"""`sarma`: the usual load plus a seasonal ARMA with a period of one day (Mák, 3.1.4 and 4.2.1.2)."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.profiles.around_usual import AroundUsualLoad
from loadfolio.fitters.profiles.series import ProfilePrediction, ProfileSeries
from loadfolio.fitters.profiles.usual import UsualLoad
from loadfolio.fitters.sarma import Order, Sarma, search_sarma
from loadfolio.fitters.summary import FitSummary


@dataclass(frozen=True)
class SarmaFit(AroundUsualLoad):
    errors: Sarma  # of the kWh around the usual load

    def summary(self) -> FitSummary:
        errors = self.errors
        return FitSummary(
            params=self.usual.params() | {"order": str(errors.order)},
            metrics={"bic": errors.criterion("bic"), "sd_kwh": float(np.sqrt(errors.variance))},
            diagnostics=errors.named_coefficients,
        )

    def _predict(self, series: ProfileSeries, kwh: Floats, first: int, levels: Floats) -> ProfilePrediction:
        usual, position = self.usual.on(series), np.arange(len(kwh))
        values, innovations = self.errors.filter(kwh - usual)
        mean = usual + values - np.nan_to_num(innovations)
        last_read = np.maximum.accumulate(np.where(np.isfinite(kwh), position, -1))
        lead = np.append(0, position[:-1] - last_read[:-1])[first:]
        sd = self.errors.forecast_sd(int(lead.max()) + 1)[lead]
        return ProfilePrediction.normal(mean[first:], sd, levels, self.usual.lowest_kwh)


def fit_sarma_profile(series: ProfileSeries, usual: UsualLoad) -> SarmaFit:
    """The order is chosen by BIC up to (2,1)(1,1), which takes in every SARMA that Mák found useful."""
    largest = Order.seasonal(2, 1, 1, 1, series.grid.slots_per_day)
    return SarmaFit(series.meter_id, usual, search_sarma(series.kwh - usual.on(series), largest, "bic")[0])
