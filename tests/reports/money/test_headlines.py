import numpy as np
import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.reports.money import at_risk, hedges, prices
from loadfolio.reports.money.view import View

VIEW = View(market=None, es_level=0.975, currency="EUR", strategy="baseload")
AT_RISK = pd.DataFrame(
    [
        ("none", "cost", -430_003, 1.0),
        ("none", "margin", 3_171, 145_514),
        ("baseload", "margin", 3_171, 9_062),
    ],
    columns=["strategy", "measure", "mean", "es"],
).assign(level="term")


def test_a_generator_earns_and_amounts_are_rounded():
    assert at_risk.headline(VIEW, AT_RISK) == (
        "The energy is expected to earn 430,000 EUR, and the margin to be 3,170 EUR. In the worst 2.5% of "
        "scenarios, the margin is on average 146,000 EUR lower, unhedged.",
    )


def test_the_hedge_names_only_what_is_traded():
    trades = pd.DataFrame({"strategy": "baseload", "base_mw": [-1.0, -2.0], "peak_mw": 1e-12})
    assert hedges.headline(VIEW, AT_RISK, trades) == (
        "To hedge, sell 1.00 to 2.00 MW of base, by period (the baseload strategy). That leaves 9,060 "
        "EUR of margin at risk.",
    )
    assert hedges.headline(VIEW, AT_RISK, trades.assign(base_mw=0.0)) == ()


def test_a_sale_in_one_month_does_not_hide_the_purchases_in_the_others():
    trades = pd.DataFrame({"strategy": "baseload", "base_mw": [-0.52, 0.26, 0.26], "peak_mw": 0.0})
    (sentence,) = hedges.headline(VIEW, AT_RISK, trades)
    assert sentence.startswith(
        "To hedge, buy up to 0.260 MW of base, and sell up to 0.520 MW of base, by period"
    )


def test_only_all_in_prices_can_fall_short():
    quotes = pd.DataFrame(
        {
            "meter_id": [BOOK, "cheap", "dear", "fee", "unsold"],
            "kind": ["", "fixed", "fixed", "structured", "fixed"],
            "contract_price": [40, 48, 55, 2, np.nan],
        }
    ).assign(book_raroc_price=50.0, mwh=100.0)
    assert prices.headline(VIEW, quotes)[0].endswith("by 200 EUR in all: cheap.")
