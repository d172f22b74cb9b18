"""The filter against the dense Gaussian algebra that it stands for."""

import numpy as np
import pytest

from loadfolio.fitters.calibrated.level import MEMORY_DAYS, STEP_VARIANCES, LevelFilter
from loadfolio.fitters.calibrated.regression import Evidence

DAYS = 120
RANDOM = np.random.default_rng(0)
KNOWN = (RANDOM.random(DAYS) > 0.15) | (np.arange(DAYS) == 70)
NOISE = np.where(KNOWN, RANDOM.uniform(1, 3, DAYS), np.inf)
VALUES = RANDOM.normal(size=(DAYS, 2)).cumsum(axis=0) / 4


def part_covariances():
    day = np.arange(DAYS)
    swings = [
        step / (1 - np.exp(-2 / memory)) * np.exp(-np.abs(day[:, None] - day) / memory)
        for step, memory in zip(STEP_VARIANCES[1:], MEMORY_DAYS[1:], strict=True)
    ]
    return np.array([1e6 + STEP_VARIANCES[0] * np.minimum.outer(day, day), *swings])


COVARIANCE = part_covariances().sum(axis=0)[KNOWN][:, KNOWN] + np.diag(NOISE[KNOWN])


def test_whitening_is_a_cholesky_solve():
    expected = np.linalg.solve(np.linalg.cholesky(COVARIANCE), VALUES[KNOWN])
    np.testing.assert_allclose(LevelFilter.of(NOISE).whiten(VALUES)[KNOWN], expected, atol=1e-5)


def test_smoothing_is_the_conditional_mean():
    expected = part_covariances()[:, :, KNOWN] @ np.linalg.solve(COVARIANCE, VALUES[KNOWN])
    np.testing.assert_allclose(LevelFilter.of(NOISE).smooth(VALUES), expected.transpose(1, 0, 2), atol=1e-4)


def test_a_break_has_its_generalised_least_squares_size():
    step = (np.arange(DAYS) >= 70).astype(float)
    values = VALUES[:, 0] + 25 * step
    weights = np.linalg.solve(COVARIANCE, step[KNOWN])
    (day, size), *others = LevelFilter.of(NOISE).with_breaks(values, 1.0)[1].items()
    assert (day, others) == (70, [])
    assert size == pytest.approx(weights @ values[KNOWN] / (weights @ step[KNOWN]), rel=1e-5)


def test_noise_alone_has_no_breaks():
    assert not LevelFilter.of(np.ones(1000)).with_breaks(np.random.default_rng(1).normal(size=1000), 1.0)[1]


def test_the_solve_is_ridge_regression():
    terms, prior = np.random.default_rng(2).normal(size=(DAYS, 5)).astype(np.float32), np.arange(1.0, 6) / 100
    expected = np.linalg.solve(terms.T @ terms + np.diag(1 / prior), terms.T @ VALUES)
    np.testing.assert_allclose(Evidence.of(terms, VALUES).solve(prior)[0], expected, atol=1e-4)
