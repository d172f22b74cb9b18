"""How often real spot prices stayed inside the bands drawn on 1 January from the prices before it.

    python -m benchmarks.price_bands --prices FILE [--weather FILE] --timezone TZ [--holidays CODE]
        [--years 2010-2016] [--peak-hours 7-19] [--quick]

No forward quotes are used, so recent spot sets each year's level.
"""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks.harness import arguments, show, years
from loadfolio.arrays import Floats
from loadfolio.jobs.settings.money import MoneySettings
from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import Factors
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.days import draw_days
from loadfolio.scenarios.prices.draw import draw_market
from loadfolio.scenarios.prices.products import PeakHours
from loadfolio.scenarios.weather import draw_weather
from loadfolio.scenarios.world import World
from loadfolio.storage.factors import read_factors
from loadfolio.storage.hints import Hints

SCENARIOS, SEED, POOL_YEARS = 1000, 0, 3


def inside_band(scenarios: Floats, real: Floats) -> float:
    """The share of real values within the 90% band of their [..., scenario] outcomes."""
    low, high = np.quantile(scenarios, [0.05, 0.95], axis=-1)
    return float(np.mean((low <= real) & (real <= high)))


def score_year(factors: Factors, term: TimeGrid, peak_hours: PeakHours) -> dict[str, float]:
    assert factors.spot_price is not None
    known = factors.before(term.clock.midnight(term.start))
    days = draw_days(term, Period(date(term.start.year - POOL_YEARS, 1, 1), term.start), SCENARIOS, SEED)
    weather, _ = draw_weather(known.weather, term, SCENARIOS, SEED)
    world, market = draw_market(World(term, SCENARIOS, SEED, days, weather), known, peak_hours)
    assert world.spot_price is not None
    real = factors.spot_price.on(term)
    seen = np.isfinite(real)
    spot, real = world.spot_price * seen[:, None], np.nan_to_num(real)
    peak_over_base = (market.peak & seen) / (market.peak & seen).sum() - seen / seen.sum()
    return {
        "forward": float(market.forward[seen].mean()),
        "real": float(real[seen].mean()),
        "hours": inside_band(spot[seen], real[seen]),
        "months": inside_band(market.by_month(spot), market.by_month(real)),
        "year": inside_band(spot.sum(axis=0), real.sum()),
        "peak premium": inside_band(peak_over_base @ spot, peak_over_base @ real),
    }


def main() -> None:
    parser = arguments(__doc__, quick="the last year alone")
    for name in ("--prices", "--timezone"):
        parser.add_argument(name, required=True)
    for name in ("--weather", "--holidays", "--peak-hours"):
        parser.add_argument(name)
    parser.add_argument("--years", type=years, default="2010-2016", help="the first and the last")
    options = parser.parse_args()
    clock = Clock(options.timezone, options.holidays)
    peak = MoneySettings.of(peak_hours=options.peak_hours).peak
    factors = read_factors(options.weather, None, options.prices, clock, Hints())
    scores = pd.DataFrame(
        {
            year: score_year(factors, TimeGrid(clock, date(year, 1, 1), date(year + 1, 1, 1)), peak)
            for year in (options.years[-1:] if options.quick else options.years)
        }
    )
    table = scores.assign(mean=scores.mean(axis=1)).T.round(2)
    show("Base prices per MWh, and the share of cases inside the 90% band", table)


if __name__ == "__main__":
    main()
