"""Cost and margin at risk. Frames are the Parquet files of the same names."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from loadfolio.reports import charts, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.money.view import AMOUNT, View
from loadfolio.reports.page import Block, Chart, Column, KeyFigure, Section, Table, Text
from loadfolio.reports.shared.contributors import contributors_chart
from loadfolio.risk.measures import STATISTICS, describe

_LEVEL_SOURCES = {
    "quotes": "The forward curve spreads the given quotes over the hours.",
    "curve": "The forward curve is the one given.",
    "recent spot": "No forward quotes were given: recent spot prices set the level of the curve.",
}


def headline(view: View, at_risk: pd.DataFrame) -> tuple[str, ...]:
    cost, margin = (_rows(at_risk, measure, "term").iloc[0] for measure in ("cost", "margin"))
    expected = (
        f"The energy is expected to {'earn' if cost['mean'] < 0 else 'cost'} "
        f"{view.money(abs(cost['mean']))}, and the margin to be {view.money(margin['mean'])}."
    )
    if not margin.es > 0:
        return (expected,)
    return (
        f"{expected} In {view.tail}, the margin is on average {view.money(margin.es)} lower, "
        f"{view.as_it_stands}.",
    )


def figures(view: View, at_risk: pd.DataFrame) -> tuple[KeyFigure, ...]:
    cost, margin = (_rows(at_risk, measure, "term").iloc[0] for measure in ("cost", "margin"))
    level = (
        "at prices like recent spot" if view.market.level_source == "recent spot" else "at the forward curve"
    )
    hedged = _rows(at_risk, "margin", "term", view.strategy).iloc[0]
    effect = f"; {view.money(hedged.es)} after the hedge" if view.is_hedged else ""
    return (
        KeyFigure("Expected cost", view.money(cost["mean"]), level),
        KeyFigure("Cost at risk", view.money(cost.es), f"mean excess in {view.tail}, {view.as_it_stands}"),
        KeyFigure("Margin at risk", view.money(margin.es), f"mean shortfall in {view.tail}{effect}"),
    )


def section(view: View, at_risk: pd.DataFrame, risk: pd.DataFrame, rollups: pd.DataFrame) -> Section:
    introduction = Text(
        "Value at risk (VaR) is how much worse than expected one scenario in a hundred turns out. Expected "
        f"shortfall (ES) is the average of {view.tail}, also measured from the mean. Both count only the "
        "risk that the contracts leave with the supplier. Margin is the measure to hedge: extra volume "
        "raises cost, but revenue too. A meter under an indexed contract passes most of its price risk on."
    )
    axis = Axis("ES of cost before any hedge", view.unit)
    blocks: list[Block] = [
        introduction,
        _price_chart(view),
        _margin_chart(view, at_risk),
        *(_monthly_table(view, at_risk, measure) for measure in ("cost", "margin")),
        *contributors_chart(risk[risk.measure == "cost_es"], "cost risk", axis),
        *_rollup_tables(view, rollups),
    ]
    return Section("Cost and margin at risk", blocks)


def _rows(at_risk: pd.DataFrame, measure: str, level: str, strategy: str = "none") -> pd.DataFrame:
    return at_risk[(at_risk.strategy == strategy) & (at_risk.measure == measure) & (at_risk.level == level)]


def _price_chart(view: View) -> Chart:
    market, term = view.market, view.market.term
    base = market.by_month(market.forward) / market.by_month(np.ones(len(term)))
    bands = pd.DataFrame(describe(base[:, None] + market.monthly_move, view.es_level), columns=STATISTICS)
    peak_hours = market.by_month(market.peak * 1.0)
    peak = market.by_month(market.forward * market.peak) / np.where(peak_hours > 0, peak_hours, np.nan)
    months, last = charts.month_labels(term.period_starts("month")), bands.iloc[-1]
    return Chart(
        f"In {months[-1]}, 9 scenarios of 10 have a base price between {words.number(last.q05)} and "
        f"{view.price_unit.write(last.q95)}",
        charts.fan(
            months, bands, charts.MONTH, Axis("Mean spot price", view.price_unit), {"Expected peak": peak}
        ),
        f"{_LEVEL_SOURCES[market.level_source]} Its lasting moves have a volatility of "
        f"{market.level.walk_sd:.0%} a year, and passing swings add {market.level.swing_sd:.0%}.",
    )


def _margin_chart(view: View, at_risk: pd.DataFrame) -> Chart:
    bands, hedged = (_rows(at_risk, "margin", "cumulated", strategy) for strategy in ("none", view.strategy))
    overlay = {f"1% quantile after a {view.strategy} hedge": hedged.q01} if view.is_hedged else {}
    months, last = charts.month_labels(bands.period_start), bands.iloc[-1]
    return Chart(
        f"A margin of {view.money(last['mean'])} is expected, and the worst 1% of scenarios end at "
        f"{view.money(last.q01)} or less",
        charts.fan(months, bands, charts.MONTH, Axis("Cumulative margin", view.unit), overlay),
        f"Up to the end of each month. The bands are {view.as_it_stands}.",
    )


def _monthly_table(view: View, at_risk: pd.DataFrame, measure: str) -> Table:
    month, so_far = (_rows(at_risk, measure, level) for level in ("month", "cumulated"))
    es = f"ES {100 * view.es_level:g}%"
    return Table(
        view.unit.label(f"{measure.capitalize()} at risk by month, {view.as_it_stands}"),
        [
            Column("Month", month.period_start, "%Y-%m"),
            Column("Expected", month["mean"], words.number),
            Column("VaR 99%", month.var99, words.number),
            Column(es, month.es, words.number),
            Column("Expected, cumulative", so_far["mean"], words.number),
            Column("VaR 99%, cumulative", so_far.var99, words.number),
            Column(f"{es}, cumulative", so_far.es, words.number),
        ],
        f"The sampling error of the whole term's ES is {view.money(so_far.es_error.iloc[-1])}.",
    )


def _rollup_tables(view: View, rollups: pd.DataFrame) -> Iterator[Table]:
    for level, groups in rollups.groupby("level", sort=False):
        kind = str(level).replace("_", " ")
        if len(groups) > 1:
            yield Table(
                view.unit.label(f"By {kind}, before any hedge"),
                [
                    Column(kind.capitalize(), groups["name"]),
                    Column("Meters", groups.meters),
                    Column("Volume (MWh)", groups.mwh),
                    Column("Cost", groups.total_cost, AMOUNT),
                    Column("Margin", groups.total_margin, AMOUNT),
                    Column("Cost ES in the book", groups.cost_es_contribution, words.number),
                    Column("Margin ES alone", groups.margin_es, words.number),
                    Column("Margin ES in the book", groups.margin_es_contribution, words.number),
                ],
            )
