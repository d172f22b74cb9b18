"""What `calibrated` costs per meter, against `one-factor`.

    python -m benchmarks.calibrated [--quick]

Synthetic meters with three years of history, 1,000 year-long scenarios, CPU time on one core. Both models
run as they do in a job, with their default options. Compiling is not timed. The survey is shown apart, as
it reads at most 192 meters however large the book is.
"""

from collections.abc import Sequence

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import synthetic
from benchmarks.harness import Figure, Stopwatch, arguments, judge, show
from loadfolio.meters.factors import ALL_STATIONS, TEMPERATURE, Factors, Weather
from loadfolio.meters.history import History
from loadfolio.meters.signal import Signal
from loadfolio.records import encode
from loadfolio.scenarios.calibrated import Calibrated
from loadfolio.scenarios.days import draw_days
from loadfolio.scenarios.model import YearAheadModel
from loadfolio.scenarios.one_factor import OneFactor
from loadfolio.scenarios.weather import draw_weather
from loadfolio.scenarios.world import World

SCENARIOS = 1000
LARGEST_RATIO = 2.0
AIMS = {"fit ms": 12, "simulate ms": 20, "stored KB": 100}


def measure(model: YearAheadModel, meters: Sequence[History], factors: Factors, world: World) -> pd.Series:
    """Means per meter."""
    with Stopwatch() as survey:
        sightings = [model.sight(history, factors) for history in meters]
        model = model.learn([one for one in sightings if one is not None], factors)
    with Stopwatch() as fitting:
        fits = [model.fit(history, factors) for history in meters]
    with Stopwatch() as simulation:
        for history, fit in zip(meters, fits, strict=True):
            for _ in model.paths(fit, history.facts, world):
                pass
    totals = {
        "fit ms": 1000 * fitting.cpu,
        "simulate ms": 1000 * simulation.cpu,
        "survey ms": 1000 * survey.cpu,
        "stored KB": sum(len(encode(fit)) for fit in fits) / 1000,
    }
    return pd.Series(totals) / len(meters)


def main() -> None:
    quick = arguments(__doc__, quick="6 meters rather than 100").parse_args().quick
    past = synthetic.past_years(3)
    meters = list(synthetic.meters(past, 6 if quick else 100))
    weather = Weather({ALL_STATIONS: {TEMPERATURE: Signal.of(past.seconds, synthetic.temperature(past))}})
    factors, term = Factors(weather), synthetic.year_after(past)
    days = draw_days(term, past.period, SCENARIOS, synthetic.SEED)
    stations, _ = draw_weather(weather, term, SCENARIOS, synthetic.SEED)
    world = World(term, SCENARIOS, synthetic.SEED, days, weather=stations)

    models: list[YearAheadModel] = [Calibrated(), OneFactor()]
    for model in models:
        measure(model, meters[:1], factors, world)
    table = pd.DataFrame({model.name: measure(model, meters, factors, world) for model in models}).T
    show(f"{len(meters)} synthetic meters; means per meter", table.round(1))
    cost = table["fit ms"] + table["simulate ms"]
    ratio = cost[Calibrated.name] / cost[OneFactor.name]
    aims = [Figure(name, table[name][Calibrated.name], "<=", aim, is_aim=True) for name, aim in AIMS.items()]
    judge([Figure("fit and simulation, over one-factor's", ratio, "<=", LARGEST_RATIO), *aims], quick)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
