"""Whole books with known risks: survey, fit, simulate, and compare with the year that follows."""

from datetime import date

import numpy as np
import pytest

from loadfolio.meters.factors import Factors
from loadfolio.scenarios.calibrated import Calibrated
from tests.planted_meters import (
    ALL,
    TERM,
    autoregression,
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

NOTHING = Factors()


def learnt(histories, factors=NOTHING):
    sightings = [Calibrated().sight(one, factors) for one in histories]
    return Calibrated().learn([one for one in sightings if one], factors)


def book_of(loads, start=ALL.start, sectors=(None,)):
    return [
        history(kwh, start, meter_id=f"m{n}", sector=sectors[n % len(sectors)]) for n, kwh in enumerate(loads)
    ]


def coverage(loads, start, factors):
    """Of the meters' 90% bands, by hour and by month."""
    book = book_of(loads, start)
    model, world = learnt(book, factors), world_of(factors, pool_start=start)
    hours, months = [], []
    for kwh, past in zip(loads, book, strict=True):
        paths, real = simulate(model, model.fit(past, factors), world), during(kwh, TERM)
        hours.append(inside(real[::29], paths[::29]))
        months.append(inside(by_month(real), by_month(paths)))
    return np.mean(hours), np.mean(months)


def swing(seed):
    return autoregression(np.random.default_rng([3, seed]), ALL.days, 0.97, 0.04)


@pytest.mark.parametrize("walk", [0.04, 0.2])
def test_bands_hold_in_a_calm_book_and_in_a_restless_one(walk):
    hours, months = coverage([office(n, walk, 0.1, level=swing(n)) for n in range(24)], ALL.start, NOTHING)
    assert 0.84 < hours < 0.97
    assert months > 0.85  # the planted tails are thinner than real ones, so months are held more often


def test_bands_hold_for_electric_heating_with_one_year_of_readings_and_weather():
    held, start = [], date(2022, 1, 1)
    for year in range(5):
        real = temperature(year)
        levels = [office(10 * year + n, 0.08, 0.1, level=swing(10 * year + n)) for n in range(6)]
        loads = [kwh * (1 + heating(real) / office(noise=0)) for kwh in levels]
        held.append(coverage(loads, start, factors_of(real, start)))
    hours, months = np.mean(held, axis=0)
    assert 0.85 < hours < 0.97
    assert 0.85 < months < 0.99


def test_a_book_that_moved_as_one_learns_more_common_risk():
    shock = np.where(ALL.dates >= np.datetime64("2022-03-01"), -0.1, 0)
    apart, as_one = (
        learnt(book_of([office(n, 0.08, level=level) for n in range(24)])) for level in (0, shock)
    )
    assert apart.sizes.book < 1.15
    assert as_one.sizes.book > 1.4
    assert as_one.sizes.tested_meters == 24


def test_sectors_that_parted_ways_learn_more_sector_risk():
    shock = np.where(ALL.dates >= np.datetime64("2022-03-01"), 0.08, 0)
    together, parted = (
        learnt(book_of([office(n, 0.05, level=size * shock * (-1) ** n) for n in range(24)], sectors="abcd"))
        for size in (0, 1)
    )
    assert together.sizes.sector < 1
    assert parted.sizes.sector > 2


def test_a_trend_of_the_whole_book_is_followed_in_part_and_fades():
    book = book_of([office(n, level=-0.04 * np.arange(ALL.days) / 365) for n in range(20)])
    model = learnt(book)
    assert -0.04 < model.sizes.trend < -0.01
    fit = model.fit(book[0], NOTHING)
    years = (ALL.between(date(year, 1, 1), date(year + 1, 1, 1)) for year in (2023, 2024, 2033))
    first, second, far = (fit.expected(year, book[0].facts).mean() for year in years)
    assert first > second > 0.9 * first
    assert far > 0.9 * first


def test_a_book_with_one_year_keeps_the_defaults_and_says_so():
    model = learnt(book_of([office(n) for n in range(4)], date(2022, 1, 1)))
    assert model.sizes == Calibrated().sizes
    assert "takes 3 meters with 15 months of readings, and it has" in model.notes[0]
