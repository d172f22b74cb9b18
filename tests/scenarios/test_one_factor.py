"""The three models on meters that were made by the one-factor model itself."""

import json
from dataclasses import asdict, replace
from datetime import date
from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from loadfolio.errors import FitError
from loadfolio.fitters.sarma import Order
from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import Factors
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.days import draw_days
from loadfolio.scenarios.grid import draw_grid, past_grid_residual
from loadfolio.scenarios.one_factor import Deterministic, OneFactor, WhiteNoise
from loadfolio.scenarios.one_factor_noise import fill_noise, start_recursion
from loadfolio.scenarios.world import World

PAST = TimeGrid(Clock("Europe/Berlin", "DE-NW"), date(2022, 1, 1), date(2024, 1, 1))
TERM = PAST.between(date(2024, 1, 1), date(2024, 4, 1))
SMALL = Order.seasonal(1, 0, 1, 0, 24)
NO_FACTS = MeterFacts()


def at_work(grid):
    return grid.calendar.working[grid.day] & (grid.slot >= 8) & (grid.slot < 20)


def typical_kwh(grid):
    return np.where(at_work(grid), 100.0, 40.0)


def sarma_noise(seed, sd, ar=0.7, seasonal=0.3):
    shocks = np.random.default_rng(seed).standard_t(6, len(PAST)) * sd / np.sqrt(1.5)
    return lfilter([1], np.convolve([1, -ar], np.r_[1, np.zeros(23), -seasonal]), shocks)


GRID_NOISE = sarma_noise(99, 1.0, ar=0.9) / sarma_noise(99, 1.0, ar=0.9).std()
GRID_MW = Signal(PAST.seconds, 40_000 + 100 * typical_kwh(PAST) + 1500 * GRID_NOISE)
WITH_GRID = Factors(grid_mw=GRID_MW)


def meter(seed=0, sd=0.05, slopes=(0.0, 0.0), facts=NO_FACTS, **noise):
    grid_part = np.where(at_work(PAST), *slopes) * GRID_NOISE
    return History(
        f"m{seed}", PAST, typical_kwh(PAST) * np.exp(grid_part + sarma_noise(seed, sd, **noise)), facts
    )


def learnt(model, factors, *histories):
    return model.learn([model.sight(one, factors) for one in histories], factors)


@cache
def world(term=TERM, scenarios=1000, seed=0):
    days = draw_days(term, Period(PAST.start, PAST.end), scenarios, seed)
    return World(term, scenarios, seed, days, grid_residual=draw_grid(GRID_MW, term, scenarios, seed)[0])


def simulate(model, fit, futures):
    return np.concatenate([block.astype(float) for block in model.paths(fit, NO_FACTS, futures)])


def test_recovers_the_planted_calendar_grid_factor_and_sarma():
    history = meter(slopes=(0.08, -0.03))
    fit = learnt(OneFactor(order=SMALL), WITH_GRID, history).fit(history, WITH_GRID)
    assert fit.grid_factor.slope == pytest.approx([0.08, -0.03, -0.03], abs=0.008)
    assert fit.noise.sarma.coefficients == pytest.approx([0.7, 0.3], abs=0.05)
    assert fit.noise.innovations.dof == pytest.approx(6, abs=2)
    assert np.median(np.abs(fit.expected(TERM, NO_FACTS) / typical_kwh(TERM) - 1)) < 0.02
    metrics = fit.summary().metrics
    assert metrics["r2"] > metrics["r2_held_out_weeks"] > 0.9
    assert metrics["r2"] > metrics["r2_forecast"] > 0.9
    assert metrics["adf_p"] < 0.001


@pytest.mark.parametrize("model", [OneFactor(), WhiteNoise(), Deterministic(level_uncertainty=0.2)])
def test_the_simulated_mean_is_the_mean_and_not_the_median(model):
    history = meter(sd=0.4, slopes=(0.2, 0.2))
    model = learnt(model, WITH_GRID, history)
    fit = model.fit(history, WITH_GRID)
    expected, paths = fit.expected(TERM, NO_FACTS), simulate(model, fit, world())
    assert expected.sum() > 1.1 * typical_kwh(TERM).sum()
    assert fit.expected(PAST, NO_FACTS).sum() == pytest.approx(history.kwh.sum())
    assert paths.mean(axis=1).sum() == pytest.approx(expected.sum(), rel=0.006)
    assert paths[:12].mean(axis=1) == pytest.approx(expected[:12], rel=0.08)


def test_the_first_hours_follow_on_from_the_last():
    history = meter()
    history.kwh[-3:] *= 1.5
    model = OneFactor(order=SMALL)
    fit = model.fit(history, Factors())
    lift = fit.expected(TERM, NO_FACTS) / fit.shape.mean_kwh(TERM, NO_FACTS)
    assert lift[0] > 1.15
    assert lift[500:] == pytest.approx(1, abs=1e-3)
    spread = np.log(simulate(model, fit, world())).std(axis=1)
    assert spread[0] == pytest.approx(0.05, rel=0.15)
    later = np.log(simulate(model, fit, world(TERM.between(date(2024, 6, 1), date(2024, 6, 8))))).std(axis=1)
    assert later[0] == pytest.approx(0.05 / np.sqrt((1 - 0.7**2) * (1 - 0.3**2)), rel=0.15)


@pytest.mark.parametrize("order", [SMALL, Order.seasonal(4, 4, 1, 1, 24), Order.seasonal(3, 3, 0, 2, 24)])
def test_the_float32_kernel_agrees_with_the_plain_recursion(order):
    noise = OneFactor(order=order).fit(meter(), Factors()).noise
    recursion, paths = (
        start_recursion(noise, 500, 37, np.random.default_rng(0)),
        np.empty((500, 37), np.float32),
    )
    fill_noise(recursion, 0, paths[:123])
    fill_noise(recursion, 123, paths[123:])
    for scenario in (0, 36):
        shocks = recursion.memory[recursion.draws[order.reach :] + scenario]
        assert paths[:, scenario] == pytest.approx(noise.sarma.drive(shocks), abs=1e-4)


def test_term_totals_scatter_as_if_scenarios_and_meters_were_independent():
    noise, hours, scenarios = WhiteNoise().fit(meter(), Factors()).noise, 2000, 1000
    totals, paths = [], np.empty((hours, scenarios), np.float32)
    for seed in range(200):
        fill_noise(start_recursion(noise, hours, scenarios, np.random.default_rng(seed)), 0, paths)
        totals.append(paths.sum(axis=0) / (noise.sd * np.sqrt(hours)))
    totals = np.array(totals)
    assert totals.std() == pytest.approx(1, abs=0.01)
    assert totals.mean(axis=1).std() == pytest.approx(1 / np.sqrt(scenarios), rel=0.15)
    assert totals.std(axis=1).std() == pytest.approx(1 / np.sqrt(2 * scenarios), rel=0.15)
    assert np.mean(totals > 2.326) == pytest.approx(0.01, abs=0.001)
    assert totals.sum(axis=0).std() == pytest.approx(np.sqrt(200), rel=0.08)


def test_only_the_grid_ties_meters_together():
    histories = [meter(seed, slopes=(0.05, 0.05)) for seed in (1, 2)]

    def correlation(factors):
        model = learnt(OneFactor(), factors, *histories)
        return np.corrcoef(
            [simulate(model, model.fit(one, factors), world()).sum(axis=0) for one in histories]
        )[0, 1]

    assert correlation(WITH_GRID) > 0.3
    assert abs(correlation(Factors())) < 0.1


def test_grid_scenarios_are_standardised_and_as_persistent_as_the_past():
    paths = world().grid_residual
    assert (paths.mean(), paths.std(), paths[0].std()) == pytest.approx((0, 1, 1), abs=0.07)
    assert np.mean(paths[1:] * paths[:-1]) == pytest.approx(0.9, abs=0.03)
    assert np.corrcoef(past_grid_residual(GRID_MW, PAST), GRID_NOISE)[0, 1] > 0.93


@pytest.mark.parametrize(
    ("grid_mw", "reason"),
    [
        (None, "no grid load was given"),
        (Signal(GRID_MW.seconds[:480], GRID_MW.values[:480]), "covers 20 days"),
        (Signal(GRID_MW.seconds, np.ones(len(PAST))), "never departs"),
        (Signal(GRID_MW.seconds - 3 * 364 * 86_400, GRID_MW.values), "share 0 days"),
    ],
)
def test_a_grid_factor_that_is_left_out_says_why(grid_mw, reason):
    factors = Factors(grid_mw=grid_mw)
    model = learnt(OneFactor(), factors, meter())
    fit = model.fit(meter(), factors)
    assert fit.grid_factor is None
    assert reason in fit.summary().params["grid_factor"]
    assert reason in " ".join(model.warnings)


@pytest.mark.parametrize("hours", [slice(None, 9000), slice(9000, None)])
def test_grid_load_may_cover_part_of_the_history(hours):
    history, factors = (
        meter(slopes=(0.06, 0.06)),
        Factors(grid_mw=Signal(GRID_MW.seconds[hours], GRID_MW.values[hours])),
    )
    fit = learnt(OneFactor(), factors, history).fit(history, factors)
    assert fit.grid_factor.slope == pytest.approx([0.06] * 3, abs=0.012)


def test_outliers_leave_the_calendar_alone_and_stay_in_the_residual():
    clean, spiked = meter(), meter()
    spiked.kwh[100::499] *= 8
    before, after = (WhiteNoise().fit(one, Factors()) for one in (clean, spiked))
    assert np.quantile(np.abs(after.shape.coefficients - before.shape.coefficients), 0.98) < 0.01
    assert after.quality.outlier_share == pytest.approx(1 / 499, rel=0.1)
    assert after.noise.sd > 1.4 * before.noise.sd


def test_a_customers_closures_are_learnt_and_foreseen():
    closures = tuple(Period(date(year, 2, 5), date(year, 2, 19)) for year in (2022, 2023, 2024))
    history = meter(facts=MeterFacts(closures=closures))
    history.kwh[PAST.calendar.within(closures)[PAST.day] & at_work(PAST)] *= 0.4
    expected = OneFactor().fit(history, Factors()).expected(TERM, history.facts)
    closed = TERM.calendar.within(closures)[TERM.day]
    assert expected[closed & at_work(TERM)].mean() == pytest.approx(40, rel=0.04)
    assert expected[~closed & at_work(TERM)].mean() == pytest.approx(100, rel=0.04)


def test_zeros_and_gaps_keep_the_volume():
    history = meter()
    history.kwh[PAST.slot < 5] = 0
    history.kwh[3000:4500] = np.nan
    model = OneFactor()
    paths = simulate(model, model.fit(history, Factors()), world())
    assert paths[TERM.slot < 5].max() == 0
    assert paths.mean() == pytest.approx((typical_kwh(TERM) * (TERM.slot >= 5)).mean(), rel=0.02)


def test_a_constant_meter_has_no_risk():
    model = learnt(OneFactor(), WITH_GRID, meter())
    fit = model.fit(History("flat", PAST, np.full(len(PAST), 7.0)), WITH_GRID)
    np.testing.assert_allclose(simulate(model, fit, world()), 7, rtol=1e-5)
    assert json.dumps(asdict(fit.summary()), allow_nan=False)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda kwh: kwh * np.nan, "no usable readings"),
        (lambda kwh: np.where(np.arange(len(kwh)) < 15_000, np.nan, kwh), "only 4 of the 12 months"),
        (lambda kwh: kwh - 45, "feeds power into the grid"),
        (lambda kwh: kwh * 0, "next to nothing in 100%"),
        (lambda kwh: kwh * (np.random.default_rng(0).random(len(kwh)) < 0.6), "too erratic"),
    ],
)
def test_what_a_log_model_cannot_do_is_refused_with_the_reason(change, reason):
    with pytest.raises(FitError, match=reason):
        OneFactor().fit(replace(meter(), kwh=change(meter().kwh)), Factors())


@pytest.mark.parametrize(
    ("sector", "order"),
    [("Retail", "(3,3)(0,2)[24]"), ("two shift", "(4,4)(1,1)[24]"), ("three_shift", "(2,0)(2,2)[24]")],
)
def test_sectors_have_the_published_orders(sector, order):
    assert OneFactor().fit(meter(facts=MeterFacts(sector)), Factors()).summary().params["order"] == order


def test_a_search_finds_the_order_of_a_meter_and_of_a_sector():
    plain = [meter(seed, facts=MeterFacts("plain"), seasonal=0.03) for seed in (1, 2)]
    daily = [meter(seed, facts=MeterFacts("daily")) for seed in (3, 4)]
    largest = Order.seasonal(2, 1, 1, 0, 24)
    assert OneFactor(order=largest, search="meter").fit(daily[0], Factors()).noise.sarma.order == SMALL
    model = learnt(OneFactor(order=largest, search="sector"), WITH_GRID, *plain, *daily)
    assert model.fit(meter(5, facts=MeterFacts("daily")), WITH_GRID).noise.sarma.order == SMALL
    assert model.fit(meter(6, facts=MeterFacts("plain")), WITH_GRID).noise.sarma.order == Order.seasonal(
        1, 0, 0, 0, 24
    )


def test_random_level_changes_spread_the_total_evenly():
    model = Deterministic(level_uncertainty=0.05)
    fit = model.fit(meter(), Factors())
    factor = simulate(model, fit, world()).sum(axis=0) / fit.expected(TERM, NO_FACTS).sum()
    assert np.quantile(factor, [0, 0.25, 0.5, 1]) == pytest.approx([0.95, 0.975, 1, 1.05], abs=1e-3)
