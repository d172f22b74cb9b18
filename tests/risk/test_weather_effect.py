from dataclasses import replace

import pytest

from loadfolio.fitters.profiles.usual import fit_usual
from loadfolio.risk.weather_effect import weather_effect
from tests.planted_profiles import days, meter


def test_a_cold_month_is_taken_out_of_its_volume():
    series = meter("shop", days(), heating=1)
    usual, january = fit_usual(series), series.grid.calendar.month == 1
    colder = replace(series, temperature_c=series.temperature_c - 3 * january)
    normal = usual.in_normal_weather(series.grid)
    before, after = (weather_effect(one, usual.on(one), normal)[1] for one in (series, colder))
    assert after - before == pytest.approx([3 * 31 * 24] + [0] * 11, rel=0.04)
