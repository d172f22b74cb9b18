"""Correlation with the book, over the year and for each season and hour of the day."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.calendar import SEASONS
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.diversification.residuals import without_gaps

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
        cell = grid.calendar.season[grid.day] * 24 + grid.slot
        self._order = np.argsort(cell, kind="stable")
        self._cells, self._starts = np.unique(cell[self._order], return_index=True)
        self._kwh = kwh[self._order]
        self.sd_kwh = float(np.sqrt(np.mean(kwh**2)))

    def correlations(self, parts: Floats) -> Correlations:
        """For `parts` [part, hour], NaN where unknown."""
        parts = np.take(parts, self._order, axis=1).astype(np.float64)
        known, part = np.isfinite(parts), without_gaps(parts)
        book = known * self._kwh
        terms = (known, part, book, part * part, book * book, part * book)
        sums = np.zeros((len(terms), len(parts), len(SEASONS) * 24))
        for total, term in zip(sums, terms, strict=True):
            total[:, self._cells] = np.add.reduceat(term, self._starts, axis=1, dtype=np.float64)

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


def _centred(sums: Floats) -> tuple[Floats, Floats, Floats]:
    count, x, y, xx, yy, xy = sums
    count = np.maximum(count, 1)
    return xx - x * x / count, yy - y * y / count, xy - x * y / count


def _correlation(xx: Floats, yy: Floats, xy: Floats) -> Floats:
    return np.clip(xy / np.sqrt(np.where((xx > 0) & (yy > 0), xx * yy, np.nan)), -1, 1)
