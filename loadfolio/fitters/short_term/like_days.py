"""Kernels over the past of many origins at once. `load` is [cell, origin] and ends at each origin.

`day` is [step, origin], the day of each step, and days with equal `labels` are alike.
"""

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.jit import kernel

_UNLIKE_WEIGHT = 1e-6  # so that unlike days matter only when there is no like day


@kernel
def like_mean(load: Floats, steps: Ints, day: Ints, labels: Ints, slots: int, keep: float) -> Floats:
    """[step, origin] The mean of the same slot on earlier like days. Weights fall by `keep` a day."""
    memory, origins = load.shape
    mean = np.zeros((len(steps), origins), dtype=np.float32)
    total = np.empty(origins, dtype=np.float32)
    weight = np.empty((memory // slots + 1, origins), dtype=np.float32)
    weighed_for = (-1, -1, -1)
    for row, step in enumerate(steps):
        first, end = max(step // slots, 0) + 1, (memory + step) // slots + 1
        if weighed_for != (day[row, 0], first, end):  # steps of the same day share their weights
            weighed_for = (day[row, 0], first, end)
            total[:] = 0
            for back in range(first, end):
                recency = keep**back
                for origin in range(origins):
                    alike = labels[day[row, origin] - back] == labels[day[row, origin]]
                    weight[back - first, origin] = recency if alike else _UNLIKE_WEIGHT * recency
                total += weight[back - first]
        for back in range(first, end):
            for origin in range(origins):
                mean[row, origin] += weight[back - first, origin] * load[memory + step - back * slots, origin]
        mean[row] /= total
    return mean


@kernel
def like_median(load: Floats, steps: Ints, day: Ints, labels: Ints, slots: int, count: int) -> Floats:
    """[step, origin] The median of the same slot on the last `count` like days, or else the last day's."""
    memory, origins = load.shape
    median = np.empty((len(steps), origins), dtype=np.float32)
    ranked = np.empty(count, dtype=np.float32)
    for row, step in enumerate(steps):
        first = step // slots + 1
        for origin in range(origins):
            target, found = day[row, origin], 0
            ranked[0] = load[memory + step - first * slots, origin]
            for back in range(first, (memory + step) // slots + 1):
                if labels[target - back] == labels[target]:
                    value, place = load[memory + step - back * slots, origin], found
                    while place and ranked[place - 1] > value:
                        ranked[place] = ranked[place - 1]
                        place -= 1
                    ranked[place] = value
                    found += 1
                    if found == count:
                        break
            median[row, origin] = (ranked[max(found - 1, 0) // 2] + ranked[found // 2]) / 2
    return median


@kernel
def smoothed(values: Floats, keep: float) -> Floats:
    """[cell, origin] Exponential smoothing along the cells."""
    smooth = values.copy()
    for cell in range(1, len(values)):
        for origin in range(values.shape[1]):
            smooth[cell, origin] += keep * (smooth[cell - 1, origin] - values[cell, origin])
    return smooth
