"""The price backtest in the report: real cost against the RAROC price."""

from collections.abc import Mapping

import pandas as pd

from loadfolio.reports import charts, words
from loadfolio.reports.page import Chart, Section, Table, Text


def headline(scores: pd.DataFrame) -> tuple[str, ...]:
    return tuple(
        f"{row.model}: real cost was {words.percent(abs(row.mean_deviation), 2)} "
        f"{'above' if row.mean_deviation > 0 else 'below'} the RAROC price on average, and over the 99% "
        f"value at risk in {row.breaches:,} of {words.count(row.cases, 'meter-year')}."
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
    prices, by_origin = tables["prices"], tables["price_scores_by_origin"]
    deviations = {
        model: 100 * rows.deviation.to_numpy() for model, rows in prices.groupby("model", sort=False)
    }
    return Section(
        "Did the prices cover the cost?",
        [
            Text(
                "Each meter is sold for a year at its RAROC price, without margin, and hedged as that price "
                "assumed. Its real cost follows from real load, spot and imbalance prices. Cost above the "
                "price is a loss. The 99% value at risk should be breached once in a hundred cases."
            ),
            _table("All years", tables["price_scores"], currency),
            Chart(
                "Real cost against the RAROC price, by meter and year",
                charts.histogram(deviations, "Real cost above the price (%)", marks={"Break-even": 0.0}),
            ),
            _table(
                "Year by year", by_origin.assign(origin=by_origin.origin.dt.strftime("%Y-%m-%d")), currency
            ),
        ],
    )


def _table(title: str, scores: pd.DataFrame, currency: str) -> Table:
    unit = f"{currency}/MWh" if currency else "per MWh"
    columns = {
        "cases": ("Meter-years", ",d"),
        "mean_deviation": ("Cost above price, mean", "+.2%"),
        "breaches": ("VaR breaches", ",d"),
        "breach_share": ("Share breached", ".1%"),
        "expected_cost": (f"Expected cost ({unit})", ".2f"),
        "raroc_price": (f"RAROC price ({unit})", ".2f"),
        "real_cost": (f"Real cost ({unit})", ".2f"),
        "book_deviation": ("Cost above price, book", "+.2%"),
    }
    headings = {"model": "Model", "origin": "Origin"} | {name: shown for name, (shown, _) in columns.items()}
    return Table(
        title, scores.rename(columns=headings), dict(columns.values()), "Prices are weighted by real volume."
    )
