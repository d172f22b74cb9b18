"""The report's pages on cost and margin at risk."""

import numpy as np
import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.reports import charts, words
from loadfolio.reports.money.view import AMOUNT, View
from loadfolio.reports.page import Block, Chart, KeyFigure, Section, Table, Text
from loadfolio.risk.measures import STATISTICS, describe

_LARGEST_SHOWN = 15  # meters in the chart of contributions
_LEVEL_SOURCES = {
    "quotes": "The forward curve is shaped from the given quotes, and reprices them.",
    "curve": "The forward curve is the one given.",
    "recent spot": "No forward quotes were given: recent spot prices set the level of the curve.",
}


def rows(at_risk: pd.DataFrame, strategy: str, measure: str, level: str) -> pd.DataFrame:
    return at_risk[(at_risk.strategy == strategy) & (at_risk.measure == measure) & (at_risk.level == level)]


def headline(view: View, at_risk: pd.DataFrame) -> tuple[str, ...]:
    cost, margin = (rows(at_risk, "none", measure, "term").iloc[0] for measure in ("cost", "margin"))
    hedged = rows(at_risk, view.strategy, "margin", "term").iloc[0]
    effect = (
        "" if view.strategy == "none" else f", and by {view.money(hedged.es)} after a {view.strategy} hedge"
    )
    unit = "" if view.currency else " in the currency of the prices"
    return (
        f"The energy is expected to cost {view.money(cost['mean'])}{unit}. In {view.tail} the margin falls "
        f"short by {view.money(margin.es)} on average {view.as_it_stands}{effect}.",
    )


def figures(view: View, at_risk: pd.DataFrame, quotes: pd.DataFrame) -> tuple[KeyFigure, ...]:
    cost, book = rows(at_risk, "none", "cost", "term").iloc[0], quotes[quotes.meter_id == BOOK].iloc[0]
    level = "level from recent spot" if view.market.level_source == "recent spot" else "at the forward curve"
    detail = view.as_it_stands if view.has_positions else view.price(book.expected_cost)
    return (
        KeyFigure("Expected cost", view.money(cost["mean"]), f"{detail}, {level}"),
        KeyFigure("Cost at risk", view.money(cost.var99), f"99% VaR above the mean, {view.as_it_stands}"),
    )


def section(view: View, at_risk: pd.DataFrame, risk: pd.DataFrame, rollups: pd.DataFrame) -> Section:
    introduction = Text(
        "Value at risk (VaR) is how much worse than expected one scenario in a hundred turns out. "
        f"Expected shortfall (ES) is the average of {view.tail}, also measured from the mean. Both count "
        "only the risk that the contracts leave with the supplier. Margin is the measure to hedge: extra "
        "volume raises cost, but revenue too.",
    )
    blocks = [introduction, _price_chart(view), _margin_chart(view, at_risk)]
    blocks += [_monthly_table(view, at_risk, measure) for measure in ("cost", "margin")]
    blocks += [_contributions(view, risk), *_rollup_tables(view, rollups)]
    return Section("Cost and margin at risk", blocks)


def _price_chart(view: View) -> Block:
    market, term = view.market, view.market.term
    base = market.by_month(market.forward) / market.by_month(np.ones(len(term)))
    bands = pd.DataFrame(describe(base[:, None] + market.monthly_move, view.es_level), columns=STATISTICS)
    peak_hours = market.by_month(market.peak * 1.0)
    peak = market.by_month(market.forward * market.peak) / np.where(peak_hours > 0, peak_hours, np.nan)
    months = pd.DatetimeIndex(term.dates[term.month_edges[:-1]])
    last = bands.iloc[-1]
    return Chart(
        f"The last month's base price lies between {last.q05:,.0f} and {last.q95:,.0f} "
        f"{view.price_unit} in nine scenarios of ten",
        charts.fan(months, bands, "Month", f"Mean spot price ({view.price_unit})", {"Expected peak": peak}),
        f"{_LEVEL_SOURCES[market.level_source]} The level wanders by {market.level.walk_sd:.0%} a year, and "
        f"swings by a further {market.level.swing_sd:.0%}.",
    )


def _margin_chart(view: View, at_risk: pd.DataFrame) -> Block:
    bands = rows(at_risk, "none", "margin", "cumulated")
    hedged = rows(at_risk, view.strategy, "margin", "cumulated")
    overlay = {} if view.strategy == "none" else {f"1% quantile after a {view.strategy} hedge": hedged.q01}
    return Chart(
        f"A margin of {view.money(bands['mean'].iloc[-1])} is expected, and one scenario in a hundred "
        f"ends below {view.money(bands.q01.iloc[-1])}",
        charts.fan(bands.period_start, bands, "Up to the end of", f"Margin ({view.unit})", overlay),
        f"The bands are {view.as_it_stands}.",
    )


def _monthly_table(view: View, at_risk: pd.DataFrame, measure: str) -> Block:
    month, so_far = (rows(at_risk, "none", measure, level) for level in ("month", "cumulated"))
    amounts = {"Expected": month["mean"], "VaR": month.var99, "ES": month.es}
    amounts |= {"Expected so far": so_far["mean"], "VaR so far": so_far.var99, "ES so far": so_far.es}
    frame = pd.DataFrame({name: column.to_numpy() for name, column in amounts.items()})
    frame.insert(0, "Month", month.period_start.dt.strftime("%Y-%m").to_numpy())
    return Table(
        f"{measure.capitalize()} at risk by month, {view.as_it_stands} ({view.unit})",
        frame,
        dict.fromkeys(amounts, AMOUNT),
        f"The Monte Carlo standard error of the last ES is {view.money(so_far.es_error.iloc[-1])}.",
    )


def _contributions(view: View, risk: pd.DataFrame) -> Block:
    shares = risk[risk.measure == "cost_es"].set_index("meter_id")
    largest, whole = shares.drop(BOOK).nlargest(_LARGEST_SHOWN, "contribution"), shares.contribution[BOOK]
    if whole <= 0:
        return Text("The contracts pass all risk on to the customers.")
    series = {"Alone": largest.standalone, "Contribution to the book": largest.contribution}
    return Chart(
        f"{words.percent(largest.contribution.sum() / whole, 0)} of the cost risk comes from "
        f"{words.count(len(largest), 'meter')}",
        charts.bars(largest.index, series, "Meter", f"ES of cost ({view.unit})", horizontal=True),
        "Euler contributions before any hedge. All meters meet the same prices, so little of it cancels.",
    )


def _rollup_tables(view: View, rollups: pd.DataFrame) -> list[Block]:
    amounts = {"mwh": "MWh", "total_cost": "Cost", "total_margin": "Margin"}
    amounts |= {"cost_es_contribution": "Cost ES in the book", "margin_es": "Margin ES alone"}
    amounts |= {"margin_es_contribution": "Margin ES in the book"}
    tables: list[Block] = []
    for level, groups in rollups.groupby("level", sort=False):
        name = str(level).replace("_", " ")
        headings = {"name": name.capitalize(), "meters": "Meters"} | amounts
        if len(groups) > 1:
            frame = groups[list(headings)].rename(columns=headings)
            formats = dict.fromkeys(amounts.values(), AMOUNT)
            tables.append(Table(f"By {name}, before any hedge ({view.unit})", frame, formats, most_rows=200))
    return tables
