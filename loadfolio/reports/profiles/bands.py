"""The section that compares the models' bands out of sample."""

import calendar
from collections.abc import Sequence

import numpy as np
import pandas as pd

from loadfolio.fitters.profiles.bands import MISS_RATE, BandCheck, pooled
from loadfolio.fitters.profiles.models import MODELS
from loadfolio.reports import charts, words
from loadfolio.reports.page import Block, Chart, Section, Table, Text
from loadfolio.reports.profiles.shape import HOUR


def summary(checks: Sequence[BandCheck], models: Sequence[str] = MODELS) -> pd.DataFrame:
    """A row per model. Ratios are to the first model, as the median over the meters."""
    widths, scores = (
        np.array([getattr(check, name) for check in checks]) for name in ("width", "interval_score")
    )
    by_hour = pooled([check.by_hour for check in checks])[0]
    return pd.DataFrame(
        {
            "miss_rate": np.mean([check.miss_rate for check in checks], axis=0),
            "lowest_hourly_miss_rate": np.nanmin(by_hour, axis=1),
            "highest_hourly_miss_rate": np.nanmax(by_hour, axis=1),
            "width": np.median(widths, axis=0),
            "width_ratio": np.median(widths / widths[:, :1], axis=0),
            "score_ratio": np.median(scores / scores[:, :1], axis=0),
        },
        index=list(models),
    )


def headline(summary: pd.DataFrame, meters: int) -> str:
    mixture, sarma = summary.loc["mixture"], summary.loc["sarma"]
    change = mixture["width_ratio"] - 1
    return (
        f"Out of sample on {words.count(meters, 'meter')}, the mixture's one-step 95% band is "
        f"{words.percent(abs(change), 0)} {'wider' if change > 0 else 'narrower'} than SARMA's, and misses "
        f"{words.percent(mixture['miss_rate'])} of the readings against {words.percent(sarma['miss_rate'])}."
    )


def section(checks: Sequence[BandCheck]) -> Section:
    headings = {
        "miss_rate": "Outside the band",
        "lowest_hourly_miss_rate": "In the best hour",
        "highest_hourly_miss_rate": "In the worst hour",
        "width": "Width (of mean load)",
        "width_ratio": "Width over SARMA's",
        "score_ratio": "Interval score over SARMA's",
    }
    formats = dict(zip(headings.values(), (".1%",) * 4 + (".2f",) * 2, strict=True))
    frame = summary(checks).rename(columns=headings).rename_axis("Model").reset_index()
    blocks: list[Block] = [
        Text(
            "Each model was fitted again on earlier readings alone, "
            f"for {words.count(len(checks), 'meter')}: on the "
            "year before the period, or without that year on the first three quarters of the readings. "
            "It then predicted each later interval from the one before, knowing that day's mean temperature."
        ),
        Table(
            "One-step 95% bands",
            frame,
            formats,
            "The interval score charges for width and for misses. Lower is better.",
        ),
    ]
    views = (
        ("hour", HOUR, range(24), [check.by_hour for check in checks]),
        ("weekday", "Weekday", list(calendar.day_abbr), [check.by_weekday for check in checks]),
        ("month", "Month", list(calendar.month_abbr)[1:], [check.by_month for check in checks]),
    )
    for name, x_title, labels, tallies in views:
        misses, widths = (dict(zip(MODELS, 100 * values, strict=True)) for values in pooled(tallies))
        misses["aim"] = np.full(len(labels), 100 * MISS_RATE)
        blocks.append(
            Chart(
                f"How often the bands miss, by {name}",
                charts.lines(labels, misses, x_title, "Outside the band (%)", True),
            )
        )
        if name == "hour":
            blocks.append(
                Chart(
                    "How wide the bands are, by hour",
                    charts.lines(labels, widths, x_title, "Width (% of mean load)"),
                )
            )
    return Section("Bands out of sample", blocks)
