"""Risk against the number of meters, and the floor that common factors leave."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats, Ints

_DRAWS = 24  # random books of each size, for the range around the average
_SIZES = 14  # of books, evenly spaced on a log axis


@dataclass(frozen=True)
class RiskCurve:
    """Risk is the sd of a book's hourly residual over its mean hourly load."""

    meters: Ints  # [size]
    average: Floats  # [size] exact, from the mean variance and mean load of all such books
    drawn: Floats  # [draw, size] of random books, each of which grows from one size to the next
    floor: float  # what `average` tends to in an endless book of such meters; NaN for a single meter


def average_risk(variances: Floats, book_variance: float, loads: Floats, sizes: Ints) -> tuple[Floats, float]:
    """[size] The risk of books drawn at random from these meters, and its floor.

    n meters have n variances and n(n - 1) covariances. The mean covariance follows from the book's variance,
    so no matrix is needed.
    """
    count = len(variances)
    load = loads.mean() or np.nan
    covariance = (book_variance - variances.sum()) / (count * (count - 1)) if count > 1 else np.nan
    variance = variances.mean() / sizes + np.nan_to_num(covariance) * (1 - 1 / sizes)
    return np.sqrt(np.maximum(variance, 0)) / load, float(np.sqrt(np.maximum(covariance, 0)) / load)


class RandomBooks:
    """Nested random books, summed while the meters stream past."""

    def __init__(self, meters: int, hours: int, rng: np.random.Generator) -> None:
        self.sizes = np.unique(np.geomspace(1, meters, _SIZES).round().astype(int))
        # [meter, draw] The smallest book of each draw that holds the meter.
        joins = [np.searchsorted(self.sizes, rng.permutation(meters), side="right") for _ in range(_DRAWS)]
        self._joins = np.column_stack(joins)
        self._added = np.zeros((_DRAWS, len(self.sizes), hours), dtype=np.float32)

    def add(self, first: int, kwh: Floats) -> None:
        """The residuals [meter, hour] of the meters from position `first` on, without gaps."""
        for joins, residual in zip(self._joins[first:], kwh, strict=False):
            for added, size in zip(self._added, joins, strict=True):
                added[size] += residual

    def curve(self, variances: Floats, book_variance: float, loads: Floats) -> RiskCurve:
        """`variances` and `loads` are [meter]."""
        sds = np.sqrt(np.mean(self._added.cumsum(axis=1) ** 2, axis=2, dtype=np.float64))
        joining = [np.bincount(joins, loads, len(self.sizes)) for joins in self._joins.T]
        volumes = np.cumsum(joining, axis=1)
        average, floor = average_risk(variances, book_variance, loads, self.sizes)
        return RiskCurve(self.sizes, average, sds / np.where(volumes > 0, volumes, np.nan), floor)
