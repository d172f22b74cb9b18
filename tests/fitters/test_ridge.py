import numpy as np
from sklearn.linear_model import Ridge

from loadfolio.fitters.ridge import ridge_by_slot


def test_each_slot_is_scikit_learns_ridge_on_its_own_known_days():
    random = np.random.default_rng(0)
    design, by_slot = random.normal(size=(60, 4)), random.normal(size=(60, 5))
    by_slot[random.random(by_slot.shape) < 0.1] = np.nan
    found = ridge_by_slot(design, by_slot, 3 * np.eye(4))
    for coefficients, outcome in zip(found.T, by_slot.T, strict=True):
        known = np.isfinite(outcome)
        library = Ridge(alpha=3, fit_intercept=False).fit(design[known], outcome[known])
        np.testing.assert_allclose(coefficients, library.coef_)
