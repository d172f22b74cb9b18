"""The report's page on what to buy."""

import numpy as np
import pandas as pd

from loadfolio.reports import charts
from loadfolio.reports.money.view import AMOUNT, PER_MWH, View
from loadfolio.reports.page import Block, Chart, Section, Table, Text

_MW = "z,.3f"
_MEANINGS = {
    "none": "Buy nothing more",
    "baseload": "One base strip at the mean open load",
    "volume-neutral": "Match the MWh of peak and off-peak",
    "value-neutral": "Match their value at the forward curve",
    "least-variance": "Least variance of the term's margin",
    "least-shortfall": "Least ES of the term's margin",
}


def section(view: View, at_risk: pd.DataFrame, open_position: pd.DataFrame, trades: pd.DataFrame) -> Section:
    hours = view.market.peak_hours
    introduction = Text(
        f"The open position is the expected load under fixed contracts, less what is held. Peak runs from "
        f"{hours.start}:00 to {hours.end}:00 local time, and comes on top of base. Trades are made at the "
        "forward curve without a bid-ask spread, so no hedge changes the expected margin."
    )
    chosen = trades[trades.strategy == view.strategy]
    blocks = [introduction, _strategies(view, at_risk), _open_chart(open_position)]
    return Section("Hedges", [*blocks, _trades(view, open_position, chosen)])


def _strategies(view: View, at_risk: pd.DataFrame) -> Block:
    term = at_risk[at_risk.level == "term"].set_index("strategy")
    margin, cost = term[term.measure == "margin"], term[term.measure == "cost"]
    amounts = {"Margin sd": margin.sd, "Margin VaR": margin.var99, "Margin ES": margin.es, "Cost ES": cost.es}
    removed = 1 - margin.es / (margin.es["none"] or np.nan)
    frame = pd.DataFrame({"What it does": pd.Series(_MEANINGS), **amounts, "Margin ES removed": removed})
    return Table(
        f"The risk that each strategy leaves ({view.unit})",
        frame.loc[margin.index].rename_axis("Strategy").reset_index(),
        dict.fromkeys(amounts, AMOUNT) | {"Margin ES removed": "z.1%"},
        "What is left is volume that strays while prices move, and hourly shape. The last two strategies are "
        "fitted to these same scenarios, which flatters them a little.",
    )


def _open_chart(open_position: pd.DataFrame) -> Block:
    periods = open_position.period.unique()
    by_block = open_position.pivot(index="period", columns="block", values="open_mw").loc[periods]
    mwh = open_position.open_mwh.sum()
    return Chart(
        f"The book is {'short' if mwh >= 0 else 'long'} by {abs(mwh):,.0f} MWh",
        charts.bars(
            periods,
            {str(block).capitalize(): by_block[block] for block in by_block},
            "Delivery period",
            "Open (MW)",
        ),
    )


def _trades(view: View, open_position: pd.DataFrame, trades: pd.DataFrame) -> Block:
    wide = open_position.pivot(index="period", columns="block", values=["load_mw", "held_mw"])
    trades = trades.set_index("period")
    power = {f"{what[:-3].capitalize()}, {block} (MW)": wide[what, block] for what, block in wide.columns}
    if not view.has_positions:
        power = {name: column for name, column in power.items() if name.startswith("Load")}
    power |= {"Buy base (MW)": trades.base_mw, "Buy peak (MW)": trades.peak_mw}
    prices = {f"Base ({view.price_unit})": trades.base_price, f"Peak ({view.price_unit})": trades.peak_price}
    return Table(
        f"What to buy for the {view.strategy} strategy",
        pd.DataFrame(power | prices).loc[trades.index].rename_axis("Period").reset_index(),
        dict.fromkeys(power, _MW) | dict.fromkeys(prices, PER_MWH),
        "Negative amounts are sales. hedges.parquet and the workbook have every strategy.",
    )
