from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loadfolio.meters.clock import Clock
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.bridge import Cause, Snapshot, bridge

JAN, FEB, APR, MAY = (date(2026, month, 1) for month in (1, 2, 4, 5))


def snapshot(start, end, kwh_per_day, price=lambda dates: np.full(len(dates), 0.1)):
    """Flat meters. A meter's readings differ whenever its load does."""
    term = TimeGrid(Clock("Europe/Berlin"), start, end)
    loads, per_kwh = np.array(list(kwh_per_day.values()), dtype=float), price(term.dates)
    cells = {
        "volume": np.outer(loads, np.diff(term.month_edges)),
        "cost": np.outer(loads, term.sum_by_month(per_kwh)),
    }
    by_day = np.full(term.days, loads.sum())
    readings, facts = tuple(map(str, loads)), ("",) * len(loads)
    return Snapshot(term, "method", tuple(kwh_per_day), readings, facts, by_day, cells, {"cost": per_kwh})


def effects(old, new, measure):
    sums = {cause: effect.sum() for cause, effect in bridge(old, new).effects[measure].items()}
    return pytest.approx({cause: effect for cause, effect in sums.items() if abs(effect) > 1e-9})


def test_each_planted_change_is_found_under_its_cause():
    old = snapshot(JAN, APR, {"same": 10, "grows": 20, "leaves": 5})
    new = snapshot(FEB, MAY, {"joins": 7, "grows": 23, "same": 10}, lambda dates: np.full(len(dates), 0.15))
    assert effects(old, new, "volume") == {
        Cause.DAYS_DROPPED: -31 * 35,
        Cause.DAYS_ADDED: 30 * 33,
        Cause.LEFT: -59 * 5,
        Cause.JOINED: 89 * 7,
        Cause.READINGS: 59 * 3,
    }
    assert effects(old, new, "cost") == {
        Cause.DAYS_DROPPED: -31 * 35 * 0.1,
        Cause.DAYS_ADDED: 30 * 33 * 0.15,
        Cause.LEFT: -59 * 5 * 0.1,
        Cause.JOINED: 89 * 7 * 0.15,
        Cause.READINGS: 59 * 3 * 0.15,
        Cause.PRICES: 59 * 30 * 0.05,
    }


def test_a_term_that_moves_within_months_is_all_put_down_to_the_term():
    def rising(dates):
        return (dates - np.datetime64(JAN)).astype(float)

    old = snapshot(date(2026, 1, 5), date(2026, 3, 5), {"a": 2, "b": 1}, rising)
    new = snapshot(date(2026, 1, 7), date(2026, 3, 7), {"a": 2, "b": 1}, rising)
    assert effects(old, new, "volume") == {Cause.DAYS_DROPPED: -6, Cause.DAYS_ADDED: 6}
    assert effects(old, new, "cost") == {Cause.DAYS_DROPPED: -3 * (4 + 5), Cause.DAYS_ADDED: 3 * (63 + 64)}


@pytest.mark.parametrize(
    ("difference", "cause"),
    [
        ({}, Cause.SCENARIOS),
        ({"method": "other"}, Cause.SETTINGS),
        ({"method": "other", "readings": ("other",)}, Cause.READINGS_AND_SETTINGS),
        ({"facts": ("other",), "readings": ("other",)}, Cause.CONTRACTS),
    ],
)
def test_a_meters_change_goes_to_what_differs_about_it(difference, cause):
    old = snapshot(JAN, FEB, {"a": 1})
    new = replace(old, cells={"volume": old.cells["volume"] + 4}, per_kwh={}, **difference)
    assert effects(old, new, "volume") == {cause: 4}
    assert list(bridge(old, new).effects) == ["volume"]


@st.composite
def snapshots(draw):
    start = JAN + timedelta(days=draw(st.integers(0, 90)))
    loads = draw(st.dictionaries(st.sampled_from("abcd"), st.integers(-3, 9), min_size=1))
    prices = np.random.default_rng(draw(st.integers(0, 9)))
    end = start + timedelta(days=draw(st.integers(1, 90)))
    return snapshot(start, end, loads, lambda dates: prices.normal(size=len(dates)))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(snapshots(), snapshots())
def test_effects_add_up_for_every_meter_whatever_the_terms(old, new):
    explained = bridge(old, new)
    for measure, by_cause in explained.effects.items():
        assert explained.previous[measure].sum() == pytest.approx(old.cells[measure].sum())
        assert explained.current[measure].sum() == pytest.approx(new.cells[measure].sum())
        change = explained.current[measure] - explained.previous[measure]
        np.testing.assert_allclose(sum(by_cause.values()), change, atol=1e-9, equal_nan=False)
