from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from loadfolio import records
from loadfolio.errors import InputError
from loadfolio.meters.factors import ALL_STATIONS
from loadfolio.meters.signal import Signal
from loadfolio.scenarios.prices.draw import draw_market
from loadfolio.scenarios.prices.forward import Forwards
from loadfolio.scenarios.prices.level import LevelModel, fit_level
from loadfolio.scenarios.prices.market import Market
from loadfolio.scenarios.prices.products import PeakHours
from tests import made_up_market as made_up
from tests.made_up_market import PAST, TERM, bare_world, factors, with_spot, world_and_market


def test_without_quotes_recent_spot_sets_the_level_and_a_warning_says_so():
    world, market = world_and_market()
    assert market.forward[~market.peak].mean() == pytest.approx(50, abs=2)
    premium = market.forward[market.peak].mean() - market.forward[~market.peak].mean()
    assert premium == pytest.approx(made_up.PEAK_PREMIUM, rel=0.1)
    assert market.level_source == "recent spot"
    assert "recent spot sets the price level: the 91 days to 31 December 2022" in market.warnings[0]
    assert not set(market.warnings) & set(world.notes)


def test_stale_spot_prices_and_a_curve_in_cents_are_warned_of():
    spot, until = factors().spot_price, PAST.day_edges[-62]
    cents = Forwards("curve.csv", curve=Signal(TERM.seconds, np.full(len(TERM), 5.5)))
    _, market = draw_market(
        bare_world(), with_spot(spot.seconds[:until], spot.values[:until]), PeakHours(), cents
    )
    unit, stale = market.warnings
    assert "Check that both are per MWh" in unit
    assert "31 October 2022, 61 days before the term" in stale
    assert market.last_spot_day == date(2022, 10, 31)


def test_the_mean_of_every_hour_is_the_users_curve():
    curve = 30 + 45 * np.cos(TERM.slot / 24 * 2 * np.pi)  # negative at noon
    forwards = Forwards("curve.csv", curve=Signal(TERM.seconds, curve))
    world, _ = draw_market(bare_world(), factors(), PeakHours(), forwards)
    np.testing.assert_allclose(world.spot_price.mean(axis=1, dtype=float), curve, atol=1e-4)


def test_negative_prices_and_spikes_come_about_as_often_as_they_did():
    spot, past = world_and_market()[0].spot_price, factors().spot_price.values
    assert (spot < 0).mean() == pytest.approx((past < 0).mean(), rel=0.5)
    assert (spot > 250).mean() == pytest.approx((past > 250).mean(), rel=0.5)


def test_cold_scenarios_are_dear_by_the_planted_amount():
    world, market = world_and_market()
    temperature = world.weather[ALL_STATIONS].temperature_c
    colder = (temperature.mean(axis=1, keepdims=True) - temperature).ravel()
    slope = np.polyfit(colder, market.gain.sum(axis=1).ravel() / 24, 1)[0]
    assert slope == pytest.approx(made_up.PRICE_PER_HEATING_DEGREE, rel=0.2)


def test_prices_follow_grid_load_by_the_planted_amount():
    random = np.random.default_rng(2)
    past = random.standard_normal(len(PAST))
    future = random.standard_normal((len(TERM), made_up.SCENARIOS)).astype(np.float32)
    world, market = draw_market(
        replace(bare_world(), grid_residual=future),
        with_spot(PAST.seconds, 50 + 6 * past + random.normal(0, 1, len(PAST))),
        PeakHours(),
        past_grid_residual=lambda grid: past,
    )
    assert np.mean(future * (world.spot_price - market.forward[:, None])) == pytest.approx(6, rel=0.1)


def test_a_scenario_is_dear_on_the_days_that_replay_a_dear_day():
    past = factors().spot_price.values
    daily = PAST.sum_by_day(past - made_up.PEAK_PREMIUM * PeakHours().on(PAST))
    world, market = draw_market(bare_world(), factors(), PeakHours(), walk_sd=0.0)
    assert np.corrcoef(daily[world.days.index].ravel(), market.gain.sum(axis=1).ravel())[0, 1] > 0.4


def test_prices_from_the_term_are_not_read():
    spot = factors().spot_price
    leaked = with_spot(np.append(spot.seconds, TERM.seconds), np.append(spot.values, np.full(len(TERM), 9e3)))
    world, _ = draw_market(bare_world(), leaked, PeakHours())
    np.testing.assert_array_equal(world.spot_price, world_and_market()[0].spot_price)


def test_a_change_from_hours_to_quarter_hours_changes_nothing():
    spot, split = factors().spot_price, len(PAST) // 2
    quarters = (spot.seconds[split:, None] + 900 * np.arange(4)).ravel()
    quarter_prices = (spot.values[split:, None] + np.array([-6, -2, 2, 6])).ravel()
    mixed = with_spot(
        np.append(spot.seconds[:split], quarters), np.append(spot.values[:split], quarter_prices)
    )
    world, _ = draw_market(bare_world(), mixed, PeakHours())
    np.testing.assert_allclose(world.spot_price, world_and_market()[0].spot_price, atol=1e-3)


def test_two_months_of_prices_serve_with_their_assumptions_named():
    spot = factors().spot_price
    world, market = draw_market(
        bare_world(), with_spot(spot.seconds[-1464:], spot.values[-1464:]), PeakHours()
    )
    assert np.isfinite(world.spot_price).all()
    for words in ("mostly an assumption", "under a year", "have no spot prices", "no imbalance prices"):
        assert any(words in note for note in market.notes)


def test_a_week_of_prices_is_refused():
    spot = factors().spot_price
    with pytest.raises(InputError, match="7 whole days"):
        draw_market(bare_world(), with_spot(spot.seconds[-168:], spot.values[-168:]), PeakHours())


def test_a_market_can_be_stored():
    market = world_and_market()[1]
    assert records.digest(records.decode(Market, records.encode(market))) == records.digest(market)


def test_the_level_spreads_like_a_random_walk():
    factor = LevelModel(np.zeros(4), 0.2, 0.0, 0).draw(365, 4000, 0, np.random.default_rng(0))
    np.testing.assert_allclose(factor.mean(axis=1), 1)
    np.testing.assert_allclose(np.log(factor[[90, 364]]).std(axis=1), [0.1, 0.2], rtol=0.06)


def test_a_long_history_gives_back_the_planted_level_model():
    past = PAST.between(date(1970, 1, 1), date(2070, 1, 1))
    random = np.random.default_rng(3)
    walk = np.cumsum(random.normal(0, 0.4 / np.sqrt(365), past.days))
    fitted = fit_level(np.exp(walk + 0.15 * past.calendar.harmonics(1)[:, 0]), past)
    assert fitted.walk_sd == pytest.approx(0.4, rel=0.12)
    assert fitted.swing_sd < 0.05
    assert fitted.season[0] == pytest.approx(0.15, abs=0.025)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "change",
    [
        lambda spot: np.full_like(spot, 42.0),
        lambda spot: spot - spot.mean(),
        lambda spot: -spot,
        lambda spot: np.where(PAST.calendar.month[PAST.day] % 6 < 2, 0.0, spot),
        lambda spot: np.where((PAST.day > 100) & (PAST.day < 600), np.nan, spot),
        lambda spot: np.where(PAST.calendar.weekday[PAST.day] > 4, np.nan, spot),
    ],
    ids=["constant", "mean zero", "negative", "months of zeros", "a long hole", "no weekends"],
)
def test_odd_markets_give_prices_of_their_own_magnitude(change):
    past = Signal.of(PAST.seconds, change(factors().spot_price.values))
    world, market = draw_market(bare_world(), with_spot(past.seconds, past.values), PeakHours())
    assert np.abs(market.forward).max() < 3 * np.quantile(np.abs(past.values), 0.99)
    assert np.quantile(np.abs(world.spot_price), 0.99) < 4 * np.quantile(np.abs(past.values), 0.99)


def test_the_peak_premium_is_as_uncertain_as_it_has_been():
    steepness = np.exp(0.6 * np.sin(2 * np.pi * PAST.day / 500))
    spreads = []
    for premium in (20.0, 20 * steepness):
        prices = with_spot(PAST.seconds, 50 + premium * (PeakHours().on(PAST) - 0.36))
        world, market = draw_market(bare_world(), prices, PeakHours())
        spot = world.spot_price
        spreads.append(np.log(spot[market.peak].mean(axis=0) / spot[~market.peak].mean(axis=0)).std())
    assert spreads[1] > 2 * spreads[0]
