"""Scenarios of residual grid load, the factor that all one-factor meters and the prices share."""

from contextlib import suppress

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import FitError
from loadfolio.fitters.one_factor.grid_load import fit_grid_residual
from loadfolio.fitters.one_factor.noise import fit_noise
from loadfolio.fitters.sarma import Order
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.one_factor_noise import fill_noise, start_recursion, warm_up
from loadfolio.scenarios.streams import stream
from loadfolio.units import HOURS_PER_DAY

GRID_ORDER = Order.seasonal(3, 1, 3, 3, HOURS_PER_DAY)  # the best of 256 by BIC in Berk 4.2.3
_WARM_UP_HOURS = 8760  # so that the term starts with the long-run spread, wherever the grid load ended


def draw_grid(
    load_mw: Signal | None, term: TimeGrid, scenarios: int, seed: int
) -> tuple[Floats | None, tuple[str, ...]]:
    """`World.grid_residual` with mean 0 and sd 1, and notes. It is None without usable grid load."""
    if load_mw is None:
        return None, ()
    try:
        residual = fit_grid_residual(load_mw, term.clock)
        noise, _ = fit_noise(residual.values, GRID_ORDER)
    except FitError as error:
        return None, (f"Grid load is left out: {error}.",)
    recursion = start_recursion(noise, _WARM_UP_HOURS + len(term), scenarios, stream(seed, "grid"))
    paths = np.empty((len(term), scenarios), dtype=np.float32)
    warm_up(recursion, _WARM_UP_HOURS)
    fill_noise(recursion, _WARM_UP_HOURS, paths)
    paths /= np.float32(noise.sd)
    return paths, ()


def past_grid_residual(load_mw: Signal | None, past: TimeGrid) -> Floats:
    """[hour] The real residual in the units of `World.grid_residual`.

    It is NaN in gaps, before the last two years of the grid load, and wherever `draw_grid` finds too little.
    """
    if load_mw is not None:
        with suppress(FitError):  # `draw_grid` tells the user why
            return fit_grid_residual(load_mw, past.clock).on(past)
    return np.full(len(past), np.nan)
