"""Correlation with the book, over the year and for each season and hour of the day."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.jit import kernel
from loadfolio.meters.calendar import SEASONS
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.diversification.residuals import hourly_sd
from loadfolio.units import HOURS_PER_DAY

BY_SLOT = (len(SEASONS), HOURS_PER_DAY)  # the shape of [season, hour] arrays

_CELLS = len(SEASONS) * HOURS_PER_DAY
_ROUNDING = 1e-9  # of the book's sum of squares
_FEWEST_DAYS = 10  # behind a correlation for one hour of one season


@dataclass(frozen=True)
class Correlations:
    """Over each part's own known hours. NaN where there are too few, or nothing varies."""

    with_book: Floats  # [part]
    with_rest: Floats  # [part] with the book less itself, which a large part cannot raise by its size
    by_slot: Floats  # [part, season, hour] with the book
    contribution_kwh: Floats  # [part] Euler's share of the book's hourly sd; the shares add up


class _Sums(NamedTuple):
    """Over the known hours of a part `x`, beside the book `y`."""

    hours: Floats
    x: Floats
    y: Floats
    xx: Floats
    yy: Floats
    xy: Floats

    def centred(self) -> tuple[Floats, Floats, Floats]:
        """`xx`, `yy` and `xy` about the means."""
        x, y, hours = self.x, self.y, np.maximum(self.hours, 1)
        return self.xx - x * x / hours, self.yy - y * y / hours, self.xy - x * y / hours


class BookResidual:
    """The book's own residual, ready for any number of parts to be set against it."""

    def __init__(self, kwh: Floats, grid: TimeGrid) -> None:
        """`kwh` is [hour] on `grid`."""
        self._kwh = kwh.astype(np.float64)
        self._cell = _cells(grid)
        self.sd_kwh = hourly_sd(kwh)

    def correlations(self, parts: Floats) -> Correlations:
        """For `parts` [part, hour], NaN where unknown."""
        sums = _cell_sums(np.asarray(parts, np.float32), self._kwh, self._cell)
        by_cell, overall = _Sums(*sums), _Sums(*sums.sum(axis=2))
        part_squares, book_squares, products = overall.centred()
        rest_squares = book_squares - 2 * products + part_squares
        rest_squares[rest_squares < _ROUNDING * book_squares] = 0  # the part is the whole book
        by_slot = np.where(by_cell.hours >= _FEWEST_DAYS, _correlation(*by_cell.centred()), np.nan)
        return Correlations(
            with_book=_correlation(part_squares, book_squares, products),
            with_rest=_correlation(part_squares, rest_squares, products - part_squares),
            by_slot=by_slot.reshape(-1, *BY_SLOT).astype(np.float32),
            contribution_kwh=overall.xy / len(self._kwh) / (self.sd_kwh or 1.0),
        )


def sd_by_slot(parts: Floats, grid: TimeGrid) -> Floats:
    """[part, season, hour] The root mean square of `parts` [part, hour], with unknown hours as zero."""
    cell = _cells(grid)
    squares = _Sums(*_cell_sums(np.asarray(parts, np.float32), np.zeros(len(grid)), cell)).xx
    return np.sqrt(squares / np.maximum(np.bincount(cell, minlength=_CELLS), 1)).reshape(-1, *BY_SLOT)


def _cells(grid: TimeGrid) -> Ints:
    return grid.calendar.season[grid.day] * HOURS_PER_DAY + grid.slot


@kernel
def _cell_sums(parts: Floats, book: Floats, cell: Ints) -> Floats:
    """[field of `_Sums`, part, cell]"""
    sums = np.zeros((len(parts), _CELLS, 6))
    for part in range(len(parts)):
        for hour in range(len(book)):
            x, y = np.float64(parts[part, hour]), book[hour]
            if not np.isnan(x):
                for term, value in enumerate((1.0, x, y, x * x, y * y, x * y)):
                    sums[part, cell[hour], term] += value
    return sums.transpose(2, 0, 1)


def _correlation(xx: Floats, yy: Floats, xy: Floats) -> Floats:
    return np.clip(xy / np.sqrt(np.where((xx > 0) & (yy > 0), xx * yy, np.nan)), -1, 1)
