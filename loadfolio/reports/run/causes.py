"""The report's sections on the causes of volume risk, and on past volume in normal weather."""

from collections.abc import Iterator

import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, Section, Table, Text
from loadfolio.reports.shared.weather import normal_weather_chart
from loadfolio.units import MONTHS_IN

_YEAR = MONTHS_IN["year"]
_ALIKE = 0.01  # two years whose days of readings differ by more cannot be compared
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
    "own_level": "single meters' demand growing or shrinking",
    "noise": "surprises that pass within days",
    "other_models": "meters that fell back on a simpler model",
}


def headline(shares: pd.Series) -> tuple[str, ...]:
    """`shares` of the variance of the book's volume over the term, by cause."""
    if shares.isna().any():
        return ()
    largest = shares.idxmax()
    share = words.part(min(shares[largest], 1))
    sentence = f"The main cause of volume risk, with {share} of it, is {_MEANINGS[largest]}."
    if largest != "weather" and shares["weather"]:
        sentence += f" Weather causes {words.part(shares['weather'])}."
    return (sentence,)


def causes_section(table: pd.DataFrame, has_weather: bool) -> Section:
    """`table` is causes.parquet."""
    book, meters = table[table.meter_id == BOOK], table[table.meter_id != BOOK]
    causes = book[book.level == "term"]
    blocks: list[Block] = [
        Table(
            "Volume risk over the term, by cause",
            [
                Column("Cause", causes.cause.map(_NAMES)),
                Column("What it is", causes.cause.map(_MEANINGS).str.capitalize()),
                Column("Sd on its own", causes.sd_kwh, unit=words.energy_unit(causes.sd_kwh)),
                Column("Share of the book's variance", causes.share, "z.1%"),
                Column(
                    "Share for the average meter",
                    causes.cause.map(meters.groupby("cause").share.mean()),
                    "z.1%",
                ),
            ],
            "Own levels and noise shrink as the book grows, except as far as meters have moved together.",
        ),
        *_by_month(book[book.level == "month"]),
    ]
    if not has_weather:
        blocks.append(
            Text("Without weather, past cold and hot spells count as level and noise.", warning=True)
        )
    return Section("What causes the volume risk", blocks)


def corrected_section(months: pd.DataFrame) -> Section:
    """`months` has the book's rows of weather_corrected.parquet."""
    drawn = _without_stubs(months)
    chart = normal_weather_chart(
        drawn.period_start,
        drawn.kwh.to_numpy(),
        drawn.corrected_kwh.to_numpy(),
        "Only days with readings count, so a step may be a meter that joined or a gap.",
    )
    by_year = months.groupby(months.period_start.dt.year)
    kwh, corrected = by_year.kwh.sum(), by_year.corrected_kwh.sum()
    unit = words.energy_unit(kwh)
    table = Table(
        "What the weather added to each year",
        [
            Column("Year", kwh.index.astype(str)),
            Column("Months", by_year.size()),
            Column("Actual", kwh, unit=unit, digits=4),
            Column("In normal weather", corrected, unit=unit, digits=4),
            Column("Weather added", (kwh - corrected) / corrected.abs(), "+z.1%"),
        ],
    )
    return Section("Past volume in normal weather", [*_growth(months), chart, table])


def _without_stubs(months: pd.DataFrame) -> pd.DataFrame:
    """A first or last month with under half of its neighbour's days would look like a collapse."""
    days = months.meter_days.to_numpy()
    first, last = (len(days) > 2 and days[end] < days[inner] / 2 for end, inner in ((0, 1), (-1, -2)))
    return months.iloc[int(first) : len(days) - int(last)]


def _growth(months: pd.DataFrame) -> Iterator[Text]:
    if len(months) < 2 * _YEAR:
        return
    sums = months[["meter_days", "corrected_kwh"]]
    before, last = sums.iloc[-2 * _YEAR : -_YEAR].sum(), sums.iloc[-_YEAR:].sum()
    positive = min(before.corrected_kwh, last.corrected_kwh) > 0
    if positive and abs(last.meter_days / before.meter_days - 1) < _ALIKE:
        growth = words.above_or_below(last.corrected_kwh / before.corrected_kwh - 1)
        yield Text(
            f"In normal weather, the volume of the last twelve months was {growth} that of the twelve before."
        )


def _by_month(months: pd.DataFrame) -> Iterator[Chart]:
    shares = months.pivot(index="period_start", columns="cause", values="share")
    if len(shares) == 1 or shares.isna().all(axis=None):
        return
    main = str(shares.mean().idxmax())
    series = {name: shares[cause] for cause, name in _NAMES.items() if cause in shares}
    yield Chart(
        titles.extent(
            f"The share of the average month's main cause, {_NAMES[main].lower()},",
            shares[main],
            "{:z.0%}".format,
        ),
        charts.bars(
            charts.month_labels(shares.index),
            series,
            charts.MONTH,
            Axis("Share of the month's variance", words.PERCENT),
            stacked=True,
        ),
        "Level risk grows with the time since the last reading.",
    )
