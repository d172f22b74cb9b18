from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadfolio.errors import FitError
from loadfolio.fitters.calibrated.risk_sizes import RiskSizes
from loadfolio.fitters.calibrated.terms import calendar_terms
from loadfolio.meters.factors import Factors
from loadfolio.meters.history import LevelChange, MeterFacts
from loadfolio.scenarios.calibrated import Calibrated
from loadfolio.scenarios.calibrated_levels import draw_levels
from loadfolio.scenarios.calibrated_paths import SCALED_NOISE, own_days
from tests.planted_meters import (
    ALL,
    NO_FACTS,
    TERM,
    by_month,
    during,
    factors_of,
    heating,
    history,
    inside,
    office,
    simulate,
    temperature,
    world_of,
)

MODEL, NOTHING, WORLD = Calibrated(), Factors(), world_of(scenarios=400)
NO_COMMON_LEVEL = Calibrated(RiskSizes(book=0.0))
OFFICE, WEATHER = office(), factors_of(temperature())
SMALL_WORLD = world_of(WEATHER, scenarios=16)


def fitted(kwh, meter_id="m", **options):
    return MODEL.fit(history(kwh, meter_id=meter_id, **options), NOTHING)


def spread(kwh):
    low, middle, high = np.quantile(kwh, [0.05, 0.5, 0.95])
    return (high - low) / middle


def test_the_kernel_agrees_with_plain_numpy():
    real = temperature()
    world = world_of(factors_of(real), scenarios=7)
    fit = MODEL.fit(history(office() + heating(real)), factors_of(real))
    levels, week = draw_levels(fit, NO_FACTS, MODEL.sizes, world), np.arange(TERM.days) // 7
    noise = fit.noise[own_days(fit, world.days.pool)][world.days.index].transpose(0, 2, 1)
    log_load = fit.baseline(TERM, NO_FACTS)[:, :, None] + (levels.common + levels.own)[week, None]
    log_load += fit.shape.of_weather(world.weather[""].temperature_c, calendar_terms(TERM, ()).working)
    log_load += noise + (levels.noise_multiplier[week, None] - 1) * np.clip(
        noise, -SCALED_NOISE, SCALED_NOISE
    )
    np.testing.assert_allclose(
        simulate(MODEL, fit, world), TERM.unfold(fit.scale.to_kwh(log_load)), rtol=1e-4
    )


def test_the_mean_of_the_paths_is_the_expected_load():
    real = temperature()
    fit = MODEL.fit(history(office(walk=0.1, noise=0.2) + heating(real)), factors_of(real))
    paths = simulate(MODEL, fit, world_of(factors_of(real), scenarios=400))
    np.testing.assert_allclose(
        by_month(paths).mean(axis=1), by_month(fit.expected(TERM, NO_FACTS)), rtol=0.025
    )


def test_meters_whose_levels_moved_together_move_together():
    shared = np.cumsum(np.random.default_rng(5).normal(0, 0.3 / np.sqrt(365), ALL.days))
    loads = {"a": office(1, level=shared), "b": office(2, level=shared), "alone": office(3, walk=0.3)}
    loads["copy of a"] = loads["a"]
    volumes = [simulate(NO_COMMON_LEVEL, fitted(kwh, name), WORLD).sum(axis=0) for name, kwh in loads.items()]
    _, with_b, with_alone, with_copy = np.corrcoef(np.log(volumes))[0]
    assert with_copy > 0.85
    assert with_b > 0.5
    assert abs(with_alone) < 0.3


def test_hourly_noise_keeps_its_correlation_between_meters_and_between_hours():
    first, second = office(1, noise=0.3), np.sqrt(office(1, noise=0.3) * office(2, noise=0.3))
    a, b = (
        np.log1p(simulate(MODEL, fitted(kwh, name), WORLD)) for name, kwh in (("a", first), ("b", second))
    )
    steps_a, steps_b = (np.diff(x - x.mean(axis=1, keepdims=True), axis=0)[:2000] for x in (a, b))
    assert np.corrcoef(steps_a.ravel(), steps_b.ravel())[0, 1] == pytest.approx(np.sqrt(0.5), abs=0.05)
    # The steps of a first-order autoregression have a correlation of (memory - 1) / 2.
    assert np.corrcoef(steps_a[1:].ravel(), steps_a[:-1].ravel())[0, 1] == pytest.approx(-0.15, abs=0.05)


def test_a_sector_shares_a_level_that_other_sectors_do_not():
    fit = fitted(office())
    shops, more_shops, mills = (
        draw_levels(replace(fit, meter_id=name), MeterFacts(sector), NO_COMMON_LEVEL.sizes, WORLD).common[-1]
        for name, sector in (("a", "shop"), ("b", "shop"), ("c", "mill"))
    )
    assert shops.std() > 0.01
    np.testing.assert_array_equal(shops, more_shops)
    assert abs(np.corrcoef(shops, mills)[0, 1]) < 0.2


def test_a_restless_meter_and_a_short_history_get_wider_bands():
    calm, restless, short = (
        spread(simulate(MODEL, fit, WORLD).sum(axis=0))
        for fit in (fitted(office()), fitted(office(walk=0.3)), fitted(office(), start=date(2022, 10, 1)))
    )
    assert restless > 1.5 * calm
    assert short > 1.5 * calm


def test_level_risk_grows_from_the_last_reading_and_not_from_the_terms_start():
    fit, march = fitted(office(walk=0.1)), ALL.between(date(2025, 3, 1), date(2025, 4, 1))
    late = simulate(MODEL, fit, world_of(term=march, scenarios=1500)).sum(axis=0)
    whole = ALL.between(TERM.start, march.end)
    months = [block.sum(axis=0) for block in MODEL.paths(fit, NO_FACTS, world_of(term=whole, scenarios=1500))]
    assert spread(late) == pytest.approx(spread(months[-1]), rel=0.15)
    assert spread(late) > 1.7 * spread(months[2])


@pytest.mark.parametrize(("day", "hours"), [(26, 23), (27, 24)])
def test_a_term_of_one_day(day, hours):
    term = ALL.between(date(2023, 3, day), date(2023, 3, day + 1))
    paths = simulate(MODEL, fitted(office()), world_of(term=term))
    assert paths.shape == (hours, 200)
    np.testing.assert_allclose(paths.mean(axis=1), during(office(noise=0), term), rtol=0.08)


def test_a_net_exporter_exports_at_noon_in_summer_and_its_bands_hold():
    sun = (
        np.maximum(np.cos((ALL.slot - 12) * np.pi / 12), 0)
        * np.sin(np.pi * ALL.calendar.year_fraction)[ALL.day]
    )
    kwh = office() - 70 * sun * np.random.default_rng(0).uniform(0.4, 1, ALL.days)[ALL.day]
    paths, real = simulate(MODEL, fitted(kwh), WORLD), during(kwh, TERM)
    noon = (TERM.slot == 12) & (TERM.calendar.month[TERM.day] == 6)
    assert paths[noon].mean() == pytest.approx(real[noon].mean(), abs=5)
    assert paths[noon].mean() < -10
    assert inside(real[::7], paths[::7]).mean() > 0.85
    assert paths.sum(axis=0).mean() == pytest.approx(real.sum(), abs=0.05 * np.abs(real).sum())


def test_a_meter_that_never_exported_never_does():
    kwh = office(noise=0.5) * (np.random.default_rng(0).random(len(ALL)) < 0.2)
    paths = simulate(MODEL, fitted(kwh), WORLD)
    assert paths.min() == 0
    assert paths.mean() == pytest.approx(during(kwh, TERM).mean(), rel=0.15)


@given(
    days=st.integers(14, 800),
    missing=st.sampled_from([0.0, 0.3, 0.8]),
    kind=st.sampled_from(["office", "constant", "exporter", "one spike", "stopped"]),
    changed_days_ago=st.integers(1, 30),
    with_weather=st.booleans(),
)
def test_any_history_gives_a_reason_or_paths_near_its_readings(
    days, missing, kind, changed_days_ago, with_weather
):
    last = ALL.day_edges[(TERM.start - ALL.start).days]
    kwh = {
        "office": OFFICE,
        "constant": np.full(len(ALL), 3.0),
        "exporter": -OFFICE,
        "one spike": 100.0 * (np.arange(len(ALL)) == last - 100),
        "stopped": OFFICE * (np.arange(len(ALL)) < last - 200),
    }[kind]
    kwh = np.where((np.random.default_rng(days).random(ALL.days) < missing)[ALL.day], np.nan, kwh)
    change = LevelChange(TERM.start - timedelta(days=changed_days_ago), 1.1)
    past = history(kwh, TERM.start - timedelta(days=days), level_changes=(change,))
    try:
        fit = MODEL.fit(past, WEATHER if with_weather else NOTHING)
    except FitError:
        return
    assert np.isfinite(list(fit.summary().metrics.values())).all()
    paths = simulate(MODEL, fit, SMALL_WORLD)
    assert np.isfinite(paths).all()
    assert np.abs(paths).mean() < 3 * np.nanmean(np.abs(past.kwh))
