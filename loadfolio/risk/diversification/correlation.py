"""Correlation with the book, over the year and for each season and hour of the day."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.jit import kernel
from loadfolio.meters.calendar import SEASONS
from loadfolio.meters.timegrid import TimeGrid

_CELLS = len(SEASONS) * 24
_FEWEST_DAYS = 10  # behind a correlation for one hour of one season


@dataclass(frozen=True)
class Correlations:
    """Over each part's own known hours. NaN where there are too few, or nothing varies."""

    with_book: Floats  # [part]
    with_rest: Floats  # [part] with the book less itself, which a large part cannot raise by its size
    by_slot: Floats  # [part, season, hour] with the book
    contribution_kwh: Floats  # [part] Euler's share of the book's hourly sd; the shares add up


class BookResidual:
    """The book's own residual, ready for any number of parts to be set against it."""

    def __init__(self, kwh: Floats, grid: TimeGrid) -> None:
        """`kwh` is [hour] on `grid`."""
        self._kwh, self._cell = kwh.astype(np.float64), _cells(grid)
        self.sd_kwh = float(np.sqrt(np.mean(kwh**2)))

    def correlations(self, parts: Floats) -> Correlations:
        """For `parts` [part, hour], NaN where unknown."""
        sums = _cell_sums(np.asarray(parts, np.float32), self._kwh, self._cell)
        part_squares, book_squares, products = _centred(sums.sum(axis=2))
        rest_squares = book_squares - 2 * products + part_squares
        rest_squares[rest_squares < 1e-9 * book_squares] = 0  # the part is the whole book
        by_slot = np.where(sums[0] >= _FEWEST_DAYS, _correlation(*_centred(sums)), np.nan)
        return Correlations(
            with_book=_correlation(part_squares, book_squares, products),
            with_rest=_correlation(part_squares, rest_squares, products - part_squares),
            by_slot=by_slot.reshape(len(parts), len(SEASONS), 24).astype(np.float32),
            contribution_kwh=sums[5].sum(axis=1) / len(self._kwh) / (self.sd_kwh or 1.0),
        )


def sd_by_slot(parts: Floats, grid: TimeGrid) -> Floats:
    """[part, season, hour] The root mean square of `parts` [part, hour], with unknown hours as zero."""
    cell = _cells(grid)
    squares = _cell_sums(np.asarray(parts, np.float32), np.zeros(len(grid)), cell)[3]
    return np.sqrt(squares / np.maximum(np.bincount(cell, minlength=_CELLS), 1)).reshape(-1, len(SEASONS), 24)


def _cells(grid: TimeGrid) -> Ints:
    return grid.calendar.season[grid.day] * 24 + grid.slot


@kernel
def _cell_sums(parts: Floats, book: Floats, cell: Ints) -> Floats:
    """[6, part, cell] Over each part's known hours: their count, and the sums of x, y, xx, yy and xy."""
    sums = np.zeros((len(parts), _CELLS, 6))
    for part in range(len(parts)):
        for hour in range(len(book)):
            x, y = np.float64(parts[part, hour]), book[hour]
            if not np.isnan(x):
                for term, value in enumerate((1.0, x, y, x * x, y * y, x * y)):
                    sums[part, cell[hour], term] += value
    return sums.transpose(2, 0, 1)


def _centred(sums: Floats) -> tuple[Floats, Floats, Floats]:
    count, x, y, xx, yy, xy = sums
    count = np.maximum(count, 1)
    return xx - x * x / count, yy - y * y / count, xy - x * y / count


def _correlation(xx: Floats, yy: Floats, xy: Floats) -> Floats:
    return np.clip(xy / np.sqrt(np.where((xx > 0) & (yy > 0), xx * yy, np.nan)), -1, 1)
