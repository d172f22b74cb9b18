from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from loadfolio.meters.contracts import Contract, ContractKind
from loadfolio.risk.exposure import exposure_of
from loadfolio.risk.imbalance import PastErrors
from loadfolio.risk.pricing import PricingRules, price_offtake
from loadfolio.risk.realised import realised_cost
from tests import made_up_market as made_up
from tests.made_up_market import PAST, TERM, office_kwh, offtake, world_and_market

RULES = PricingRules()


def price(meter, rules=RULES):
    return price_offtake(meter, world_and_market()[1], rules)


def test_a_certain_flat_load_fully_hedged_pays_the_base_price_and_no_premium():
    flat = price(offtake(1000))
    assert flat.per_mwh(flat.base) == pytest.approx(world_and_market()[1].forward.mean())
    for premium in (flat.profile, flat.correlation, flat.imbalance, flat.risk_premium):
        assert flat.per_mwh(premium) == pytest.approx(0, abs=1e-5)


def test_the_price_is_berks_formula_on_the_hourly_paths():
    world, market = world_and_market()
    mwh, spot = office_kwh() / 1000, world.spot_price.astype(float)
    cost = (mwh.mean() * market.forward[:, None] + (mwh - mwh.mean()) * spot).sum(axis=0)
    expected, var = cost.mean() / mwh.sum(axis=0).mean(), np.quantile(cost / mwh.sum(axis=0), 0.99)
    found = price(offtake(office_kwh()), replace(RULES, margin=2.5))
    assert found.expected_cost == pytest.approx(expected)
    assert found.var_cost == pytest.approx(var)
    assert found.raroc_price == pytest.approx(expected + 0.2 * (var - expected))
    assert found.total == pytest.approx(found.raroc_price + 2.5)


@pytest.mark.parametrize("kwh_per_price", [3.0, -3.0])
def test_the_correlation_premium_is_the_covariance_of_load_and_price(kwh_per_price):
    world, market = world_and_market()
    surprise = world.spot_price - market.forward[:, None]
    found = price(offtake(1000 + kwh_per_price * surprise))
    assert found.per_mwh(found.correlation) == pytest.approx(
        kwh_per_price * np.mean(surprise**2) / 1000, rel=1e-4
    )


def test_a_peak_only_load_pays_the_peak_price():
    market = world_and_market()[1]
    found = price(offtake(1000 * market.peak[:, None]), replace(RULES, hedge="volume-neutral"))
    assert found.per_mwh(found.base + found.profile) == pytest.approx(market.forward[market.peak].mean())
    assert found.per_mwh(found.risk_premium) == pytest.approx(0, abs=1e-5)


def test_each_kind_of_contract_leaves_the_supplier_less_risk():
    unhedged = replace(RULES, hedge="none")
    fixed, indexed, structured = (
        price(offtake(office_kwh(), contracts=[Contract("m", kind=kind)]), unhedged) for kind in ContractKind
    )
    assert fixed.risk_premium > 3 * indexed.risk_premium > 0
    assert structured.risk_premium == 0
    assert structured.expected_cost == pytest.approx(fixed.expected_cost)


def test_an_indexed_flat_load_has_no_risk_at_any_level():
    level = np.random.default_rng(0).lognormal(0, 0.2, made_up.SCENARIOS)
    january = TERM.calendar.month[TERM.day, None] == 1
    contract = Contract("m", end=date(2023, 2, 1), kind=ContractKind.INDEXED)
    found = price(offtake(1000 * january * level, contracts=[contract]))
    assert found.per_mwh(found.risk_premium) == pytest.approx(0, abs=1e-5)


def test_a_contract_that_starts_within_a_month_is_priced_and_hedged_on_its_own_days():
    market, contract = world_and_market()[1], Contract("m", start=date(2023, 3, 17))
    supplied = TERM.calendar.within([contract.period])[TERM.day]
    found = price(offtake(1000 * supplied[:, None], contracts=[contract]))
    assert found.raroc_price == pytest.approx(market.forward[supplied].mean())


def test_each_of_two_successive_contracts_passes_on_its_own_part():
    change = date(2023, 3, 17)
    contracts = Contract("m", end=change), Contract("m", start=change, kind=ContractKind.STRUCTURED)
    fixed, structured = exposure_of(offtake(1000, contracts=contracts), world_and_market()[1]).settlements
    assert fixed.turnover.sum() == 75 * 24
    assert not fixed.passed_on.any()
    assert not structured.carried.any()


@pytest.mark.parametrize("kwh", [0.0, -500.0])
def test_no_net_offtake_means_costs_but_no_price(kwh):
    market = world_and_market()[1]
    found = price(offtake(kwh))
    assert np.isnan(found.raroc_price)
    assert "zero or negative" in found.note
    assert exposure_of(offtake(kwh), market).spot_cost == pytest.approx(kwh / 1000 * market.forward.sum())


@pytest.mark.parametrize("kwh_per_shortage", [100.0, -100.0])
def test_being_short_with_the_system_costs_the_covariance_and_being_long_earns_it(kwh_per_shortage):
    found = price(offtake(1000, past_kwh=1000 + kwh_per_shortage * made_up.SYSTEM_SHORTAGE))
    assert found.per_mwh(found.imbalance) == pytest.approx(
        kwh_per_shortage / 1000 * made_up.SPREAD_PER_SHORTAGE, rel=0.1
    )


def test_a_level_that_was_wrong_a_year_ahead_costs_no_imbalance():
    level = np.random.default_rng(0).lognormal(0, 0.3, made_up.SCENARIOS)
    assert price(offtake(1000 * level)).imbalance == 0


def test_the_schedule_knows_nothing_of_the_day_before_delivery():
    kwh = np.where(PAST.day == 100, 5000.0, 1000.0)
    error = PastErrors.of(offtake(1000, past_kwh=kwh).history, PAST).error
    np.testing.assert_allclose(error[100], 4000)
    assert not error[:100].any()
    assert not error[101].any()
    assert (error[102] < 0).all()


def test_the_real_cost_of_a_scenario_is_that_scenarios_cost():
    world, market = world_and_market()
    paths = office_kwh()
    mwh, spot, hedged = paths[:, 7] / 1000, world.spot_price[:, 7].astype(float), paths.mean() / 1000
    cost = hedged * market.forward.sum() + (mwh - hedged) @ spot
    assert realised_cost(offtake(paths), paths[:, 7], spot, spot, market, RULES) == pytest.approx(
        cost / mwh.sum()
    )
