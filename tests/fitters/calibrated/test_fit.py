from datetime import date

import numpy as np
import pytest

from loadfolio.errors import FitError
from loadfolio.meters.calendar import Period
from loadfolio.meters.factors import Factors
from loadfolio.meters.history import LevelChange, MeterFacts
from loadfolio.records import encode
from loadfolio.scenarios.calibrated import Calibrated
from tests.planted_meters import (
    ALL,
    NO_FACTS,
    ORIGIN,
    TERM,
    by_month,
    during,
    factors_of,
    heating,
    history,
    normal_temperature,
    office,
    temperature,
    weather_of,
)

MODEL, NOTHING = Calibrated(), Factors()
TRUE_SHAPE = during(office(noise=0), TERM)


def after(day):
    return (ALL.dates >= np.datetime64(day))[ALL.day]


def test_the_planted_shape_comes_back_on_every_hour_and_both_clock_changes():
    expected = MODEL.fit(history(office()), NOTHING).expected(TERM, NO_FACTS)
    assert np.abs(expected / TRUE_SHAPE - 1).mean() < 0.02
    for day in (date(2023, 3, 26), date(2023, 3, 27), date(2023, 10, 29), date(2023, 10, 30)):
        hours = TERM.day == (day - TERM.start).days
        np.testing.assert_allclose(expected[hours], TRUE_SHAPE[hours], rtol=0.08)


def test_gaps_and_wild_days_leave_the_shape_alone():
    kwh, random = office(), np.random.default_rng(0)
    kwh[random.random(len(kwh)) < 0.1] = np.nan
    kwh[(ALL.day > 500) & (ALL.day < 620)] = np.nan
    kwh[np.isin(ALL.day, [200, 333, 700, 810])] *= 5
    expected = MODEL.fit(history(kwh), NOTHING).expected(TERM, NO_FACTS)
    np.testing.assert_allclose(by_month(expected), by_month(TRUE_SHAPE), rtol=0.04)


@pytest.mark.parametrize(("day", "factor"), [("2021-09-15", 1.4), ("2022-09-14", 0.7), ("2022-11-23", 0.4)])
def test_a_break_is_dated_and_the_forecast_starts_from_the_new_level(day, factor):
    fit = MODEL.fit(history(office() * np.where(after(day), factor, 1)), NOTHING)
    largest = max(fit.breaks, key=lambda found: abs(found.change))
    assert abs((largest.start - date.fromisoformat(day)).days) <= 1
    assert fit.expected(TERM, NO_FACTS).sum() == pytest.approx(factor * TRUE_SHAPE.sum(), rel=0.07)


def test_an_announced_change_counts_from_its_first_days():
    change = LevelChange(date(2022, 12, 14), 1.3)
    kwh = office() * np.where(after(change.start), change.factor, 1)
    fit = MODEL.fit(history(kwh, level_changes=(change,)), NOTHING)
    assert fit.expected(TERM, NO_FACTS).sum() == pytest.approx(1.3 * TRUE_SHAPE.sum(), rel=0.04)


@pytest.mark.parametrize("start", [ALL.start, date(2022, 1, 1)])
def test_a_yearly_shutdown_is_learnt_without_being_told(start):
    open_days = ALL.calendar.working & ~ALL.calendar.on(7, *range(4, 30))
    expected = MODEL.fit(history(office(open_days=open_days), start), NOTHING).expected(TERM, NO_FACTS)
    truth = during(office(noise=0, open_days=open_days), TERM)
    assert by_month(truth)[6] < 0.7 * by_month(TRUE_SHAPE)[6]
    np.testing.assert_allclose(by_month(expected), by_month(truth), rtol=0.08)


def test_a_closure_never_seen_before_is_a_day_of_rest():
    facts = MeterFacts(closures=(Period(date(2023, 2, 6), date(2023, 2, 11)),))
    expected = MODEL.fit(history(office()), NOTHING).expected(TERM, facts)
    np.testing.assert_allclose(expected[TERM.calendar.within(facts.closures)[TERM.day]], 10, rtol=0.1)


@pytest.mark.parametrize("start", [ALL.start, date(2022, 1, 1)])
def test_electric_heating_is_found_with_one_year_of_weather(start):
    real = temperature()
    fit = MODEL.fit(history(office() + heating(real), start), factors_of(real, start=date(2022, 1, 1)))
    extra = fit.expected(TERM, NO_FACTS, warmer_c=-2) - fit.expected(TERM, NO_FACTS)
    assert extra[TERM.calendar.month[TERM.day] == 1].mean() == pytest.approx(2 * 1.5, rel=0.2)
    in_real_weather = fit.expected_in(TERM, NO_FACTS, real[-TERM.days :, None])
    np.testing.assert_allclose(
        by_month(in_real_weather), by_month(during(office() + heating(real), TERM)), rtol=0.07
    )


def test_a_meter_follows_its_own_station():
    here, elsewhere = temperature(0), temperature(1)
    factors = Factors(weather_of({"": elsewhere, "here": here}))
    own, index = (
        MODEL.fit(history(office() + heating(here), station=name), factors) for name in ("here", None)
    )
    assert (own.station, index.station) == ("here", "")
    assert own.r_squared > 0.97 > index.r_squared


def test_weather_correction_takes_a_cold_month_back_to_normal():
    real = temperature()
    cold = (ALL.dates >= np.datetime64("2022-02-01")) & (ALL.dates < np.datetime64("2022-03-01"))
    real[cold] += normal_temperature(ALL)[cold].mean() - real[cold].mean() - 4
    kwh = office() + heating(real)
    months = MODEL.fit(history(kwh), factors_of(real)).months
    normal = (office() + heating(normal_temperature(ALL)))[cold[ALL.day]].sum()
    assert months.kwh[25] == pytest.approx(kwh[cold[ALL.day]].sum(), rel=1e-4)
    assert months.kwh[25] > 1.12 * normal
    assert months.corrected_kwh[25] == pytest.approx(normal, rel=0.04)


def test_a_short_history_borrows_its_seasons_from_its_sector():
    real = temperature()
    factors, summer = factors_of(real), date(2022, 8, 20)
    dip = 1 - 0.4 * np.isin(ALL.calendar.month, [3, 4])[ALL.day]
    book = [history(office(n) * dip, meter_id=f"ski{n}", sector="ski") for n in range(3)]
    book += [history(office(n + 3), meter_id=f"desk{n}", sector="desk") for n in range(3)]
    model = MODEL.learn([MODEL.sight(one, factors) for one in book], factors)
    fit = model.fit(history(3 * office(9) * dip, summer, date(2022, 11, 1), sector="ski"), factors)
    assert set(fit.borrowed_from) == {"ski0", "ski1", "ski2"}
    ratio = by_month(fit.expected(TERM, NO_FACTS)) / by_month(3 * TRUE_SHAPE)
    assert ratio[2:4].mean() == pytest.approx(0.6, abs=0.1)
    assert ratio[7:10].mean() == pytest.approx(1.0, abs=0.05)


def test_the_unit_of_size_does_not_matter():
    small, large = (MODEL.fit(history(office() * size), NOTHING) for size in (1e-3, 1e6))
    np.testing.assert_allclose(
        large.expected(TERM, NO_FACTS), 1e9 * small.expected(TERM, NO_FACTS), rtol=2e-3
    )
    assert large.unrest == pytest.approx(small.unrest, rel=0.02)


def test_a_constant_load_stays_constant():
    expected = MODEL.fit(history(np.full(len(ALL), 4.0)), NOTHING).expected(TERM, NO_FACTS)
    np.testing.assert_allclose(expected, 4.0, rtol=1e-3)


def test_too_little_to_fit_gives_a_reason():
    with pytest.raises(FitError, match="only 9 days"):
        MODEL.fit(history(office(), date(2022, 12, 23), ORIGIN), NOTHING)
    with pytest.raises(FitError, match="zero"):
        MODEL.fit(history(np.zeros(len(ALL))), NOTHING)


def test_a_stored_fit_of_three_years_is_under_100_kb():
    assert len(encode(MODEL.fit(history(office()), factors_of(temperature())))) < 100_000
