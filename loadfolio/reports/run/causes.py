"""The report's sections on the causes of volume risk, and on past volume in normal weather."""

from collections.abc import Callable

import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.reports import charts, words
from loadfolio.reports.page import Block, Chart, Section, Table, Text

_NAMES = {
    "weather": "Weather",
    "common_level": "Common level",
    "own_level": "Own levels",
    "noise": "Noise",
    "other_models": "Meters that fell back",
}
_MEANINGS = {
    "weather": "a colder or warmer term than normal",
    "common_level": "changes in demand that the whole book or a sector shares",
    "own_level": "changes in single meters' demand",
    "noise": "surprises that pass within days",
    "other_models": "meters that fell back on a simpler model",
}


def headline(shares: pd.Series) -> tuple[str, ...]:
    """`shares` of the variance of the book's volume over the term, by cause."""
    if shares.isna().any():
        return ()
    largest = shares.idxmax()
    share = words.percent(min(shares[largest], 1), 0)
    return (f"{share} of the volume's variance comes from {_MEANINGS[largest]}.",)


def causes_section(table: pd.DataFrame, has_weather: bool) -> Section:
    """`table` is causes.parquet."""
    book = table[table.meter_id == BOOK]
    in_term = book[book.level == "term"].set_index("cause")
    size, unit = words.energy_unit(in_term.sd_kwh.max())
    summary = pd.DataFrame(
        {
            "Cause": in_term.index.map(_NAMES),
            "What it is": in_term.index.map(lambda cause: _MEANINGS[cause].capitalize()),
            f"Sd on its own ({unit})": in_term.sd_kwh / size,
            "Share of the book's variance": in_term.share,
            "Share for the average meter": table[table.meter_id != BOOK].groupby("cause").share.mean(),
        },
        in_term.index,
    )
    formats: list[Callable[[float], str]] = [words.number, words.percent, words.percent]
    blocks: list[Block] = [
        Table(
            "Volume risk over the term, by cause",
            summary.reset_index(drop=True),
            dict(zip(summary.columns[2:], formats, strict=True)),
            "Own levels and noise shrink as the book grows, except as far as meters have moved together.",
        ),
        _by_month(book[book.level == "month"]),
    ]
    if not has_weather:
        blocks.append(
            Text("Without weather, past cold and hot spells count as level and noise.", warning=True)
        )
    return Section("What causes the volume risk", blocks)


def corrected_section(months: pd.DataFrame) -> Section:
    """`months` has the book's rows of weather_corrected.parquet."""
    starts = pd.DatetimeIndex(months.period_start)
    size, unit = words.energy_unit(months.kwh.abs().max())
    series = {"Metered": months.kwh / size, "In normal weather": months.corrected_kwh / size}
    by_year = months.groupby(starts.year.astype(str)).agg(
        months=("kwh", "size"), kwh=("kwh", "sum"), corrected=("corrected_kwh", "sum")
    )
    years = pd.DataFrame(
        {
            "Year": by_year.index,
            "Months": by_year.months,
            f"Metered ({unit})": by_year.kwh / size,
            f"In normal weather ({unit})": by_year.corrected / size,
            "Weather added": (by_year.kwh - by_year.corrected) / by_year.corrected.abs(),
        }
    )
    formats = [words.number, words.number, lambda share: words.percent(share, signed=True)]
    return Section(
        "Past volume in normal weather",
        [
            Chart(
                "Past months, with unusual weather taken out",
                charts.lines(starts, series, "Month", f"Volume ({unit})", markers=True),
                "Only days with readings count, so a step may be a meter that joined or a gap.",
            ),
            Table(
                "What the weather added to each year",
                years.reset_index(drop=True),
                dict(zip(years.columns[2:], formats, strict=True)),
            ),
        ],
    )


def _by_month(months: pd.DataFrame) -> Chart:
    shares = months.pivot(index="period_start", columns="cause", values="share")
    labels = pd.DatetimeIndex(shares.index).strftime("%b %Y")
    series = {name: 100 * shares[cause] for cause, name in _NAMES.items() if cause in shares}
    return Chart(
        "Causes of each month's volume risk",
        charts.bars(labels, series, "Month", "Share of the variance (%)", stacked=True),
        "Level risk grows with the time since the last reading.",
    )
