"""Fit and simulate the same meters with loadfolio, statsmodels, and statsforecast with scipy.

    python -m benchmarks.one_factor [--quick] [--data FOLDER --timezone TZ --holidays CODE --year 2016]

One year of history, SARMA(2,1)(1,1) with period 24, 1,000 year-long scenarios, CPU time on one core.
The meters are synthetic unless FOLDER has a meters.parquet. All three use loadfolio's calendar regression.
The peers draw normal innovations, which is their cheapest choice, and run no diagnostics; loadfolio does
all that it does in a run. Compiling is not timed. Needs the `bench` dependency group.
"""

import warnings
from collections.abc import Callable
from datetime import date
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsforecast.models import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX
from threadpoolctl import threadpool_limits

from benchmarks import synthetic
from benchmarks.harness import Figure, Stopwatch, arguments, judge, show
from loadfolio.arrays import Floats
from loadfolio.fitters.one_factor.fit import OneFactorFit
from loadfolio.fitters.one_factor.outliers import MEDIAN_HOURS
from loadfolio.fitters.one_factor.shape import OutlierBand, detrend
from loadfolio.fitters.sarma import Order, Sarma, counted_steps
from loadfolio.jobs.demo.data import CLOCK
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import Factors
from loadfolio.meters.history import History
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid, epoch_seconds
from loadfolio.scenarios.days import draw_days
from loadfolio.scenarios.one_factor import OneFactor
from loadfolio.scenarios.world import World

ORDER = Order.seasonal(2, 1, 1, 1, 24)
PEER_ORDER = {"order": (2, 0, 1), "seasonal_order": (1, 0, 1, 24)}
OURS = "loadfolio"
TARGETS = {"statsforecast + lfilter": (4, 15), "statsmodels SARIMAX": (50, 200)}  # required, aim
REPEATS = 5  # of our own run, which is too short to time once

Simulate = Callable[[World], Floats]  # gives [scenario] kWh in the term
Fitted = tuple[Floats, Simulate]  # with the SARMA coefficients


def fit_ours(history: History) -> Fitted:
    model = OneFactor(order=ORDER)
    fit: OneFactorFit = model.fit(history, Factors())
    assert fit.noise is not None

    def simulate(world: World) -> Floats:
        return sum(block.sum(axis=0) for block in model.paths(fit, history.facts, world))

    return fit.noise.sarma.coefficients, simulate


def calendar(history: History) -> tuple[Floats, Callable[[Floats, World], Floats]]:
    """The centred residual, and the step from its [scenario, hour] paths to kWh in the term."""
    found = detrend(history, OutlierBand(4, MEDIAN_HOURS))
    residual = found.residual - found.residual.mean()

    def to_kwh(noise: Floats, world: World) -> Floats:
        return np.exp(noise) @ found.shape.mean_kwh(world.term, history.facts) / np.exp(residual).mean()

    return residual, to_kwh


def fit_statsmodels(history: History) -> Fitted:
    residual, to_kwh = calendar(history)
    result = SARIMAX(residual, **PEER_ORDER).fit(disp=False, cov_type="none")

    def simulate(world: World) -> Floats:
        noise = result.simulate(len(world.term), repetitions=world.scenarios, anchor="end")
        return to_kwh(noise[:, 0].T, world)

    return result.params[:-1], simulate


def fit_statsforecast(history: History) -> Fitted:
    residual, to_kwh = calendar(history)
    model = ARIMA((2, 0, 1), season_length=24, seasonal_order=(1, 0, 1), include_mean=False, method="CSS")
    found = model.fit(residual).model_

    def simulate(world: World) -> Floats:
        ar, ma = np.append(1, -found["model"]["phi"]), np.append(1, found["model"]["theta"])
        size = (world.scenarios, len(world.term))
        shocks = np.random.default_rng(0).normal(0, found["sigma2"] ** 0.5, size)
        return to_kwh(lfilter(ma, ar, shocks), world)

    return np.array(list(found["coef"].values())), simulate


def measure(fit: Callable[[History], Fitted], history: History, world: World) -> dict[str, float]:
    with Stopwatch() as fitting:
        coefficients, simulate = fit(history)
    with Stopwatch() as simulation:
        kwh = simulate(world)
    residual = calendar(history)[0]
    errors = Sarma(ORDER, coefficients).filter(residual).innovations[counted_steps(residual, ORDER) > 0]
    return {
        "fit ms": 1000 * fitting.cpu,
        "simulate ms": 1000 * simulation.cpu,
        "one-step error": float(np.sqrt(np.mean(errors**2))),
        "volume / last year": float(kwh.mean() / history.kwh.sum()),
    }


def real_meters(folder: Path, past: TimeGrid, count: int) -> list[History]:
    """The first meters without gaps or zeros, which statsforecast cannot take."""
    within = [("timestamp", ">=", past.index[0]), ("timestamp", "<", past.index[-1] + pd.Timedelta(hours=1))]
    rows = pd.read_parquet(folder / "meters.parquet", filters=within)
    readings = (
        Readings.of(str(name), epoch_seconds(own.timestamp), own.kwh.to_numpy(float))
        for name, own in rows.groupby("meter_id", observed=True)
    )
    histories = (History(one.meter_id, past, one.on(past)) for one in readings)
    return list(islice((one for one in histories if (one.kwh > 0).all()), count))


def main() -> None:
    parser = arguments(__doc__, quick="one meter and 100 scenarios")
    parser.add_argument("--data", type=Path)
    parser.add_argument("--timezone", default=CLOCK.timezone)
    parser.add_argument("--holidays", default=CLOCK.holidays)
    parser.add_argument("--year", type=int, default=synthetic.START.year, help="the year to simulate")
    options = parser.parse_args()
    count, scenarios = (1, 100) if options.quick else (4, 1000)
    clock = Clock(options.timezone, options.holidays)
    past = TimeGrid(clock, date(options.year - 1, 1, 1), date(options.year, 1, 1))
    term = synthetic.year_after(past)
    world = World(term, scenarios, synthetic.SEED, draw_days(term, past.period, scenarios, synthetic.SEED))
    meters = real_meters(options.data, past, count) if options.data else list(synthetic.meters(past, count))
    if not meters:
        parser.error(f"No meter in {options.data} has all of {options.year - 1}. Choose another --year.")

    ways = {OURS: fit_ours} | dict(zip(TARGETS, (fit_statsforecast, fit_statsmodels), strict=True))
    fit_ours(meters[0])[1](world)
    fit_statsforecast(meters[0])
    rows = [
        {"way": name} | measure(fit, history, world)
        for history in meters
        for name, fit in ways.items()
        for _ in range(REPEATS if name == OURS else 1)
    ]
    table = pd.DataFrame(rows).groupby("way", sort=False).mean()
    title = f"{len(meters)} {'real' if options.data else 'synthetic'} meters, {scenarios:,} scenarios"
    show(f"{title}; means per meter", table.round(dict(zip(table.columns, (1, 1, 5, 3), strict=True))))

    total = table["fit ms"] + table["simulate ms"]
    figures = []
    for peer, (required, aim) in TARGETS.items():
        name, ratio = f"times as fast as {peer}", total[peer] / total[OURS]
        figures += [Figure(name, ratio, ">=", required), Figure(name, ratio, ">=", aim, is_aim=True)]
    judge(figures, options.quick)


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peers warn about their own starting values
        main()
