"""How well scenarios foretold real outcomes. Scores are sums, so they add over meters, shards and years."""

from dataclasses import dataclass, field

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.quantiles import BANDS, LEVELS, inside_bands, pinball
from loadfolio.risk.fieldwise import Additive

PIT_BINS = 20

_FEWEST_FOR_YARDSTICK = 5  # a band fitted with hindsight to fewer cases hugs them, and nothing matches it
_NO_LOSS = 1e-9  # per case; a yardstick with less is exact, and gives no ratio
_LEVELS = np.array(LEVELS)
# The yardstick's relative errors are counted between these edges: 0.02% apart near zero, 1% far out.
_ERROR_EDGES = 0.02 * np.sinh(np.linspace(-9, 9, 1801))
_LEAST_BASE_SHARE = 0.05  # of the scale; an error relative to less than this would be about the divisor


def pit(real: Floats, scenarios: Floats) -> Floats:
    """[case] The share of `scenarios` [case, scenario] below the outcome, with half of those equal to it."""
    outcome = real.astype(scenarios.dtype)[:, None]
    twice = np.count_nonzero(scenarios < outcome, axis=1) + np.count_nonzero(scenarios <= outcome, axis=1)
    return twice / (2 * scenarios.shape[1])


def pit_histogram(ranks: Floats, scenarios: int) -> Floats:
    """[bin] Cases by their `pit`. Each of the possible ranks is spread over its equal part of 0 to 1.

    Plain counting would give some bins more ranks than others, and a right forecast a ragged histogram.
    """
    below, cases = np.unique(ranks * scenarios, return_counts=True)
    edges = np.linspace(0, scenarios + 1, PIT_BINS + 1)
    return np.diff(np.clip(edges[:, None] - below, 0, 1) @ cases)


@dataclass(frozen=True)
class Score(Additive):
    """Sums over cases. Losses are in units of each case's scale, so all meters weigh the same."""

    cases: int = 0
    inside: Floats = field(default_factory=lambda: np.zeros(len(BANDS)))  # [band]
    loss: float = 0.0
    error_kwh: float = 0.0  # the scenarios' mean less the outcome
    turnover_kwh: float = 0.0  # the size of the outcomes
    pit_counts: Floats = field(default_factory=lambda: np.zeros(PIT_BINS))
    # [count, weight or weighted error; bin] Enough to find the yardstick's band and loss afterwards.
    yardstick: Floats = field(default_factory=lambda: np.zeros((3, len(_ERROR_EDGES) + 1)))

    @classmethod
    def of(
        cls, real: Floats, mean: Floats, quantiles: Floats, pit_counts: Floats, last_year: Floats
    ) -> "Score":
        """The periods of one meter or book at one level. `quantiles` is [case, quantile], and volumes [case].

        `pit_counts` comes from `pit_histogram`. The scale is the mean size of the outcomes.
        """
        scale = float(np.abs(real).mean()) if len(real) else 0.0
        if scale == 0:
            return cls()
        # In float32, as the scenarios are, so that an exact forecast is inside its band.
        inside = inside_bands(real.astype(np.float32), quantiles.astype(np.float32))
        base = np.maximum(np.abs(last_year), _LEAST_BASE_SHARE * scale)
        bins = np.searchsorted(_ERROR_EDGES, (real - last_year) / base)
        sums = (np.ones(len(real)), base / scale, (real - last_year) / scale)
        return cls(
            cases=len(real),
            inside=np.sum(list(inside.values()), axis=1, dtype=float),
            loss=float(pinball(real, quantiles).sum()) / scale,
            error_kwh=float((mean - real).sum()),
            turnover_kwh=scale * len(real),
            pit_counts=pit_counts,
            yardstick=np.stack([np.bincount(bins, part, len(_ERROR_EDGES) + 1) for part in sums]),
        )

    def figures(self) -> dict[str, float]:
        """Means over the cases, of which there must be some."""
        coverage = dict(zip(BANDS, (self.inside / self.cases).tolist(), strict=True))
        return {
            **coverage,
            "relative_bias": self.error_kwh / self.turnover_kwh,
            "relative_pinball": self.loss / self.cases,
        }

    def loss_ratio(self) -> float:
        """The loss over that of last year's volume with one relative band, sized with hindsight."""
        if self.cases < _FEWEST_FOR_YARDSTICK:
            return np.nan
        count, weight, error = np.cumsum(self.yardstick, axis=1)
        edge = np.minimum(np.searchsorted(count, _LEVELS * self.cases), len(_ERROR_EDGES) - 1)
        miss_of_all = error[-1] - _ERROR_EDGES[edge] * weight[-1]
        miss_of_lower = error[edge] - _ERROR_EDGES[edge] * weight[edge]
        loss = float(np.mean(_LEVELS * miss_of_all - miss_of_lower))
        return self.loss / loss if loss > _NO_LOSS * self.cases else np.nan
