"""Fit and simulate the same meters with loadfolio, statsmodels, and statsforecast with scipy.

    python -m benchmarks.one_factor [--quick] [--data FOLDER --timezone TZ --holidays CODE --year 2016]

One year of history, SARMA(2,1)(1,1) with period 24, 1,000 year-long scenarios, CPU time on one core.
The meters are synthetic unless FOLDER has a meters.parquet. All three use loadfolio's calendar regression.
The peers draw normal innovations, which is their cheapest choice, and run no diagnostics; loadfolio does
all that it does in a run. Compiling is not timed. Needs the `bench` dependency group.
"""

import argparse
import time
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

from loadfolio.arrays import Floats
from loadfolio.fitters.one_factor.fit import OneFactorFit
from loadfolio.fitters.one_factor.outliers import MEDIAN_HOURS
from loadfolio.fitters.one_factor.shape import OutlierBand, detrend
from loadfolio.fitters.sarma import Order, Sarma, counted_steps
from loadfolio.jobs.demo.customers import make_load, meter_id
from loadfolio.jobs.demo.data import CLOCK
from loadfolio.jobs.demo.outside import make_outside, make_temperature
from loadfolio.meters.calendar import Period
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
    return fit.noise.sarma.coefficients, lambda world: sum(
        block.sum(axis=0) for block in model.paths(fit, history.facts, world)
    )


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
        shocks = np.random.default_rng(0).normal(
            0, found["sigma2"] ** 0.5, (world.scenarios, len(world.term))
        )
        return to_kwh(lfilter(ma, ar, shocks), world)

    return np.array(list(found["coef"].values())), simulate


def measure(fit: Callable[[History], Fitted], history: History, world: World) -> dict[str, float]:
    started = time.process_time()
    coefficients, simulate = fit(history)
    fitted = time.process_time()
    kwh = simulate(world)
    simulated = time.process_time()
    residual = calendar(history)[0]
    errors = Sarma(ORDER, coefficients).filter(residual).innovations[counted_steps(residual, ORDER) > 0]
    return {
        "fit ms": 1000 * (fitted - started),
        "simulate ms": 1000 * (simulated - fitted),
        "one-step error": float(np.sqrt(np.mean(errors**2))),
        "volume / last year": float(kwh.mean() / history.kwh.sum()),
    }


def synthetic_meters(past: TimeGrid, count: int) -> list[History]:
    outside = make_outside(past, make_temperature(past, 0), 0)
    return [History(meter_id(n), past, make_load(n, past, outside, 0).astype(float)) for n in range(count)]


def real_meters(folder: Path, past: TimeGrid, count: int) -> list[History]:
    """The first meters without gaps or zeros, which statsforecast cannot take."""
    within = [("timestamp", ">=", past.index[0]), ("timestamp", "<", past.index[-1] + pd.Timedelta(hours=1))]
    rows = pd.read_parquet(folder / "meters.parquet", filters=within)
    histories = (
        History(
            str(name),
            past,
            Readings.of(str(name), epoch_seconds(own.timestamp), own.kwh.to_numpy(float)).on(past),
        )
        for name, own in rows.groupby("meter_id", observed=True)
    )
    return list(islice((one for one in histories if (one.kwh > 0).all()), count))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="one meter and 100 scenarios")
    parser.add_argument("--data", type=Path)
    parser.add_argument("--timezone", default=CLOCK.timezone)
    parser.add_argument("--holidays", default=CLOCK.holidays)
    parser.add_argument("--year", type=int, default=2025, help="the year to simulate")
    options = parser.parse_args()
    count, scenarios = (1, 100) if options.quick else (4, 1000)
    past = TimeGrid(
        Clock(options.timezone, options.holidays), date(options.year - 1, 1, 1), date(options.year, 1, 1)
    )
    term = past.between(past.end, date(options.year + 1, 1, 1))
    world = World(term, scenarios, 0, draw_days(term, Period(past.start, past.end), scenarios, 0))
    meters = real_meters(options.data, past, count) if options.data else synthetic_meters(past, count)
    if not meters:
        parser.error(f"No meter in {options.data} has all of {options.year - 1}. Choose another --year.")

    ways = {OURS: fit_ours} | dict(zip(TARGETS, (fit_statsforecast, fit_statsmodels), strict=True))
    fit_ours(meters[0])[1](world)
    fit_statsforecast(meters[0])
    rows = []
    for history in meters:
        for name, fit in ways.items():
            rows += [
                {"way": name} | measure(fit, history, world) for _ in range(REPEATS if name == OURS else 1)
            ]
    table = pd.DataFrame(rows).groupby("way", sort=False).mean()
    total, kind = table["fit ms"] + table["simulate ms"], "real" if options.data else "synthetic"
    print(f"{len(meters)} {kind} meters, {scenarios:,} scenarios; means per meter")
    print(table.rename_axis(None).round(dict(zip(table.columns, (1, 1, 5, 3), strict=True))).to_string())
    for name, (required, aim) in TARGETS.items():
        ratio = total[name] / total[OURS]
        verdict = "met" if ratio >= required else "MISSED"
        print(f"{ratio:6.1f} times as fast as {name}: target {required} {verdict}, aim {aim}")


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peers warn about their own starting values
        main()
