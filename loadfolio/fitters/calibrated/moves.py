"""When a meter's level moved, from which the scenarios take how meters move together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats

LARGEST_MOVE = 2.0  # in mean moves; two meters that jumped once in the same fortnight are not thereby twins
LASTING_PERIODS = 8  # a shared move that is undone within this many is passing
BOOK_LEVEL_CORRELATION = 0.03  # of lasting moves; so much is carried by the book's own level already


@dataclass(frozen=True)
class Moves:
    """Changes of level from each period to the next. A meter's have a sum of squares of one."""

    first_period: int
    sizes: Floats  # [period] float32, 0 where unknown

    @classmethod
    def of(cls, first_period: int, levels: Floats) -> "Moves":
        change = np.nan_to_num(np.diff(levels))
        limit = LARGEST_MOVE * np.abs(change).sum() / max(np.count_nonzero(change), 1)
        return cls(first_period + 1, _unit(np.clip(change, -limit, limit)))

    def less(self, shared: "Moves") -> "Moves":
        sizes = self.sizes - shared.over(self.first_period, len(self.sizes)) * (self.sizes != 0)
        return Moves(self.first_period, _unit(sizes))

    def over(self, first_period: int, periods: int) -> Floats:
        """[period] 0 outside its own."""
        place = np.arange(periods) + first_period - self.first_period
        padded = np.append(self.sizes, 0)
        return padded[np.where((place >= 0) & (place < len(self.sizes)), place, -1)]


def passing_moves(meters: Sequence[Moves]) -> Moves | None:
    """The part of the book's mean move that must not be replayed as lasting.

    Meters move together more from one fortnight to the next than over months, as they share holidays and
    weather that no model fits exactly. Less these moves, their mean correlation is the lasting one.
    """
    if len(meters) < 2:
        return None
    first = min(moves.first_period for moves in meters)
    periods = max(moves.first_period + len(moves.sizes) for moves in meters) - first
    if periods <= LASTING_PERIODS:
        return None
    table = np.array([moves.over(first, periods) for moves in meters])
    levels = table.cumsum(axis=1)
    lasting = _unit(levels[:, LASTING_PERIODS:] - levels[:, :-LASTING_PERIODS]).mean(axis=0)
    # The square of a mean of unit vectors is their mean correlation, each one's with itself included.
    mean = table.mean(axis=0)
    wanted = max(lasting @ lasting - BOOK_LEVEL_CORRELATION, 1 / len(meters))
    kept = np.sqrt(min(wanted / (mean @ mean + 1e-12), 1.0))
    return Moves(first, ((1 - kept) * mean).astype(np.float32))


def _unit(sizes: Floats) -> Floats:
    return (sizes / (np.linalg.norm(sizes, axis=-1, keepdims=True) + 1e-12)).astype(np.float32)
