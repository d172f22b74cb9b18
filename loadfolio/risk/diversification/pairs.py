"""The pairs of meters that offset each other most."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats, Ints

MOST_CANDIDATES = 1000  # the riskiest meters; a pair can offset no more than its smaller member's risk
_MOST_PAIRS = 50
_WEAKEST_CORRELATION = -0.1  # which lowers the sd of two equal meters by 5%
_MOST_PER_METER = 3  # or one large meter would fill the list


def offsetting_pairs(meter_ids: Sequence[str], kwh: Floats) -> pd.DataFrame:
    """The pairs whose joint sd lies furthest below that of two independent meters, best first.

    `kwh` is [meter, hour] without gaps. Among many pairs some offset by chance, and two opposite level shifts
    do so once, so a pair must move against each other within each half of the hours.
    """
    halves = [half - half.mean(axis=1, keepdims=True) for half in np.array_split(kwh, 2, axis=1)]
    early, late = (_correlations(half @ half.T) for half in halves)
    covariance = (kwh @ kwh.T).astype(np.float64) / kwh.shape[1]
    correlation = _correlations(covariance)
    first, second = np.nonzero(np.triu((early < 0) & (late < 0) & (correlation < _WEAKEST_CORRELATION), 1))
    variance = np.diag(covariance)
    independent = np.sqrt(variance[first] + variance[second])
    together = np.sqrt(np.maximum(independent**2 + 2 * covariance[first, second], 0))

    best = _first_varied(np.argsort(together - independent, kind="stable"), first, second)
    first, second = first[best], second[best]
    names = np.array(meter_ids, dtype=object)
    return pd.DataFrame(
        {
            "meter_id": pd.array(names[first], dtype="str"),
            "other_meter_id": pd.array(names[second], dtype="str"),
            "correlation": correlation[first, second],
            "correlation_first_half": early[first, second],
            "correlation_second_half": late[first, second],
            "sd_apart_kwh": np.sqrt(variance[first]) + np.sqrt(variance[second]),
            "sd_independent_kwh": independent[best],
            "sd_together_kwh": together[best],
        }
    )


def _first_varied(ranked: Ints, first: Ints, second: Ints) -> list[int]:
    """The leading pairs, passing over those with a meter that is listed often enough."""
    chosen: list[int] = []
    listed: Counter[int] = Counter()
    for pair in ranked:
        if max(listed[first[pair]], listed[second[pair]]) < _MOST_PER_METER:
            listed.update((first[pair], second[pair]))
            chosen.append(pair)
            if len(chosen) == _MOST_PAIRS:
                break
    return chosen


def _correlations(products: Floats) -> Floats:
    size = np.sqrt(np.diag(products).astype(np.float64))
    size = np.where(size > 0, size, np.inf)
    return np.clip(products / size / size[:, None], -1, 1)
