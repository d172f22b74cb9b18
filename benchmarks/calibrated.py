"""What `calibrated` costs per meter, against `one-factor`.

    python -m benchmarks.calibrated [--quick]

Synthetic meters with three years of history, 1,000 year-long scenarios, CPU time on one core. Both models
run as they do in a job, with their default options. Compiling is not timed. The survey is shown apart, as
it reads at most 192 meters however large the book is.
"""

import argparse
import time
from collections.abc import Sequence
from datetime import date

import pandas as pd
from threadpoolctl import threadpool_limits

from loadfolio.jobs.demo.customers import make_load, meter_id
from loadfolio.jobs.demo.data import CLOCK
from loadfolio.jobs.demo.outside import make_outside, make_temperature
from loadfolio.meters.calendar import Period
from loadfolio.meters.factors import ALL_STATIONS, Factors, Weather
from loadfolio.meters.history import History
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.records import encode
from loadfolio.scenarios.calibrated import Calibrated
from loadfolio.scenarios.days import draw_days
from loadfolio.scenarios.model import YearAheadModel
from loadfolio.scenarios.one_factor import OneFactor
from loadfolio.scenarios.weather import draw_weather
from loadfolio.scenarios.world import World

PAST = TimeGrid(CLOCK, date(2022, 1, 1), date(2025, 1, 1))
TERM = PAST.between(PAST.end, date(2026, 1, 1))
LARGEST_RATIO = 2.0
AIMS = {"fit ms": 12, "simulate ms": 20, "stored KB": 100}


def measure(model: YearAheadModel, meters: Sequence[History], factors: Factors, world: World) -> pd.Series:
    """Means per meter."""
    started = time.process_time()
    sightings = [model.sight(history, factors) for history in meters]
    model = model.learn([one for one in sightings if one is not None], factors)
    surveyed = time.process_time()
    fits = [model.fit(history, factors) for history in meters]
    fitted = time.process_time()
    for history, fit in zip(meters, fits, strict=True):
        for _ in model.paths(fit, history.facts, world):
            pass
    simulated = time.process_time()
    totals = {
        "fit ms": 1000 * (fitted - surveyed),
        "simulate ms": 1000 * (simulated - fitted),
        "survey ms": 1000 * (surveyed - started),
        "stored KB": sum(len(encode(fit)) for fit in fits) / 1000,
    }
    return pd.Series(totals) / len(meters)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="6 meters rather than 100")
    count = 6 if parser.parse_args().quick else 100
    temperature = make_temperature(PAST, 0)
    outside = make_outside(PAST, temperature, 0)
    meters = [History(meter_id(n), PAST, make_load(n, PAST, outside, 0).astype(float)) for n in range(count)]
    factors = Factors(Weather({ALL_STATIONS: {"temperature_c": Signal.of(PAST.seconds, temperature)}}))
    days = draw_days(TERM, Period(PAST.start, PAST.end), 1000, 0)
    world = World(TERM, 1000, 0, days, draw_weather(factors.weather, TERM, 1000, 0)[0])

    models: list[YearAheadModel] = [Calibrated(), OneFactor()]
    for model in models:
        measure(model, meters[:1], factors, world)
    table = pd.DataFrame({model.name: measure(model, meters, factors, world) for model in models}).T
    print(f"{count} synthetic meters; means per meter")
    print(table.round(1).to_string())
    cost = table["fit ms"] + table["simulate ms"]
    ratio = cost[Calibrated.name] / cost[OneFactor.name]
    verdict = "met" if ratio <= LARGEST_RATIO else "MISSED"
    print(f"Fit and simulation cost {ratio:.2f} times one-factor's: target {LARGEST_RATIO:g} {verdict}")
    for column, aim in AIMS.items():
        print(f"{column}: aim {aim} {'met' if table.loc[Calibrated.name, column] <= aim else 'missed'}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
