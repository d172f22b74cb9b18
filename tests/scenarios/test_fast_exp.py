import numpy as np
import pytest

from loadfolio.scenarios.fast_exp import fast_exp


def test_matches_the_library_exponential():
    points = np.linspace(-3, 3, 4001, dtype=np.float32)
    assert [fast_exp(x) for x in points] == pytest.approx(np.exp(points.astype(float)), rel=6e-7)


def test_saturates_rather_than_overflows():
    assert 0 < fast_exp(np.float32(-1e6)) < 1e-30
    assert 1e30 < fast_exp(np.float32(1e6)) < np.inf
