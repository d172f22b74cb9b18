"""Which of a meter's models is the best, and whether that is clear enough to change."""

from collections.abc import Mapping

import numpy as np

from loadfolio.fitters.short_term.meter import Forecast, MeterForecaster
from loadfolio.fitters.short_term.scores import diebold_mariano

_SIGNIFICANCE = 0.05  # shared among the challengers, so that trying many does not find one by luck


def choose_winner(
    forecasts: Mapping[str, Forecast], meter: MeterForecaster, rows: slice, incumbent: str = ""
) -> str:
    """The least absolute error on the `rows` that all have answered, among the models that did not fail.

    An `incumbent` stays unless that model beats it significantly. Without errors, the first model wins.
    """
    actual = meter.actual[rows]
    sound = {name: one.kwh[rows] for name, one in forecasts.items() if not one.failure}
    tested = {name: kwh for name, kwh in sound.items() if np.isfinite(kwh + actual).any()}
    if not tested:
        return incumbent if incumbent in sound else next(iter(sound or forecasts))
    common = np.isfinite(actual + sum(tested.values()))
    best = min(tested, key=lambda name: np.abs(tested[name] - actual)[common].sum())
    if incumbent not in sound or best == incumbent:
        return best
    test = diebold_mariano(actual, tested[best], sound[incumbent], meter.plan.overlap_days)
    return best if test.p_value < _SIGNIFICANCE / (len(forecasts) - 1) else incumbent
