from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

from loadfolio import records
from loadfolio.meters.contracts import Contract, ContractKind
from loadfolio.meters.history import BOOK
from loadfolio.risk.accounts import Accounts, keep_accounts, netted_fee
from loadfolio.risk.hedged_book import HedgedBook
from loadfolio.risk.money_shares import meter_shares, roll_up
from loadfolio.risk.pricing import PricingRules
from loadfolio.risk.prospects import make_offers
from loadfolio.risk.quotes import quote_book, quote_meters, quotes_table
from loadfolio.scenarios.prices.products import Position, Product, months_from
from tests.made_up_market import PAST, SCENARIOS, TERM, office_kwh, offtake, world_and_market

RULES = PricingRules(margin=2.0, imbalance_fee=8.0)
ES_LEVEL = 0.95
ITEMS = [
    "base_price",
    "profile_premium",
    "correlation_premium",
    "imbalance_premium",
    "risk_premium",
    "margin",
]


def accounts_of(*meters, rules=RULES):
    return keep_accounts(meters, world_and_market()[1], rules)


def office(seed, *contracts):
    past = 1000 + np.random.default_rng(seed).normal(0, 100, len(PAST))
    return offtake(office_kwh(seed), past, contracts, f"m{seed}")


@cache
def mixed_book():
    change = date(2023, 4, 10)
    return accounts_of(
        office(0, Contract("m0", "Ash", "retail", price=70)),
        office(1, Contract("m1", "Ash", "works", price=65, kind=ContractKind.INDEXED)),
        office(2, Contract("m2", "Birch", "works", price=1.5, kind=ContractKind.STRUCTURED)),
        office(
            3, Contract("m3", "Ash", end=change, price=60), Contract("m3", "Birch", start=change, price=75)
        ),
        office(4),
        offtake(-0.3 * office_kwh(5), meter_id="solar"),
    )


def quotes_of(accounts, rules=RULES):
    quotes = quote_meters(accounts, range(len(accounts.meter_ids)), accounts.meters.total(), rules)
    whole = quote_book(quotes, accounts.meters.total(), accounts.sums.turnover.sum(), rules)
    return quotes_table([whole, *quotes], rules).set_index("meter_id")


def test_the_items_add_up_to_the_price():
    quotes = quotes_of(mixed_book()).drop("solar")
    np.testing.assert_allclose(quotes[ITEMS].sum(axis=1), quotes.price)
    np.testing.assert_allclose(quotes.raroc_price, 0.8 * quotes.expected_cost + 0.2 * quotes.var99_cost)


def test_prices_in_the_book_add_up_to_the_books_own_price():
    accounts = accounts_of(*map(office, range(4)))
    quotes = quotes_of(accounts)
    revenue = quotes.book_price * quotes.mwh
    assert revenue.drop(BOOK).sum() == pytest.approx(revenue[BOOK])
    assert quotes.risk_capital[BOOK] == pytest.approx(
        np.quantile(accounts.meters.total().loss, 0.99), rel=1e-5
    )


def test_independent_volume_risks_need_less_capital_together_by_the_root_of_their_number():
    levels = np.random.default_rng(0).normal(1000, 50, (16, SCENARIOS))
    quotes = quotes_of(
        accounts_of(*(offtake(level, meter_id=str(name)) for name, level in enumerate(levels)))
    )
    assert quotes.risk_capital[BOOK] / quotes.risk_capital.drop(BOOK).sum() == pytest.approx(1 / 4, rel=0.35)


def test_the_books_contract_price_is_by_volume_unless_one_is_missing_or_a_fee():
    def book_price(**second):
        small = offtake(1000, contracts=[Contract("a", price=80)], meter_id="a")
        large = offtake(3000, contracts=[Contract("b", **second)], meter_id="b")
        return quotes_of(accounts_of(small, large)).contract_price[BOOK]

    assert book_price(price=60, kind=ContractKind.INDEXED) == pytest.approx(65)
    assert np.isnan(book_price())
    assert np.isnan(book_price(price=2, kind=ContractKind.STRUCTURED))


def test_the_books_volume_band_is_that_of_the_summed_scenarios():
    rising = np.linspace(500, 1500, SCENARIOS) * np.ones((len(TERM), 1))
    quotes = quotes_of(accounts_of(offtake(rising, meter_id="up"), offtake(2000 - rising, meter_id="down")))
    mean_mw = quotes[["mwh_q05", "mwh_q95"]] / len(TERM)
    assert mean_mw.loc["up"].tolist() == pytest.approx([0.55, 1.45])
    assert mean_mw.loc[BOOK].tolist() == pytest.approx([2, 2])


def test_the_sampling_error_is_the_spread_of_the_premium_between_samples():
    quotes = quotes_of(accounts_of(*(offtake(office_kwh(seed), meter_id=f"m{seed}") for seed in range(60))))
    alike = quotes.drop(BOOK)
    assert alike.risk_premium_error.mean() == pytest.approx(alike.risk_premium.std(), rel=0.35)


def test_an_exporter_has_costs_and_no_price():
    solar = quotes_of(mixed_book()).loc["solar"]
    assert solar.total_cost < 0
    assert solar[[*ITEMS, "expected_cost", "book_price"]].isna().all()


def test_contributions_add_up_and_a_structured_contract_has_no_cost_risk():
    accounts = mixed_book()
    risk = meter_shares([accounts], accounts.meters.total(), ES_LEVEL).set_index(["measure", "meter_id"])
    for measure in ("cost_es", "margin_es"):
        shares = risk.loc[measure]
        assert shares.contribution.drop(BOOK).sum() == pytest.approx(shares.standalone[BOOK])
        assert (shares.contribution <= shares.standalone + 1e-3).all()
    assert risk.standalone["cost_es", "m2"] == pytest.approx(0, abs=1e-3)
    assert risk.standalone["margin_es", "m1"] < risk.standalone["margin_es", "m0"] / 2


def test_every_roll_up_adds_up_to_the_book():
    accounts = mixed_book()
    whole = accounts.meters.total()
    rollups = roll_up([accounts], whole, RULES, ES_LEVEL)
    sums = rollups.groupby("level")[["mwh", "total_cost", "cost_es_contribution"]].sum()
    assert set(sums.index) == {"customer", "sector", "kind"}
    book, cost_es = quotes_of(accounts).loc[BOOK], np.sort(whole.cost)[-20:].mean() - whole.cost.mean()
    np.testing.assert_allclose(sums, [[book.mwh, book.total_cost, cost_es]] * 3, rtol=1e-5)
    assert rollups.set_index("name").meters[["Ash", "Birch"]].tolist() == [3, 2]


def test_opposite_errors_pay_a_fee_alone_and_none_in_the_book():
    error = np.random.default_rng(7).normal(0, 100, len(PAST))
    accounts = accounts_of(
        offtake(1000, 1000 + error, meter_id="a"), offtake(1000, 1000 - error, meter_id="b")
    )
    whole, alone = accounts.meters.total(), accounts.meters.row(0)
    mean_absolute_error = 0.1 * np.sqrt(2 / np.pi)  # MW; the schedule's own noise adds a little
    assert netted_fee(alone, alone, RULES) == pytest.approx(
        1.08 * 8 * mean_absolute_error * len(TERM), rel=0.05
    )
    assert netted_fee(whole, whole, RULES) < 0.01 * netted_fee(alone, alone, RULES)


def test_a_flat_load_covered_by_a_position_has_a_certain_margin_and_nothing_to_buy():
    market = world_and_market()[1]
    sums = accounts_of(offtake(3000, contracts=[Contract("m", price=70)])).sums
    held = [Position(Product(months_from(2023, 1, 12), "base"), 3.0, price=55.0)]
    book = HedgedBook.of(sums, 0.0, held, market, "quarter", ES_LEVEL)
    np.testing.assert_allclose(book.margin.sum(axis=0), 3 * len(TERM) * (70 - 55), rtol=1e-5)
    np.testing.assert_allclose(book.open_position().open_mw, 0, atol=1e-9)
    np.testing.assert_allclose(book.trades()[["base_mw", "peak_mw"]], 0, atol=1e-4)


def test_a_structured_contract_repays_the_imbalance_fee_in_the_months_that_incur_it():
    contract = Contract("m", start=date(2023, 4, 1), price=0.0, kind=ContractKind.STRUCTURED)
    supplied = TERM.calendar.within([contract.period])[TERM.day, None]
    past = 1000 + np.random.default_rng(0).normal(0, 100, len(PAST))
    accounts = accounts_of(offtake(1000 * supplied, past, [contract]))
    whole = accounts.meters.total()
    fee = float(netted_fee(whole, whole, RULES))
    book = HedgedBook.of(accounts.sums, fee, [], world_and_market()[1], "month", ES_LEVEL)
    assert fee > 1000
    np.testing.assert_allclose(book.margin, 0, atol=0.01)


def test_only_fixed_contracts_open_a_position():
    kinds = [offtake(1000, contracts=[Contract(kind, kind=kind)], meter_id=kind) for kind in ContractKind]
    np.testing.assert_allclose(accounts_of(*kinds).sums.fixed_mw, 1)


def test_margin_at_risk_is_the_lower_tail_of_the_cumulated_margin():
    sums = mixed_book().sums
    table = HedgedBook.of(sums, 0.0, [], world_and_market()[1], "month", ES_LEVEL).at_risk()
    march = table.query("strategy == 'none' and measure == 'margin' and level == 'cumulated'").iloc[2]
    margin = sums.margin[:3].sum(axis=0)
    assert march.var99 == pytest.approx(margin.mean() - np.quantile(margin, 0.01))
    assert march.es == pytest.approx(margin.mean() - np.sort(margin)[:20].mean())


def test_a_prospect_changes_the_book_into_the_book_that_has_it():
    without, prospect = accounts_of(office(0), office(1)), accounts_of(office(2))
    offers = make_offers([prospect], without.meters.total(), {}, RULES, ES_LEVEL)
    together = quotes_of(accounts_of(office(0), office(1), office(2)))
    assert quotes_table(offers.quotes, RULES).book_price[0] == pytest.approx(together.book_price["m2"])
    after = offers.change.set_index(["meter_id", "measure"]).after
    assert after["m2", "risk_capital"] == pytest.approx(together.risk_capital[BOOK], rel=1e-5)


def test_accounts_can_be_stored():
    for accounts in (mixed_book(), accounts_of(office(0), rules=replace(RULES, imbalance_fee=0))):
        assert records.digest(records.decode(Accounts, records.encode(accounts))) == records.digest(accounts)
