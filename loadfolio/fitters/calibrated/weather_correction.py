"""Past monthly volume with the irregular part of the weather taken out (Mák, section 2.2.4)."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.calibrated.climate import Climate
from loadfolio.fitters.calibrated.observe import Observed
from loadfolio.fitters.calibrated.shape import Shape
from loadfolio.fitters.calibrated.terms import degree_terms


@dataclass(frozen=True)
class PastMonths:
    """Arrays are [month] over the fitted past, and count only days with readings."""

    days: Floats
    kwh: Floats
    corrected_kwh: Floats  # had the weather been normal


def past_months(observed: Observed, shape: Shape, climate: Climate | None) -> PastMonths:
    """Each day is scaled by the meter's own response to normal weather over its response to the real one."""
    grid, offset = observed.grid, observed.scale.offset_kwh
    shifted = np.exp(observed.log_load.astype(np.float32)).mean(axis=1, dtype=np.float64)
    to_normal = np.ones(grid.days)
    if climate is not None:
        cases = np.column_stack([climate.filled(grid), climate.normals.spread(grid.calendar)])
        per_degree = (shape.per_degree @ observed.hour_weights)[observed.working.astype(int)]
        response = np.exp(np.einsum("dt,dts->ds", per_degree, degree_terms(cases, shape.seen_c)))
        to_normal = np.where(climate.measured(grid), response[:, 1:].mean(axis=1) / response[:, 0], 1.0)
    hours = np.diff(grid.day_edges) * observed.known
    return PastMonths(
        days=grid.sum_by_month(observed.known.astype(float)),
        kwh=grid.sum_by_month(hours * (shifted - offset)),
        corrected_kwh=grid.sum_by_month(hours * (shifted * to_normal - offset)),
    )
