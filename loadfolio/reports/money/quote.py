"""The report on prospects."""

import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.reports import words
from loadfolio.reports.money import prices as money_prices
from loadfolio.reports.money.view import AMOUNT, View
from loadfolio.reports.page import KeyFigure, Section, Table
from loadfolio.risk.pricing import PricingRules

_NAMED_IN_HEADLINE = 5  # prospects; more are summed up
_MEASURES = {
    "mwh": "Expected volume (MWh)",
    "total_cost": "Expected cost",
    "total_margin": "Expected margin",
    "mwh_sd": "Volume sd (MWh)",
    "cost_es": "Cost ES, unhedged",
    "margin_es": "Margin ES, unhedged",
    "risk_capital": "Risk capital, hedged",
}


def headline(view: View, quotes: pd.DataFrame, change: pd.DataFrame) -> tuple[str, ...]:
    priced = quotes.dropna(subset="price")
    if len(quotes) <= _NAMED_IN_HEADLINE or priced.empty:
        sentences = [_offer(view, quote) for _, quote in quotes.head(_NAMED_IN_HEADLINE).iterrows()]
    else:
        sentences = [
            f"Prices for {words.count(len(priced), 'prospect')} run from {priced.price.min():z,.2f} to "
            f"{view.price(priced.price.max())}."
        ]
    capital = _together(change).loc["risk_capital"]
    signing = "it signs" if len(quotes) == 1 else "all of them sign"
    effect = f"goes from {view.money(capital.before)} to {view.money(capital.after)}"
    return (*sentences, f"If {signing}, the book's risk capital {effect}.")


def figures(view: View, quotes: pd.DataFrame, change: pd.DataFrame) -> tuple[KeyFigure, ...]:
    priced, together = quotes.dropna(subset="price"), _together(change).change
    capital = KeyFigure(
        "Added risk capital",
        view.money(together.risk_capital),
        f"{view.money(quotes.risk_capital.sum())} alone",
    )
    if priced.empty:
        return (capital,)
    alone, in_book = (priced[column] @ priced.mwh / priced.mwh.sum() for column in ("price", "book_price"))
    detail = "" if len(priced) == 1 else "mean by volume"
    return (
        KeyFigure("Price alone", view.price(alone), detail),
        KeyFigure("Price in the book", view.price(in_book), detail),
        KeyFigure("Volume", words.energy(1000 * quotes.mwh.sum()), "expected over the term"),
        capital,
    )


def sections(
    view: View, quotes: pd.DataFrame, change: pd.DataFrame, rules: PricingRules
) -> tuple[Section, ...]:
    prices = [
        money_prices.method(rules),
        *money_prices.premiums(view, quotes),
        money_prices.table(view, quotes),
    ]
    together = (
        _together(change)[["before", "after", "change"]].rename(_MEASURES).rename(columns=str.capitalize)
    )
    effects = [
        Table(
            f"The book before and after all prospects sign ({view.unit})",
            together.rename_axis("Measure").reset_index(),
            dict.fromkeys(together.columns, AMOUNT),
            f"ES is the average of {view.tail}, measured from the mean, without the positions held. "
            "Risk capital is the 99% value at risk that is left after the hedge which the prices assume.",
        )
    ]
    if len(quotes) > 1:
        each = change[change.meter_id != BOOK].pivot(index="meter_id", columns="measure", values="change")
        each = each[list(_MEASURES)].sort_values("mwh", ascending=False).rename(columns=_MEASURES)
        title = f"The change if only this prospect signs ({view.unit})"
        effects.append(
            Table(title, each.rename_axis("Meter").reset_index(), dict.fromkeys(each.columns, AMOUNT))
        )
    return Section("Prices", prices), Section("Change in the book's risk", effects)


def _together(change: pd.DataFrame) -> pd.DataFrame:
    return change[change.meter_id == BOOK].set_index("measure")


def _offer(view: View, quote: pd.Series) -> str:
    if pd.isna(quote.price):
        return f"{quote.meter_id} is expected to cost {view.money(quote.total_cost)}. {quote.note}"
    return (
        f"{quote.meter_id}: {view.price(quote.price)} alone and {view.price(quote.book_price)} in the book, "
        f"for {words.energy(1000 * quote.mwh)}."
    )
