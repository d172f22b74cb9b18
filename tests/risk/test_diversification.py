from itertools import combinations

import numpy as np
import pytest

from loadfolio.reports.shared.diversification import headline
from loadfolio.risk.diversification import study as study_module
from loadfolio.risk.diversification.curve import average_risk
from loadfolio.risk.diversification.residuals import Residuals
from loadfolio.risk.diversification.study import study
from loadfolio.risk.labels import MOST_LABELS
from tests.planted_profiles import days

GRID = days()
LOAD = 100.0


def noise(meters, seed=0):
    return np.random.default_rng(seed).standard_normal((meters, len(GRID)))


def studied(residuals, batch=7, profile=(), balancing=()):
    ids = [f"m{row}" for row in range(len(residuals))]
    parts = [slice(first, first + batch) for first in range(0, len(ids), batch)]
    batches = [Residuals.of(ids[part], LOAD + residuals[part], LOAD) for part in parts]
    groups = (dict(zip(ids, names, strict=False)) for names in (profile, balancing))
    return study(batches, GRID, *groups, seed=0)


def test_the_headline_of_an_idle_book_gives_no_shares():
    idle = study([Residuals.of(["a", "b"], np.zeros((2, len(GRID))), 0.0)], GRID, {}, {}, seed=0)
    assert "expected load is zero" in headline(idle)
    assert "strayed 0.7%" in headline(studied(noise(2)))


def test_the_floor_is_the_planted_common_factor():
    curve = studied(10 * noise(60) + 3 * noise(1, seed=1)).curve
    assert curve.floor == pytest.approx(0.03, rel=0.04)
    assert curve.average == pytest.approx(np.sqrt(100 / curve.meters + 9) / LOAD, rel=0.03)
    assert np.median(curve.drawn, axis=0) == pytest.approx(curve.average, rel=0.02)


def test_the_average_is_that_of_every_possible_book():
    covariance = np.cov(np.random.default_rng(2).normal(size=(6, 9)))
    variances = [covariance[np.ix_(book, book)].sum() for book in combinations(range(6), 3)]
    risk, _ = average_risk(np.diag(covariance), covariance.sum(), np.ones(6), np.array([3]))
    assert risk[0] == pytest.approx(np.sqrt(np.mean(variances)) / 3)


def test_correlations_are_numpys_over_the_known_hours():
    residuals = noise(10) * np.arange(1, 11)[:, None] + noise(1, seed=1)
    residuals[3, :3000] = np.nan
    found = studied(residuals)
    centred = residuals - np.nanmean(residuals, axis=1, keepdims=True)
    book, known = np.nansum(centred, axis=0), np.isfinite(centred[3])
    spring_noon = known & (GRID.calendar.season[GRID.day] == 1) & (GRID.slot == 12)
    for value, other, hours in (
        (found.parts["correlation_with_book"][3], book, known),
        (found.parts["correlation_with_rest"][3], book - centred[3], known),
        (found.by_slot[3, 1, 12], book, spring_noon),
    ):
        assert value == pytest.approx(np.corrcoef(centred[3, hours], other[hours])[0, 1], abs=1e-3)


def test_contributions_of_each_kind_add_up_to_the_book():
    residuals = noise(9) + noise(1, seed=1)
    found = studied(residuals, profile="aaabbbccc", balancing="xyxyxy")
    assert found.book_sd_kwh == pytest.approx(residuals.sum(axis=0).std(), rel=1e-4)
    by_kind = found.parts.groupby("kind")[["contribution_kwh", "meters"]].sum()
    np.testing.assert_allclose(by_kind, [[found.book_sd_kwh, 9]] * 3, rtol=1e-6)


def test_a_planted_pair_is_found_among_the_riskiest(monkeypatch):
    monkeypatch.setattr(study_module, "MOST_CANDIDATES", 5)
    residuals = noise(20)
    residuals[[4, 17]] += np.array([[3], [-3]]) * noise(1, seed=1)
    best = studied(residuals).pairs.iloc[0]
    assert (best["meter_id"], best["other_meter_id"]) == ("m4", "m17")
    assert (best["correlation"], best["sd_together_kwh"]) == pytest.approx((-0.9, np.sqrt(2)), rel=0.03)


@pytest.mark.parametrize(("correlation", "pairs"), [(-0.05, 0), (-0.15, 1)])
def test_only_a_material_correlation_makes_a_pair(correlation, pairs):
    first, other = noise(2)
    second = correlation * first + np.sqrt(1 - correlation**2) * other
    assert len(studied(np.array([first, second])).pairs) == pairs


def test_two_opposite_steps_are_no_pair():
    step = np.arange(len(GRID)) >= len(GRID) // 2
    assert studied(noise(2) + noise(1, seed=1) + np.array([[20], [-20]]) * step).pairs.empty


def test_merging_and_splitting_independent_meters_follows_the_square_root():
    changes = studied(noise(8), profile="aabbaabb", balancing="xxxxyyyy").changes
    merge = changes[changes["change"] == "merge"].iloc[0]
    split = changes[changes["change"] == "split by profile group"].iloc[0]
    assert (merge["sd_before_kwh"], merge["sd_after_kwh"]) == pytest.approx((4, np.sqrt(8)), rel=0.02)
    assert (split["sd_before_kwh"], split["sd_after_kwh"]) == pytest.approx((2, np.sqrt(8)), rel=0.02)
    assert merge["imbalance_after_kwh"] == pytest.approx(len(GRID) * np.sqrt(8 * 2 / np.pi), rel=0.02)


def test_many_groups_are_pooled():
    found = studied(noise(50), balancing=[f"g{row}" for row in range(50)])
    groups = found.parts[found.parts["kind"] == "balancing_group"]
    assert (len(groups), groups["meters"].sum()) == (MOST_LABELS + 1, 50)


def test_meters_with_too_few_hours_take_no_part():
    residuals = noise(3)
    residuals[1, 100:] = np.nan
    assert studied(residuals, batch=1).meters["name"].tolist() == ["m0", "m2"]
    assert studied(residuals[:2]) is None
