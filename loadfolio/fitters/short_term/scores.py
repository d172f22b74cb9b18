"""How good forecasts were. Every score is a ratio of sums, so groups and meters can be added up."""

import numpy as np
from scipy.special import stdtr

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.diagnostics import HypothesisTest
from loadfolio.quantiles import LEVELS, QUANTILE_COLUMNS, inside_bands, pinball

_LEAST_DAYS_TO_COMPARE = 10


class Scorer:
    """For `actual` and `kwh` of any equal shape, and `quantiles` with one more axis. No error is left out."""

    def __init__(self, actual: Floats, kwh: Floats, quantiles: Floats) -> None:
        self._known = np.isfinite(actual) & np.isfinite(kwh)
        actual, quantiles = actual[self._known], quantiles[self._known]
        error, size = kwh[self._known] - actual, np.abs(actual)
        excess = actual[:, None] - quantiles
        weight = np.abs(np.array(LEVELS) - (excess < 0))
        self._means = {
            "mean_kwh": size,
            "mae": np.abs(error),
            "rmse": error**2,
            "bias": error,
            "pinball": pinball(actual, quantiles),
            **inside_bands(actual, quantiles),
            **{
                f"rmwse_{name}": column
                for name, column in zip(QUANTILE_COLUMNS, (weight * excess**2).T, strict=True)
            },
        }
        self._not_zero, self._relative = size > 0, np.abs(error) / np.where(size > 0, size, np.inf)

    def overall(self) -> dict[str, float]:
        scores = self.by(np.zeros(self._known.shape, dtype=int), 1)
        return {name: float(values[0]) for name, values in scores.items()}

    def by(self, group: Ints, groups: int) -> dict[str, Floats]:
        """Each score as [group], and NaN for an empty one. `group` broadcasts to the shape of `actual`."""
        group = np.broadcast_to(group, self._known.shape)[self._known]
        count = np.bincount(group, minlength=groups).astype(float)
        with np.errstate(invalid="ignore", divide="ignore"):
            scores = {
                name: np.bincount(group, values, groups) / count for name, values in self._means.items()
            }
            scores |= {name: np.sqrt(values) for name, values in scores.items() if name.startswith("rm")}
            relative_mae = np.where(scores["mean_kwh"] > 0, scores["mae"] / scores["mean_kwh"], np.nan)
            mape = np.bincount(group, self._relative, groups) / np.bincount(group, self._not_zero, groups)
        rmwse = np.mean([scores[f"rmwse_{name}"] for name in QUANTILE_COLUMNS], axis=0)
        return {"cases": count, "relative_mae": relative_mae, "mape": mape, "rmwse": rmwse, **scores}


def diebold_mariano(actual: Floats, kwh: Floats, rival: Floats, overlap_days: int) -> HypothesisTest:
    """On each day's mean absolute error, from [day, column] arrays whose days overlap this far.

    A negative statistic and a small one-sided p-value say that `kwh` beats its rival.
    The variance is Newey and West's, with Harvey, Leybourne and Newbold's small-sample correction.
    """
    loss = np.abs(actual - kwh) - np.abs(actual - rival)
    loss = np.nanmean(loss[np.isfinite(loss).any(axis=1)], axis=1)
    days, horizon = len(loss), overlap_days + 1
    if days < max(_LEAST_DAYS_TO_COMPARE, 2 * horizon) or not np.ptp(loss):
        return HypothesisTest()
    lags, centred = max(overlap_days, round(days ** (1 / 3))), loss - loss.mean()
    covariances = np.array([centred[lag:] @ centred[: days - lag] for lag in range(lags + 1)]) / days
    variance = 2 * covariances @ (1 - np.arange(lags + 1) / (lags + 1)) - covariances[0]
    correction = (days + 1 - 2 * horizon + horizon * (horizon - 1) / days) / days
    statistic = float(loss.mean() * np.sqrt(correction * days / variance))
    return HypothesisTest(statistic, float(stdtr(days - 1, statistic)))
