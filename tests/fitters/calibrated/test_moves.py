import numpy as np
import pytest

from loadfolio.fitters.calibrated.moves import Moves, passing_moves


def mean_correlation(levels):
    """Of the moves that the scenarios replay, for [meter, period] levels."""
    meters = [Moves.of(100, one) for one in levels]
    passing = passing_moves(meters)
    table = np.array([moves.less(passing).sizes for moves in meters])
    return (table @ table.T)[np.triu_indices(len(table), 1)].mean()


def walks(seed, count):
    return np.random.default_rng(seed).normal(size=(count, 400)).cumsum(axis=1)


def test_a_shared_walk_stays_in_the_moves():
    levels = walks(0, 30) + walks(1, 1)
    lasting = np.corrcoef(levels[:, 8:] - levels[:, :-8])[np.triu_indices(30, 1)].mean()
    assert lasting > 0.3
    assert mean_correlation(levels) == pytest.approx(lasting, abs=0.05)


def test_shared_swings_that_pass_are_taken_out():
    levels = walks(0, 30) + 0.6 * np.random.default_rng(1).normal(size=400)
    assert np.corrcoef(np.diff(levels))[0, 1:].mean() > 0.35
    assert mean_correlation(levels) < 0.1


def test_unrelated_meters_stay_unrelated():
    assert mean_correlation(walks(0, 5)) == pytest.approx(0, abs=0.04)
