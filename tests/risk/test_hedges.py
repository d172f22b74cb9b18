from datetime import date

import numpy as np
import pytest

from loadfolio.meters.calendar import Period
from loadfolio.risk.cover import cover_of, hourly_mw, mark_to_market
from loadfolio.risk.hedges import plan_hedges
from loadfolio.scenarios.prices.products import Position, Product, delivery_periods, months_from
from tests.made_up_market import TERM, office_kwh, offtake, world_and_market

ES_LEVEL, TAIL = 0.95, 20


def plan(kwh, tenor="month"):
    """The loss of a meter sold at 60, and its hedges by strategy."""
    meter = offtake(kwh)
    loss = meter.deliveries[0].spot_cost - 60 * meter.deliveries[0].kwh / 1000
    hedges = plan_hedges(
        loss, meter.mean_kwh / 1000, world_and_market()[1], delivery_periods(TERM, tenor), ES_LEVEL
    )
    return loss, {hedge.strategy: hedge for hedge in hedges}


def test_a_certain_load_of_base_and_peak_is_bought_exactly_and_leaves_no_risk():
    market = world_and_market()[1]
    loss, hedges = plan((2000 + 3000 * market.peak)[:, None])
    for strategy in ("volume-neutral", "value-neutral", "least-variance", "least-shortfall"):
        assert hedges[strategy].trade(months_from(2023, 3, 1), market) == pytest.approx((2, 3), abs=1e-3)
        assert (loss - hedges[strategy].gain).sum(axis=0).std() < 1e-5 * loss.sum(axis=0).std()
    assert hedges["baseload"].trade(months_from(2023, 3, 1), market) == pytest.approx(
        (2 + 3 * market.peak.mean(), 0)
    )
    assert not hedges["none"].cover.any()


@pytest.mark.parametrize("tenor", ["month", "quarter", "year"])
@pytest.mark.parametrize("seed", [0, 1])
def test_each_optimiser_beats_all_other_hedges_on_its_own_measure(tenor, seed):
    loss, hedges = plan(office_kwh(seed), tenor)
    left = {strategy: (loss - hedge.gain).sum(axis=0) for strategy, hedge in hedges.items()}
    assert min(left, key=lambda strategy: left[strategy].var()) == "least-variance"
    assert min(left, key=lambda strategy: np.sort(left[strategy])[-TAIL:].mean()) == "least-shortfall"


def test_over_one_period_least_variance_is_the_regression_on_base_and_peak():
    world, market = world_and_market()
    loss, hedges = plan(office_kwh(), "year")
    gain = world.spot_price - market.forward[:, None]
    design = np.column_stack([gain.sum(axis=0), gain[market.peak].sum(axis=0), np.ones(world.scenarios)])
    base, peak, _ = np.linalg.lstsq(design, loss.sum(axis=0))[0]
    found = hedges["least-variance"].trade(Period(TERM.start, TERM.end), market)
    assert found == pytest.approx((base, peak), rel=1e-3)


def test_the_neutral_hedges_match_volume_and_value_in_each_month():
    market = world_and_market()[1]
    mw = 1 + np.sin(TERM.slot / 24 * np.pi) * (1 + TERM.day / 100)
    _, hedges = plan(1000 * mw[:, None])
    for strategy, weight in (("volume-neutral", 1), ("value-neutral", market.forward)):
        open_mw = mw - hourly_mw(hedges[strategy].cover, market)
        for hours in (market.peak, ~market.peak):
            np.testing.assert_allclose(market.by_month(open_mw * weight * hours), 0, atol=1e-6)


def test_a_position_delivers_within_the_term_and_is_marked_to_the_curve():
    market = world_and_market()[1]
    positions = [
        Position(Product(months_from(2023, 1, 12), "base"), 2.0, price=40.0),
        Position(Product(Period(date(2023, 2, 1), date(2023, 3, 1)), "peak"), -1.0),
    ]
    assert hourly_mw(cover_of(positions, market), market).sum() == 2 * len(TERM) - 20 * 12
    assert mark_to_market(positions, market).sum() == pytest.approx(2 * (market.forward - 40).sum())
