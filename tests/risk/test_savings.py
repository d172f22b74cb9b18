from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from loadfolio.errors import FitError
from loadfolio.risk.savings import Verdict, estimate_saving
from tests.planted_profiles import days, meter

GRID, SINCE = days(date(2022, 1, 1), date(2023, 4, 1)), date(2023, 1, 1)
AFTER = GRID.day >= 365


def test_a_planted_saving_is_found():
    series = meter("office", GRID, heating=0.5)
    saving = estimate_saving(replace(series, kwh=series.kwh * np.where(AFTER, 0.9, 1)), SINCE)
    assert saving.verdict is Verdict.SAVING
    assert saving.low_kwh < 0.1 * series.kwh[AFTER].sum() < saving.high_kwh < 1.5 * saving.low_kwh


def test_a_mild_winter_is_no_saving():
    series = meter("office", GRID, heating=1)
    warmer = series.temperature_c + 4 * (np.arange(GRID.days) >= 365)
    spared = (np.maximum(12 - series.temperature_c, 0) - np.maximum(12 - warmer, 0))[GRID.day]
    saving = estimate_saving(replace(series, kwh=series.kwh - spared, temperature_c=warmer), SINCE)
    assert saving.weather_corrected
    assert saving.verdict is Verdict.UNCLEAR
    assert abs(saving.saving_kwh) < 0.05 * spared.sum()


def test_a_wandering_level_is_seldom_called_a_change():
    grid = days(date(2022, 8, 1), date(2023, 3, 1))
    savings = [estimate_saving(meter("shop", grid, seed, noise=0.01, phi=0.995), SINCE) for seed in range(60)]
    assert sum(saving.verdict is not Verdict.UNCLEAR for saving in savings) <= 7
    assert all((saving.p_value < 0.05) == (saving.verdict is not Verdict.UNCLEAR) for saving in savings)


def test_a_constant_meter_without_weather_saves_nothing():
    series = replace(meter("flat", GRID, noise=0), temperature_c=np.full(GRID.days, np.nan))
    saving = estimate_saving(series, SINCE)
    assert (saving.verdict, saving.weather_corrected) == (Verdict.UNCLEAR, False)
    assert saving.actual_kwh == pytest.approx(series.kwh[AFTER].sum())


def test_a_short_baseline_is_refused():
    with pytest.raises(FitError, match="19 days of readings before"):
        estimate_saving(meter("shop", GRID), date(2022, 1, 20))
