"""The demo's synthetic meters, in memory, for benchmarks that time models rather than jobs."""

from collections.abc import Iterator
from datetime import date

from loadfolio.arrays import Floats
from loadfolio.jobs.demo.customers import make_load, meter_id
from loadfolio.jobs.demo.data import CLOCK
from loadfolio.jobs.demo.outside import make_outside, make_temperature
from loadfolio.meters.history import History
from loadfolio.meters.timegrid import TimeGrid

SEED = 0
START = date(2025, 1, 1)  # where synthetic readings end, and the term begins


def past_years(count: int) -> TimeGrid:
    return TimeGrid(CLOCK, START.replace(year=START.year - count), START)


def year_after(past: TimeGrid) -> TimeGrid:
    return past.between(past.end, past.end.replace(year=past.end.year + 1))


def temperature(past: TimeGrid) -> Floats:
    """[hour] The weather in which `meters` were read."""
    return make_temperature(past, SEED)


def meters(past: TimeGrid, count: int) -> Iterator[History]:
    outside = make_outside(past, temperature(past), SEED)
    for number in range(count):
        yield History(meter_id(number), past, make_load(number, past, outside, SEED).astype(float))
