"""What to charge."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from loadfolio.errors import some_of
from loadfolio.meters.history import BOOK
from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.money.view import AMOUNT, PRICE, View
from loadfolio.reports.page import Block, Chart, Column, KeyFigure, Section, Table, Text
from loadfolio.risk.accounts import BookSums
from loadfolio.risk.pricing import VAR_LEVEL, PricingRules

# The columns of quotes.parquet that add up to `price`.
ITEMS = {
    "base_price": "Base",
    "profile_premium": "Profile",
    "correlation_premium": "Correlation",
    "imbalance_premium": "Imbalance",
    "risk_premium": "Risk premium",
    "margin": "Sales margin",
}
_ITEMS_OF_COST = 4  # the first of them, which add up to `expected_cost`

_LARGEST_SHOWN = 20  # meters in the chart of premiums
_LARGEST_FEE_SHARE = 0.5  # of the expected cost; a larger "fee" is likely to be an all-in price
_HEDGES = {
    "none": "with nothing bought forward",
    "baseload": "hedged with one baseload strip",
    "volume-neutral": "hedged by volume in monthly base and peak",
    "value-neutral": "hedged by value in monthly base and peak",
}


def headline(view: View, quotes: pd.DataFrame) -> tuple[str, ...]:
    """Which meters are sold too cheaply, if any."""
    meters = quotes[(quotes.meter_id != BOOK) & ~quotes.kind.str.contains("structured")].set_index("meter_id")
    gap = (meters.book_raroc_price - meters.contract_price) * meters.mwh
    if (short := gap[gap > 0].sort_values(ascending=False)).empty:
        return ()
    return (
        f"The contracts of {words.count(len(short), 'meter')} fall short of their cost and risk premium in "
        f"the book, by {view.money(short.sum())} in all: {some_of(short.index, 3)}.",
    )


def figures(view: View, quotes: pd.DataFrame) -> tuple[KeyFigure, ...]:
    book = quotes.set_index("meter_id").loc[BOOK]
    if np.isnan(book.price):
        return ()
    detail = f"of which {view.price(book.expected_cost)} is expected cost"
    return (KeyFigure("Price for the whole book", view.price(book.price), detail),)


def section(view: View, quotes: pd.DataFrame, rules: PricingRules, sums: BookSums) -> Section:
    book, meters = quotes[quotes.meter_id == BOOK].iloc[0], quotes[quotes.meter_id != BOOK]
    capital = Text(
        f"Alone, the meters would need {view.money(meters.risk_capital.sum())} of risk capital. Together "
        f"they need {view.money(book.risk_capital)}."
    )
    pooling = [capital, *_netting(sums)] if len(meters) > 1 and meters.risk_capital.any() else []
    return Section("Prices", [*itemised(view, quotes, rules), *pooling])


def itemised(view: View, quotes: pd.DataFrame, rules: PricingRules) -> list[Block]:
    """What the prices are made of. `quotes` may have a row for the book."""
    return [_method(rules), *_premiums(view, quotes[quotes.meter_id != BOOK]), _table(view, quotes)]


def notes(view: View, quotes: pd.DataFrame) -> Iterator[str]:
    """`quotes` has a row for the book in a run, and none for prospects, which have no contracts yet."""
    meters = quotes[quotes.meter_id != BOOK]
    if not view.currency:
        yield "Amounts are in the currency of the prices. A run's --currency, such as GBP, labels them."
    if len(unpriced := meters.meter_id[meters.raroc_price.isna()]):
        yield f"These meters have no price per MWh, for lack of net offtake: {some_of(unpriced)}."
    if len(unsure := meters[meters.raroc_price.notna() & (meters.note != "")]):
        first = unsure.iloc[0]
        yield (
            f"The prices of {some_of(unsure.meter_id)} carry a note in quotes.parquet. For "
            f"{first.meter_id}: {first.note}"
        )
    part_fee = meters.kind.str.contains("structured") & (meters.kind != "structured")
    unsold = int((meters.contract_price.isna() & meters.raroc_price.notna() & ~part_fee).sum())
    if unsold and len(meters) < len(quotes):
        yield (
            f"There is no contract price for {words.count(unsold, 'meter')} with a quote. The margin takes "
            "that quote as the price, and so consists of its risk premium and sales margin."
        )
    dear = meters.contract_price > _LARGEST_FEE_SHARE * meters.expected_cost.abs()
    if len(all_in := meters.meter_id[dear & (meters.kind == "structured")]):
        yield (
            "The price of a structured contract counts as a fee on top of all costs, but these look like "
            f"all-in prices: {some_of(all_in)}."
        )


def _method(rules: PricingRules) -> Text:
    return Text(
        "Base is the plain mean of the forward curve. Profile pays for using more in dear hours, "
        "correlation for using more in dear scenarios, and imbalance for being wrong a day ahead. These "
        f"four are the expected cost. Risk capital is the {VAR_LEVEL:.0%} value at risk, "
        f"{_HEDGES[rules.hedge]}, and the risk premium is a return of {rules.hurdle:.0%} on it. The price "
        "alone charges for all of a meter's own risk. The price in the book charges only for its share of "
        "the book's, so it holds only as long as the book does."
    )


def _premiums(view: View, meters: pd.DataFrame) -> Iterator[Chart]:
    shown = (
        meters.dropna(subset="price").nlargest(_LARGEST_SHOWN, "mwh").sort_values("price", ascending=False)
    )
    series = {name: shown[item] for item, name in ITEMS.items() if item != "base_price" and shown[item].any()}
    if series:
        yield Chart(
            titles.extent("The premium over the base price", shown.price - shown.base_price, view.price),
            charts.bar_rows(
                shown.meter_id, series, Axis("Meter"), Axis("Premium", view.price_unit), stacked=True
            ),
            f"The {len(shown)} largest meters that have a price." if len(meters) > len(shown) else "",
        )


def _table(view: View, quotes: pd.DataFrame) -> Table:
    is_meter = quotes.meter_id != BOOK
    rows = quotes.iloc[np.lexsort((-quotes.mwh.abs(), is_meter))]
    labels = [Column("Meter", rows.meter_id.replace(BOOK, "Whole book"))]
    if quotes.model[is_meter].nunique() > 1:
        labels.append(Column("Model", rows.model))
    if quotes.kind[is_meter].ne("fixed").any():
        labels.append(Column("Kind", rows.kind))
    items = [Column(name, rows[item], PRICE) for item, name in ITEMS.items()]
    return Table(
        view.price_unit.label("Prices, itemised"),
        [
            *labels,
            Column("Volume (MWh)", rows.mwh),
            Column("Total cost", rows.total_cost, AMOUNT),
            *items[:_ITEMS_OF_COST],
            Column("Expected cost", rows.expected_cost, PRICE),
            *items[_ITEMS_OF_COST:],
            Column("Price alone", rows.price, PRICE),
            Column("Price in the book", rows.book_price, PRICE),
            Column("Contract", rows.contract_price, PRICE),
            Column("Sampling error", rows.risk_premium_error, PRICE),
        ],
        "Energy only: no network charges, levies, losses or credit risk. The whole book is priced as one "
        "customer. The sampling error is about how far another seed would move the risk premium. "
        "quotes.parquet has every meter.",
        most_rows=500,
    )


def _netting(sums: BookSums) -> Iterator[Text]:
    turnover, net = sums.turnover.sum(), np.abs(sums.net_error_mwh).sum()
    if sums.gross_error_mwh > 0 and turnover > 0:
        yield Text(
            "Over up to a year of past readings, the meters' day-ahead errors add up to "
            f"{words.percent(sums.gross_error_mwh / turnover)} of their volume. Netted across the book, "
            f"{words.percent(net / turnover)} is left."
        )
