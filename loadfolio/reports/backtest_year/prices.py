"""The price backtest in the report: real cost against the RAROC price."""

from collections.abc import Mapping

import pandas as pd

from loadfolio.reports import charts, words
from loadfolio.reports.backtest_year.bands import origin_column
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, Section, Table, Text

_WEIGHTS = "Costs and prices per MWh are those of the whole book."


def headline(scores: pd.DataFrame, currency: str) -> tuple[str, ...]:
    """By volume, as that is what the supplier gains or loses."""
    unit = words.price_unit(currency).name
    return tuple(
        f"The {row.model} model's prices were {abs(row.raroc_price - row.real_cost):.2f} {unit} "
        f"{'short of' if row.real_cost > row.raroc_price else 'above'} the book's actual cost of "
        f"{row.real_cost:.2f}. Cost passed the 99% value at risk in {row.breaches:,} of "
        f"{words.count(row.cases, 'meter-year')}."
        for row in scores.itertuples()
    )


def notes(prices: pd.DataFrame, from_spot: bool) -> tuple[str, ...]:
    shared = (
        f"The price backtest rests on {words.count(prices.origin.nunique(), 'year')} of prices. All meters "
        "of a year meet the same prices, so breaches come together."
    )
    level = (
        "No forward quotes were given. Each year's forward level comes from the spot prices before its "
        "origin, and the hedge is taken as bought at that level, which nobody had offered."
    )
    return (level, shared) if from_spot else (shared,)


def section(tables: Mapping[str, pd.DataFrame], currency: str) -> Section:
    """`tables` is by file name."""
    pooled, by_origin, unit = (
        tables["price_scores"],
        tables["price_scores_by_origin"],
        words.price_unit(currency),
    )
    blocks: list[Block] = [
        Text(
            "Each meter is sold for a year at its RAROC price: expected cost plus a risk-adjusted return on "
            "capital, without margin. It is hedged as that price assumed. Its cost follows from actual "
            "load, spot and imbalance prices. Cost above the price is a loss. The 99% value at risk (VaR) "
            "should be breached once in a hundred cases."
        ),
        Table("Price against cost, over all years", _columns(pooled, unit), _WEIGHTS),
        _histogram(tables["price_checks"]),
        Table(
            "Price against cost, year by year",
            [origin_column(by_origin), *_columns(by_origin, unit)],
            _WEIGHTS,
        ),
    ]
    return Section("Did the prices cover the cost?", blocks)


def _histogram(prices: pd.DataFrame) -> Chart:
    deviations = {model: rows.deviation for model, rows in prices.groupby("model", sort=False)}
    model, own = next(iter(deviations.items()))
    axis = Axis("Actual cost above the price", words.PERCENT)
    return Chart(
        f"The {model} model's price covered the actual cost in {(own <= 0).sum():,} of "
        f"{words.count(own.count(), 'meter-year')}",
        charts.histogram(deviations, axis, "meter-years", {"Break-even": 0.0}),
    )


def _columns(scores: pd.DataFrame, unit: words.Unit) -> list[Column]:
    return [
        Column("Model", scores.model),
        Column("Meter-years", scores.cases),
        Column("Cost above price, average meter", scores.mean_deviation, "+z.2%"),
        Column("Cost above price, whole book", scores.book_deviation, "+z.2%"),
        Column("VaR breaches", scores.breaches),
        Column("Share breached", scores.breach_share, ".1%"),
        Column("Expected cost", scores.expected_cost, ".2f", unit),
        Column("RAROC price", scores.raroc_price, ".2f", unit),
        Column("Actual cost", scores.real_cost, ".2f", unit),
    ]
