"""Everything that is kept of a meter's hours, in one pass while they are in the cache."""

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.jit import kernel


@kernel
def accumulate(
    paths: Floats,
    day: Ints,
    price_per_mwh: Floats,
    book: Floats,
    kwh_by_day: Floats,
    cost_by_day: Floats,
    mean: Floats,
    sd: Floats,
) -> None:
    """Add `paths` to `book` and to the daily sums, and write each hour's `mean` and `sd`.

    `paths`, `price_per_mwh` and `book` are [hour, scenario] float32, and `day` is [hour], a row of
    the daily sums. Costs are in thousandths, and are skipped when the prices have no rows.
    """
    scenarios = paths.shape[1]
    for hour in range(paths.shape[0]):
        kwh, total, daily = paths[hour], book[hour], kwh_by_day[day[hour]]
        origin = kwh[0]  # sums about a typical value keep their digits in float32
        first = second = np.float32(0.0)
        for scenario in range(scenarios):
            total[scenario] += kwh[scenario]
            daily[scenario] += kwh[scenario]
            deviation = kwh[scenario] - origin
            first += deviation
            second += deviation * deviation
        mean[hour] = origin + first / scenarios
        sd[hour] = np.sqrt(max(second / scenarios - (first / scenarios) ** 2, 0.0))
        if price_per_mwh.shape[0]:
            price, cost = price_per_mwh[hour], cost_by_day[day[hour]]
            for scenario in range(scenarios):
                cost[scenario] += kwh[scenario] * price[scenario]
