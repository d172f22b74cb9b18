"""One-step bands out of sample, and how often the savings test fires on a date when nothing was done.

    python -m benchmarks.profile_bands DATA --timezone Europe/London --holidays GB-ENG --site 52.2 0.1

DATA is a folder with meters.parquet and weather.parquet. Models are fitted on the year before `--year` and
scored on that year, for every meter with 90% of its readings in both.
"""

import calendar
from collections.abc import Iterator
from datetime import date, timedelta
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import arguments, show
from loadfolio.errors import FitError
from loadfolio.fitters.profiles.bands import BandCheck, pooled, score_bands
from loadfolio.fitters.profiles.daylight import Site
from loadfolio.fitters.profiles.mixture import fit_mixture
from loadfolio.fitters.profiles.models import MODELS, fit_model
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.fitters.profiles.usual import fit_usual
from loadfolio.jobs.inputs import open_inputs
from loadfolio.jobs.profiles.tables import bands_summary
from loadfolio.jobs.settings.data import DataSettings
from loadfolio.meters.quality import check
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.savings import Verdict, estimate_saving

NAMES = (*MODELS, "mixture, published variables")
LEAST_SHARE = 0.9


def complete_meters(data: DataSettings, year: int) -> Iterator[ProfileSeries]:
    grid = TimeGrid(data.clock, date(year - 1, 1, 1), date(year + 1, 1, 1))
    with TemporaryDirectory() as scratch:
        inputs = open_inputs(data, scratch)
        for readings in (readings for shard in inputs.book.shards() for readings in shard.read()):
            series = ProfileSeries.of(check(readings, grid).history, inputs.factors.weather)
            if min(np.isfinite(half).mean() for half in np.array_split(series.kwh, 2)) >= LEAST_SHARE:
                yield series


def compare(series: ProfileSeries, start: date, site: Site | None) -> BandCheck:
    training = series.between(series.grid.start, start)
    usual = fit_usual(training, site)
    fits = [fit_model(model, training, usual) for model in MODELS]
    return score_bands([*fits, fit_mixture(training, usual, calendar=False)], series, start)


def print_bands(checks: list[BandCheck], year: int) -> None:
    table = bands_summary(checks, NAMES)
    widths = np.array([one.width for one in checks])
    scores = np.array([one.interval_score for one in checks])
    for name, level in (("width_ratio_q10", 0.1), ("width_ratio_q90", 0.9)):
        table[name] = np.quantile(widths / widths[:, :1], level, axis=0)
    table["score_beats_sarma"] = (scores < scores[:, :1]).mean(axis=0)
    show(f"{len(checks)} meters, fitted on {year - 1}, one step ahead through {year}", table.T.round(3))
    periods = {"hour": range(24), "weekday": calendar.day_abbr, "month": calendar.month_abbr[1:]}
    for by, labels in periods.items():
        misses, _ = pooled([getattr(one, f"by_{by}") for one in checks])
        show(f"% outside by {by}", pd.DataFrame(100 * misses, NAMES, list(labels)).round(1))


def print_placebos(meters: list[ProfileSeries], year: int) -> None:
    rows = []
    for month, days in ((2, 90), (6, 90), (10, 90), (2, 330)):
        since = date(year, month, 1)
        for series in meters:
            saving = estimate_saving(series.between(series.grid.start, since + timedelta(days)), since)
            half_width = (saving.high_kwh - saving.low_kwh) / 2 / abs(saving.actual_kwh)
            rows.append((days, saving.verdict is not Verdict.UNCLEAR, half_width))
    table = pd.DataFrame(rows, columns=["days", "significant", "half_width"]).groupby("days")
    table = table.agg({"significant": ["size", "mean"], "half_width": "median"})
    show("Savings tests from 1 February, June and October, with no known project", table.round(3))


def main() -> None:
    parser = arguments(__doc__, quick="every eighth meter")
    parser.add_argument("data")
    parser.add_argument("--timezone", required=True)
    parser.add_argument("--holidays")
    parser.add_argument("--site", type=float, nargs=2, metavar=("LATITUDE", "LONGITUDE"))
    parser.add_argument("--year", type=int, default=2019)
    options = parser.parse_args()
    tables = {name: f"{options.data}/{name}.parquet" for name in ("meters", "weather")}
    data = DataSettings.of(**tables, timezone=options.timezone, holidays=options.holidays)
    meters = list(complete_meters(data, options.year))[:: 8 if options.quick else 1]

    site = Site(*options.site) if options.site else None
    checks = []
    for series in meters:
        try:
            checks.append(compare(series, date(options.year, 1, 1), site))
        except FitError as error:
            print(f"{series.meter_id} is left out: {error}")
    print_bands(checks, options.year)
    print_placebos(meters, options.year)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
