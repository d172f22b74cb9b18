"""How often `loadfolio run` holds the real year within its bands.

    python -m benchmarks.calibrated_coverage FOLDER --timezone TZ --holidays CODE --years 2012-2019

FOLDER has hourly meters.parquet and weather.parquet. Each calendar year is run from the data before its
origin, which is 1 January unless `--lead-months` moves it back.
Unlike `loadfolio backtest --horizon 1y`, this judges the files that a run writes, against raw readings:

- A meter counts if 95% of its hours are above zero, both in the year and in the one before the origin.
- Other hours are filled with the mean of like hours. A meter's period that is over 5% filled is dropped.
- The loss ratio is pinball loss over that of a yardstick: the volume of the same weeks in the year before
  the origin, with the one relative band that fits all outcomes in hindsight.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import loadfolio
from benchmarks.harness import arguments, show, years
from loadfolio.meters.history import BOOK
from loadfolio.quantiles import BANDS, QUANTILES, pinball
from loadfolio.units import DAYS_PER_YEAR

LEAST_READ = 0.95
RULES = {"hour": "h", "day": "D", "month": "MS", "term": "YS"}
KEY = ["level", "meter_id", "period_start"]


def months_of(kwh: pd.DataFrame, first: pd.Timestamp, months: int) -> pd.DataFrame:
    """Every hour of so many months from `first`, or back from it, of an [hour, meter] table in local time."""
    ends = sorted([first, first + pd.DateOffset(months=months)])
    return kwh.reindex(pd.date_range(*ends, freq="h", inclusive="left", name="period_start"))


def filled(kwh: pd.DataFrame) -> pd.DataFrame:
    """Gaps take the mean of that hour of the week in their month, or in the year, or of all hours."""
    kwh, time = kwh[kwh > 0], kwh.index
    for alike in ([time.month, time.day_of_week, time.hour], [time.day_of_week, time.hour], 0 * time.hour):
        kwh = kwh.fillna(kwh.groupby(alike).transform("mean"))
    return kwh.assign(**{BOOK: kwh.sum(axis=1)})


def same_weeks(known: pd.DataFrame, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """For each of `hours`, the known one that lies nearest to whole years before it, in whole weeks."""
    found = pd.DataFrame(np.nan, hours, known.columns)
    for back in range(1, hours[-1].year - known.index[0].year + 1):
        weeks = round(back * DAYS_PER_YEAR / 7)
        for shift in (weeks, weeks + 1, weeks - 1):
            found = found.fillna(known.shift(freq=pd.Timedelta(weeks=shift)))
    return found


def real_periods(kwh: pd.DataFrame, start: pd.Timestamp, origin: pd.Timestamp) -> Iterator[pd.DataFrame]:
    raw = months_of(kwh, start, 12)
    real = filled(raw)
    read = (raw > 0).assign(**{BOOK: True})
    previous = same_weeks(filled(months_of(kwh, origin, -12)), raw.index)
    for level, rule in RULES.items():
        volume = real.resample(rule).sum()
        columns = {
            "real": volume[read.resample(rule).mean() >= LEAST_READ],
            "yardstick": previous.resample(rule).sum(),
            "scale": 0 * volume + volume.mean(),
        }
        rows = pd.DataFrame({name: table.stack() for name, table in columns.items()})
        yield rows.dropna().reset_index().assign(level=level)


def bands(
    kwh: pd.DataFrame, start: pd.Timestamp, origin: pd.Timestamp, options: argparse.Namespace
) -> pd.DataFrame:
    past = months_of(kwh, origin, -options.history_months).stack().dropna()
    weather = pd.read_parquet(options.folder / "weather.parquet")
    with tempfile.TemporaryDirectory() as out:
        result = loadfolio.run(
            meters=past.rename_axis(["timestamp", "meter_id"]).reset_index(name="kwh"),
            weather=weather[weather.timestamp < origin],
            timezone=options.timezone,
            holidays=options.holidays,
            model=options.model,
            scenarios=options.scenarios,
            start=start.date(),
            end="+12m",
            hourly_meters=True,
            workers=0,
            tracking=False,
            out=out,
        )
        hourly = result.table("hourly").rename(columns={"timestamp": "period_start"}).assign(level="hour")
        return pd.concat([hourly, result.table("volume")])[[*KEY, *QUANTILES]]


def score(cases: pd.DataFrame) -> pd.Series:
    real = cases.real.to_numpy()
    hindsight = np.outer(cases.yardstick, np.quantile(real / cases.yardstick, list(QUANTILES.values())))
    ours = pinball(real, cases[list(QUANTILES)].to_numpy()) @ (1 / cases.scale)
    theirs = pinball(real, hindsight) @ (1 / cases.scale)
    held = {name: cases.real.between(cases[low], cases[high]).mean() for name, (low, high) in BANDS.items()}
    ratio = ours / theirs if len(cases) > 1 else np.nan  # hindsight fits a single case exactly
    return pd.Series({"cases": len(cases), **held, "loss_ratio": ratio})


def main() -> None:
    parser = arguments(__doc__, quick="the last year alone, and every eighth meter")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timezone", required=True)
    parser.add_argument("--holidays", required=True)
    parser.add_argument(
        "--years", type=years, required=True, help="one year, or the first and last with a dash"
    )
    parser.add_argument("--history-months", type=int, default=36, help="of readings before each origin")
    parser.add_argument("--lead-months", type=int, default=0, help="from the origin to the year's start")
    parser.add_argument("--model", default="calibrated")
    parser.add_argument("--scenarios", type=int, default=500)
    options = parser.parse_args()
    readings = pd.read_parquet(options.folder / "meters.parquet").astype({"meter_id": str})
    kwh = readings.pivot(index="timestamp", columns="meter_id", values="kwh").tz_convert(options.timezone)
    if options.quick:
        kwh, options.years = kwh.iloc[:, ::8], options.years[-1:]

    scored = []
    for year in options.years:
        start = pd.Timestamp(year, 1, 1).tz_localize(options.timezone)
        origin = start - pd.DateOffset(months=options.lead_months)
        before, during = months_of(kwh, origin, -12), months_of(kwh, start, 12)
        book = kwh.loc[:, ((before > 0).mean() >= LEAST_READ) & ((during > 0).mean() >= LEAST_READ)]
        real = pd.concat(real_periods(book, start, origin))
        scored.append(real.merge(bands(book, start, origin, options), "left", KEY))
    cases = pd.concat(scored)
    if cases.q50.isna().any():
        parser.error(f"The run left out {', '.join(cases.meter_id[cases.q50.isna()].unique())}.")
    for whose, rows in (("Meters", cases[cases.meter_id != BOOK]), ("Book", cases[cases.meter_id == BOOK])):
        table = pd.DataFrame({level: score(rows[rows.level == level]) for level in RULES}).T
        show(whose, table.astype({"cases": int}).round(3))


if __name__ == "__main__":
    main()
