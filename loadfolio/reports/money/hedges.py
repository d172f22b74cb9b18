"""What to buy."""

from collections.abc import Iterator

import pandas as pd

from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.money.view import PRICE, View
from loadfolio.reports.page import Block, Chart, Column, Section, Table, Text
from loadfolio.units import KWH_PER_MWH

_MW_DECIMALS = 3  # whole kW
_MW = f"z,.{_MW_DECIMALS}f"
_MEANINGS = {
    "none": "Buy nothing more",
    "baseload": "One base strip at the mean open load",
    "volume-neutral": "Match the MWh of peak and off-peak",
    "value-neutral": "Match the value of peak and off-peak at the forward curve",
    "least-variance": "Least variance of the term's margin",
    "least-shortfall": "Least ES of the term's margin",
}


def headline(view: View, at_risk: pd.DataFrame, trades: pd.DataFrame) -> tuple[str, ...]:
    chosen = trades.loc[trades.strategy == view.strategy, ["base_mw", "peak_mw"]].round(_MW_DECIMALS)
    if not (steps := [*_orders(chosen.base_mw, chosen.peak_mw)]):
        return ()
    left = _over_the_term(at_risk, "margin").es[view.strategy]
    by_period = ", by period" if len(chosen.drop_duplicates()) > 1 else ""
    return (
        f"To hedge, {', and '.join(steps)}{by_period} (the {view.strategy} strategy). "
        f"That leaves {view.money(left)} of margin at risk.",
    )


def _orders(base_mw: pd.Series, peak_mw: pd.Series) -> Iterator[str]:
    """Purchases and sales apart, as a mean over the periods would cancel them."""
    for verb, sign in (("buy", 1), ("sell", -1)):
        traded = {"base": (sign * base_mw).clip(lower=0), "peak": (sign * peak_mw).clip(lower=0)}
        if amounts := [f"{_amount(mw)} MW of {load}" for load, mw in traded.items() if mw.any()]:
            yield f"{verb} {words.listed(amounts)}"


def _amount(mw: pd.Series) -> str:
    least, most = words.number(mw.min()), words.number(mw.max())
    return most if least == most else f"{least} to {most}" if mw.all() else f"up to {most}"


def section(view: View, at_risk: pd.DataFrame, open_position: pd.DataFrame, trades: pd.DataFrame) -> Section:
    hours = view.market.peak_hours
    blocks: list[Block] = [
        Text(
            "The open position is the expected load under fixed contracts, less what is held. Peak runs from "
            f"{words.clock(hours.start)} to {words.clock(hours.end)} local time, and comes on top of base. "
            "Trades are made at the forward curve without a bid-ask spread, so no hedge changes the expected "
            "margin."
        ),
        *_strategies_chart(view, at_risk),
        _strategies(view, at_risk),
        _open_chart(view, open_position),
        _trades(view, open_position, trades[trades.strategy == view.strategy]),
    ]
    return Section("Hedges", blocks)


def _over_the_term(at_risk: pd.DataFrame, measure: str) -> pd.DataFrame:
    return at_risk[(at_risk.level == "term") & (at_risk.measure == measure)].set_index("strategy")


def _strategies_chart(view: View, at_risk: pd.DataFrame) -> Iterator[Chart]:
    shortfall = _over_the_term(at_risk, "margin").es
    if shortfall["none"] > 0:
        left = shortfall.drop("none") / shortfall["none"]
        yield Chart(
            titles.extent("Of the margin at risk, the share left after a hedge", left, "{:z.0%}".format),
            charts.bar_rows(
                shortfall.index,
                {"Margin ES": shortfall},
                Axis("Strategy"),
                Axis("ES of the margin", view.unit),
            ),
        )


def _strategies(view: View, at_risk: pd.DataFrame) -> Table:
    margin, cost = _over_the_term(at_risk, "margin"), _over_the_term(at_risk, "cost")
    return Table(
        view.unit.label("The risk that each strategy leaves"),
        [
            Column("Strategy", margin.index),
            Column("What it does", margin.index.map(_MEANINGS)),
            Column("Margin sd", margin.sd, words.number),
            Column("Margin VaR", margin.var99, words.number),
            Column("Margin ES", margin.es, words.number),
            Column("Cost ES", cost.es[margin.index], words.number),
            Column("Margin ES removed", 1 - margin.es / margin.es["none"], "z.1%"),
        ],
        "What is left is volume that strays while prices move, and hourly shape. Cost ES also holds the "
        "plain cost of extra volume, which no hedge aims at. The last two strategies are fitted to these "
        "same scenarios, which flatters them a little.",
    )


def _open_chart(view: View, open_position: pd.DataFrame) -> Chart:
    kwh, open_mw = KWH_PER_MWH * open_position.open_mwh.sum(), _by_block(open_position, "open_mw")
    side = (
        f"{'short' if kwh > 0 else 'long'} by {words.energy(abs(kwh))}" if kwh else "neither short nor long"
    )
    series = {str(block).capitalize(): mw for block, mw in open_mw.items()}
    return Chart(
        f"Over the term, the book is {side}",
        charts.bars(open_mw.index, series, Axis("Delivery period"), Axis("Open position (MW)")),
        "Only load under fixed contracts counts."
        + ("" if view.has_positions else " No --positions were given, so all of it is open."),
    )


def _trades(view: View, open_position: pd.DataFrame, trades: pd.DataFrame) -> Table:
    shown = {"Load": "load_mw", "Held": "held_mw"} if view.has_positions else {"Load": "load_mw"}
    standing = [
        Column(f"{what}, {block} (MW)", mw[trades.period], _MW)
        for what, name in shown.items()
        for block, mw in _by_block(open_position, name).items()
    ]
    sells = (trades.base_mw < 0).any() or (trades.peak_mw < 0).any()
    sales = "Negative amounts are sales. " if sells else ""
    return Table(
        f"What to buy for a {view.strategy} hedge" if view.is_hedged else "Load and forward prices",
        [
            Column("Period", trades.period),
            *standing,
            Column("Buy base (MW)", trades.base_mw, _MW),
            Column("Buy peak (MW)", trades.peak_mw, _MW),
            Column("Base", trades.base_price, PRICE, view.price_unit),
            Column("Peak", trades.peak_price, PRICE, view.price_unit),
        ],
        f"{sales}hedges.parquet and the workbook have every strategy.",
    )


def _by_block(open_position: pd.DataFrame, column: str) -> pd.DataFrame:
    """[period, block], with the periods in the order of time."""
    wide = open_position.pivot(index="period", columns="block", values=column)
    return wide.loc[open_position.period.unique()]
