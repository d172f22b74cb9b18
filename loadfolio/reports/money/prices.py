"""The report's page on what to charge."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from loadfolio.errors import some_of
from loadfolio.meters.history import BOOK
from loadfolio.reports import charts, words
from loadfolio.reports.money.view import AMOUNT, PER_MWH, View
from loadfolio.reports.page import Block, Chart, Section, Table, Text
from loadfolio.risk.accounts import BookSums
from loadfolio.risk.pricing import PricingRules

# The columns of quotes.parquet that add up to `price`.
ITEMS = {
    "base_price": "Base",
    "profile_premium": "Profile",
    "correlation_premium": "Correlation",
    "imbalance_premium": "Imbalance",
    "risk_premium": "Risk capital",
    "margin": "Margin",
}

_LARGEST_SHOWN = 20  # meters in the chart of premiums
_LARGEST_FEE_SHARE = 0.5  # of the expected cost; a larger "fee" is likely to be an all-in price
_HEDGES = {
    "none": "with nothing bought forward",
    "baseload": "hedged with one baseload strip",
    "volume-neutral": "hedged by volume in monthly base and peak",
    "value-neutral": "hedged by value in monthly base and peak",
}


def section(view: View, quotes: pd.DataFrame, rules: PricingRules, sums: BookSums) -> Section:
    book, meters = quotes[quotes.meter_id == BOOK].iloc[0], quotes[quotes.meter_id != BOOK]
    blocks = [method(rules), *premiums(view, meters), table(view, quotes)]
    capital = Text(
        f"Alone, the meters would need {view.money(meters.risk_capital.sum())} of risk capital. Together "
        f"they need {view.money(book.risk_capital)}."
    )
    return Section("Prices", [*blocks, capital, *_netting(sums), *_underpriced(view, meters)])


def notes(quotes: pd.DataFrame) -> Iterator[str]:
    meters = quotes[quotes.meter_id != BOOK]
    if len(unpriced := meters.meter_id[meters.raroc_price.isna()]):
        yield f"These meters have costs but no price per MWh, for lack of net offtake: {some_of(unpriced)}."
    if unsure := meters.meter_id[meters.raroc_price.notna() & (meters.note != "")].tolist():
        yield f"The prices of these meters carry a caveat, in the column `note`: {some_of(unsure)}."
    part_fee = meters.kind.str.contains("structured") & (meters.kind != "structured")
    if unsold := int((meters.contract_price.isna() & meters.raroc_price.notna() & ~part_fee).sum()):
        yield (
            f"There is no contract price for {unsold:,} of {words.count(len(meters), 'meter')}. Margins "
            "assume that these are sold at their own quotes."
        )
    dear = meters.contract_price > _LARGEST_FEE_SHARE * meters.expected_cost.abs()
    if len(all_in := meters.meter_id[dear & (meters.kind == "structured")]):
        yield (
            "The price of a structured contract counts as a fee on top of all costs, but these look like "
            f"all-in prices: {some_of(all_in)}."
        )


def method(rules: PricingRules) -> Text:
    return Text(
        "Base is the plain mean of the forward curve. Profile pays for using more in dear hours, "
        "correlation for using more in dear scenarios, and imbalance for being wrong a day ahead. Risk "
        f"capital is a return of {rules.hurdle:.0%} on the 99% value at risk of the meter alone, "
        f"{_HEDGES[rules.hedge]}. The price in the book charges only for the meter's share of the book's "
        "value at risk."
    )


def premiums(view: View, quotes: pd.DataFrame) -> list[Block]:
    shown = (
        quotes.dropna(subset="price").nlargest(_LARGEST_SHOWN, "mwh").sort_values("price", ascending=False)
    )
    if shown.empty:
        return []
    series = {name: shown[item] for item, name in ITEMS.items() if item != "base_price" and shown[item].any()}
    above = shown.price - shown.base_price
    title = f"The premium over base is {view.price(above.iloc[0])}"
    if len(shown) > 1:
        title = f"Premiums over base run from {above.min():z,.2f} to {view.price(above.max())}"
    figure = charts.bars(shown.meter_id, series, "Meter", f"Premium ({view.price_unit})", True, stacked=True)
    return [Chart(title, figure, f"The {len(shown)} largest meters." if len(quotes) > len(shown) else "")]


def table(view: View, quotes: pd.DataFrame) -> Table:
    prices = ITEMS | {"price": "Price alone", "book_price": "Price in the book"}
    if quotes.contract_price.notna().any():
        prices["contract_price"] = "Contract"
    headings = {"meter_id": "Meter", "model": "Model", "kind": "Kind", "mwh": "MWh", "total_cost": "Cost"}
    headings |= prices
    if quotes.model[quotes.meter_id != BOOK].nunique() == 1:
        del headings["model"]
    if quotes.kind[quotes.meter_id != BOOK].eq("fixed").all():
        del headings["kind"]
    ordered = quotes.iloc[np.lexsort((-quotes.mwh.abs(), quotes.meter_id != BOOK))]
    return Table(
        f"Prices, itemised ({view.price_unit})",
        ordered[list(headings)].rename(columns=headings).replace({"Meter": {BOOK: "Whole book"}}),
        {"MWh": words.number, "Cost": AMOUNT, **dict.fromkeys(prices.values(), PER_MWH)},
        "Energy only: no network charges, levies, losses or credit risk.",
    )


def _netting(sums: BookSums) -> list[Block]:
    turnover, net = sums.turnover.sum(), np.abs(sums.net_error_mwh).sum()
    if not sums.gross_error_mwh > 0:
        return []
    text = (
        f"Over the last year of readings, the meters' day-ahead errors add up to "
        f"{words.percent(sums.gross_error_mwh / turnover)} of their volume. Netted across the book, "
        f"{words.percent(net / turnover)} is left."
    )
    return [Text(text)]


def _underpriced(view: View, meters: pd.DataFrame) -> list[Block]:
    gap = (meters.book_raroc_price - meters.contract_price) * meters.mwh
    short = gap[(gap > 0) & ~meters.kind.str.contains("structured")].sort_values(ascending=False)
    if short.empty:
        return []
    text = (
        f"Sold below the RAROC price in the book, by {view.money(short.sum())} in all: "
        f"{some_of(meters.meter_id[short.index])}."
    )
    return [Text(text, warning=True)]
