from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from loadfolio.errors import FitError
from loadfolio.fitters.profiles.daylight import Site, sun_hours
from loadfolio.fitters.profiles.typical import by_hour, typical_days
from loadfolio.fitters.profiles.usual import fit_usual
from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid
from tests.planted_profiles import days, meter


def sun_on(day, zone, site):
    return np.ravel(sun_hours(site, TimeGrid(Clock(zone), day, day.replace(day=day.day + 1))))


def test_midsummer_in_london_lasts_from_0443_to_2121():
    found = sun_on(date(2023, 6, 21), "Europe/London", Site(51.507, -0.128))
    assert found == pytest.approx([4 + 43 / 60, 21 + 21 / 60], abs=0.04)


@pytest.mark.parametrize(("day", "length"), [(date(2023, 6, 21), 24), (date(2023, 12, 21), 0)])
def test_polar_day_and_night(day, length):
    sunrise, sunset = sun_on(day, "Europe/Oslo", Site(69.65, 18.96))
    assert sunset - sunrise == pytest.approx(length)


def test_daylight_never_jumps_in_the_arctic():
    sunrise, sunset = sun_hours(
        Site(69.65, 18.96), TimeGrid(Clock("Europe/Oslo"), date(2023, 1, 1), date(2024, 1, 1))
    )
    assert np.abs(np.diff(sunset - sunrise)).max() < 3


def test_the_typical_day_has_the_heating_taken_out():
    typical = fit_usual(meter("office", days(), noise=0.01, heating=0.5)).typical_days()
    office = np.where((np.arange(24) >= 8) & (np.arange(24) < 17), 25, 10)
    np.testing.assert_allclose(typical, [office, np.full(24, 10), np.full(24, 10)], atol=0.7)


def test_temperature_is_dropped_where_it_is_mostly_unknown():
    series = meter("office", days())
    known = np.where(np.arange(365) < 100, series.temperature_c, np.nan)
    assert fit_usual(replace(series, temperature_c=known)).params()["temperature"] == "dropped"


def test_short_and_constant_meters_are_refused_with_the_reason():
    with pytest.raises(FitError, match="only 9 days"):
        fit_usual(meter("office", days(end=date(2023, 1, 10))))
    with pytest.raises(FitError, match="constant"):
        fit_usual(meter("flat", days(), noise=0))


def test_the_risk_index_is_the_sd_of_the_change_in_kw():
    series = meter("office", days(minutes=15), noise=0.1, phi=0)
    typical = typical_days(series, fit_usual(series).on(series))
    assert typical.risk_index[:, 0].mean() == pytest.approx(np.sqrt(2), rel=0.02)
    assert typical.residual_sd[:, 0].mean() == pytest.approx(1, rel=0.04)
    assert by_hour(typical.by_season)[:, 0, 12] == pytest.approx(25, abs=0.3)
