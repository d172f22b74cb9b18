"""Heating and cooling degrees. Each model brings its own thresholds."""

import numpy as np

from loadfolio.arrays import Floats


def degree_days(temperature_c: Floats, heating_below_c: float, cooling_above_c: float) -> Floats:
    """[...] to [..., heating or cooling]. An unknown temperature stays unknown."""
    beyond = np.stack([heating_below_c - temperature_c, temperature_c - cooling_above_c], axis=-1)
    return np.maximum(beyond, 0)
