"""The section that compares the models' bands out of sample. `scores` has a row for each model."""

import calendar
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.fitters.profiles.bands import MISS_RATE, BandCheck, pooled
from loadfolio.fitters.profiles.models import MODELS
from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Chart, Column, Section, Table, Text
from loadfolio.units import HOURS_PER_DAY

_BAND = f"{1 - MISS_RATE:.0%} band"
_MISSES = Axis("Readings outside the band", words.PERCENT, from_zero=True)


def headline(scores: pd.DataFrame, meters: int) -> str:
    best = _best(scores)
    return (
        f"In a test on {words.count(meters, 'meter')}, the best model ({best}) had the next reading inside "
        f"its {_BAND} {words.percent(1 - scores.miss_rate[best])} of the time."
    )


def section(scores: pd.DataFrame, checks: Sequence[BandCheck]) -> Section:
    introduction = Text(
        f"For {words.count(len(checks), 'meter')}, each model was fitted again on the year before the "
        "period. Where that year is missing, the first three quarters of the readings took its place. The "
        "model then predicted each later reading from the one before, knowing that day's mean temperature. "
        "The band of sarma, a seasonal time series model, has one width all day. That of par, a periodic "
        "autoregression, has one for each time of day. That of mixture follows the state that the load is "
        "in."
    )
    table = Table(
        f"The {_BAND} for the next reading",
        [
            Column("Model", scores.index),
            Column("Outside the band", scores.miss_rate, ".1%"),
            Column("In the best hour", scores.lowest_hourly_miss_rate, ".1%"),
            Column("In the worst hour", scores.highest_hourly_miss_rate, ".1%"),
            Column(f"Width over that of {MODELS[0]}", scores.width_ratio, ".2f"),
            Column(f"Interval score over that of {MODELS[0]}", scores.score_ratio, ".2f"),
        ],
        "The interval score charges for width and for misses, and the best model has the lowest. Ratios are "
        "those of the median meter.",
    )
    return Section("Do the bands hold?", [introduction, table, *_charts(checks, _best(scores))])


def _best(scores: pd.DataFrame) -> str:
    return str(scores.score_ratio.sort_values(kind="stable").index[0])


def _charts(checks: Sequence[BandCheck], best: str) -> Iterator[Chart]:
    """Titles speak of the `best` model."""

    def misses(rates: Floats, labels: Sequence[Any], axis: Axis, where: Callable[[Any], str]) -> Chart:
        series = pd.DataFrame(rates.T, labels, MODELS)
        return Chart(
            titles.highest(
                f"The share of readings outside the {best} model's band", series[best], words.percent, where
            ),
            charts.lines(labels, dict(series.items()), axis, _MISSES, markers=True, aim=MISS_RATE),
        )

    by_hour, widths = pooled([check.by_hour for check in checks])
    yield misses(by_hour, range(HOURS_PER_DAY), charts.HOUR, titles.at_hour)
    width = pd.DataFrame(widths.T, columns=MODELS)
    yield Chart(
        titles.highest(
            f"The width of the {best} model's band",
            width[best],
            "{:.0%} of the mean load".format,
            titles.at_hour,
        ),
        charts.lines(
            width.index,
            dict(width.items()),
            charts.HOUR,
            Axis("Width over mean load", words.PERCENT, from_zero=True),
        ),
        "The mean over the meters.",
    )
    by_weekday, _ = pooled([check.by_weekday for check in checks])
    yield misses(by_weekday, list(calendar.day_name), Axis("Weekday"), "on {}s".format)
    by_month, _ = pooled([check.by_month for check in checks])
    yield misses(by_month, calendar.month_name[1:], Axis("Month"), "in {}".format)
