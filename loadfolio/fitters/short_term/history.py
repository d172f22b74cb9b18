"""A meter's readings as a series that no later reading can change."""

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.gaps import fill_gaps, without_faults
from loadfolio.fitters.short_term.series import Series, by_slot
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.quality import Flag, Quality, check
from loadfolio.meters.quality.registers import advances
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid


def series_of(
    readings: Readings, grid: TimeGrid, first_origin_day: int, facts: MeterFacts, weather: dict[str, Floats]
) -> tuple[Series, Quality]:
    """The full checks look both ways, so they see only the days before the first origin.

    From that day on, a reading is judged by earlier ones alone.
    """
    past = grid.between(grid.start, grid.date_of(first_origin_day))
    checked = check(readings, past, facts)
    if checked.quality.has(Flag.REGISTER):
        readings = advances(readings.meter_id, readings.seconds, readings.kwh)[0]
    kwh = readings.on(grid) if len(readings) else np.full(len(grid), np.nan)
    trusted = checked.history.kwh
    if checked.quality.has(Flag.SCALE_JUMP):  # later readings are put on the scale that the checks chose
        last = np.flatnonzero(np.nan_to_num(trusted))[-1]
        kwh[len(past) :] *= trusted[last] / kwh[last]
    kwh[: len(past)] = trusted

    known = by_slot(kwh, grid)
    known[first_origin_day:] = without_faults(known, grid.calendar.within(facts.closures))[first_origin_day:]
    filled = fill_gaps(known, grid.calendar)
    series = Series(readings.meter_id, grid, kwh=known, filled=filled, weather=weather, facts=facts)
    for array in (series.kwh, series.filled):
        array.flags.writeable = False  # every model reads the same arrays
    return series, checked.quality
