"""Which lags a seasonal ARMA model has."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Ints
from loadfolio.fitters.sarma.kernels import AUTOREGRESSIVE, MOVING_AVERAGE


@dataclass(frozen=True)
class Season:
    """The orders at multiples of `period` steps."""

    period: int
    ar: int
    ma: int


@dataclass(frozen=True)
class Order:
    """`Order(2, 1, (Season(24, 1, 1),))` is SARMA(2,1)(1,1) with period 24."""

    ar: int
    ma: int
    seasons: tuple[Season, ...] = ()

    def __post_init__(self) -> None:
        if any(part.period < 1 or min(part.ar, part.ma) < 0 for part in self.parts):
            raise ValueError(f"Orders cannot be negative, nor periods below 1: {self}.")

    def __str__(self) -> str:
        return f"({self.ar},{self.ma})" + "".join(f"({s.ar},{s.ma})[{s.period}]" for s in self.seasons)

    @classmethod
    def seasonal(cls, ar: int, ma: int, seasonal_ar: int, seasonal_ma: int, period: int) -> "Order":
        """The common case of one period."""
        return cls(ar, ma, (Season(period, seasonal_ar, seasonal_ma),))

    @property
    def parts(self) -> tuple[Season, ...]:
        return (Season(1, self.ar, self.ma), *self.seasons)

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of coefficients in each factor: ar, ma, then the same for each season."""
        return tuple(count for part in self.parts for count in (part.ar, part.ma))

    @property
    def size(self) -> int:
        return sum(self.counts)

    @property
    def ar_reach(self) -> int:
        return sum(part.period * part.ar for part in self.parts)

    @property
    def reach(self) -> int:
        """The longest lag on either side."""
        return max(self.ar_reach, sum(part.period * part.ma for part in self.parts))

    @property
    def names(self) -> tuple[str, ...]:
        """A name for each coefficient, such as `ar1`, `ma2` or `ar24.1`."""
        return tuple(
            f"{side}{j}" if position == 0 else f"{side}{part.period}.{j}"
            for position, part in enumerate(self.parts)
            for side, count in (("ar", part.ar), ("ma", part.ma))
            for j in range(1, count + 1)
        )

    @property
    def layout(self) -> Ints:
        """[factor, 3] The factors that have coefficients, as `kernels` takes them."""
        factors = [
            (part.period, count, side)
            for part in self.parts
            for count, side in ((part.ar, AUTOREGRESSIVE), (part.ma, MOVING_AVERAGE))
            if count
        ]
        return np.array(factors, dtype=np.int64).reshape(-1, 3)

    def with_counts(self, counts: tuple[int, ...]) -> "Order":
        """The same periods with other `counts`."""
        seasons = zip(self.seasons, counts[2::2], counts[3::2], strict=True)
        return Order(counts[0], counts[1], tuple(Season(old.period, ar, ma) for old, ar, ma in seasons))
