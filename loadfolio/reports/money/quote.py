"""The report on prospects. `quotes` is quotes.parquet, and `change` is book_change.parquet."""

import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.reports import titles, words
from loadfolio.reports.money import prices
from loadfolio.reports.money.view import AMOUNT, View
from loadfolio.reports.page import Column, KeyFigure, Section, Table
from loadfolio.risk.pricing import PricingRules
from loadfolio.units import KWH_PER_MWH

_NAMED_IN_HEADLINE = 5  # prospects; more are summed up
_CHANGE = f"+{AMOUNT}"
_MEASURES = {
    "mwh": "Expected volume",
    "total_cost": "Expected cost",
    "total_margin": "Expected margin",
    "mwh_sd": "Volume sd",
    "cost_es": "Cost ES, unhedged",
    "margin_es": "Margin ES, unhedged",
    "risk_capital": "Risk capital, hedged",
}


def headline(view: View, quotes: pd.DataFrame, change: pd.DataFrame) -> tuple[str, ...]:
    sentences = [_offer(view, quote) for _, quote in quotes.head(_NAMED_IN_HEADLINE).iterrows()]
    if (priced := quotes.price.count()) > 1:
        overall = titles.extent(f"For {priced:,} prospects, the price alone", quotes.price, view.price) + "."
        sentences = [overall, *sentences] if len(quotes) <= _NAMED_IN_HEADLINE else [overall]
    capital = _together(change).loc["risk_capital"]
    signing = "it signs" if len(quotes) == 1 else "all of them sign"
    move = f"{'falls' if capital.change < 0 else 'rises'} by {view.money(abs(capital.change))}"
    return (*sentences, f"If {signing}, the book's risk capital {move}, to {view.money(capital.after)}.")


def figures(view: View, quotes: pd.DataFrame, change: pd.DataFrame) -> tuple[KeyFigure, ...]:
    capital = KeyFigure(
        "Added risk capital",
        view.money(_together(change).change["risk_capital"]),
        f"to the book; alone, the need would be {view.money(quotes.risk_capital.sum())}",
    )
    if (priced := quotes.dropna(subset="price")).empty:
        return (capital,)
    alone, in_book = (priced[column] @ priced.mwh / priced.mwh.sum() for column in ("price", "book_price"))
    mean = "" if len(priced) == 1 else "; mean by volume"
    return (
        KeyFigure("Price alone", view.price(alone), f"pays for all of its own risk{mean}"),
        KeyFigure("Price in the book", view.price(in_book), f"pays for its share of the book's risk{mean}"),
        KeyFigure("Volume", words.energy(KWH_PER_MWH * quotes.mwh.sum()), "expected over the term"),
        capital,
    )


def sections(
    view: View, quotes: pd.DataFrame, change: pd.DataFrame, rules: PricingRules
) -> tuple[Section, ...]:
    effects = [_if_all_sign(view, change), *([_if_one_signs(view, change)] if len(quotes) > 1 else [])]
    return Section("Prices", prices.itemised(view, quotes, rules)), Section(
        "Change in the book's risk", effects
    )


def _if_all_sign(view: View, change: pd.DataFrame) -> Table:
    together = _together(change)
    return Table(
        "The book before and after signing",
        [
            Column("Measure", [_label(view, measure) for measure in together.index]),
            Column("Before", together.before, AMOUNT),
            Column("After", together.after, AMOUNT),
            Column("Change", together.change, _CHANGE),
        ],
        f"Expected shortfall (ES) is the average of {view.tail}, measured from the mean, without the "
        "positions held. Risk capital is the 99% value at risk that is left after the hedge which the "
        "prices assume.",
    )


def _if_one_signs(view: View, change: pd.DataFrame) -> Table:
    each = change[change.meter_id != BOOK].pivot(index="meter_id", columns="measure", values="change")
    each = each.sort_values("mwh", ascending=False)
    return Table(
        "The change if only this prospect signs",
        [
            Column("Meter", each.index),
            *(Column(_label(view, measure), each[measure], _CHANGE) for measure in _MEASURES),
        ],
    )


def _label(view: View, measure: str) -> str:
    return (words.Unit("MWh") if measure.startswith("mwh") else view.unit).label(_MEASURES[measure])


def _together(change: pd.DataFrame) -> pd.DataFrame:
    return change[change.meter_id == BOOK].set_index("measure")


def _offer(view: View, quote: pd.Series) -> str:
    if pd.isna(quote.price):
        return f"{quote.meter_id} is expected to cost {view.money(quote.total_cost)}. {quote.note}"
    kwh = [KWH_PER_MWH * mwh for mwh in (quote.mwh_q05, quote.mwh, quote.mwh_q95)]
    low, expected, high = words.energy_unit(kwh[1]).write_apart(*kwh)
    return (
        f"The price for {quote.meter_id} is {view.price(quote.price)}, for {expected} (90% band: {low} to "
        f"{high}). If it pays only for its share of the book's risk, it is {view.price(quote.book_price)}."
    )
