"""Gaussian mixtures: sizing by BIC, marginals, and regression on the first variable (Mák, 3.2)."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import FitError

MOST_COMPONENTS = 12  # Mák finds 11 for a portfolio; the cost of the search grows with the square
_SEARCH_ROWS = 3000  # sizes are compared on a sample, as in Mák 4.1.1.1
_SEARCH_STEPS = 60  # of EM on that sample, at most
_FINAL_ROWS = 20_000
_FINAL_STEPS = 10  # of EM on all rows, from the sample's optimum
_TOLERANCE = 5e-3  # gain in log-likelihood per row at which EM stops
_ROWS_PER_PARAMETER = 3  # no size is tried that the data could not support


@dataclass(frozen=True)
class Mixture:
    variables: tuple[str, ...]
    weights: Floats  # [component]
    means: Floats  # [component, variable]
    covariances: Floats  # [component, variable, variable]

    def __len__(self) -> int:
        return len(self.weights)

    def marginal(self, variables: Sequence[str]) -> "Mixture":
        """The mixture of some of the variables, in this order."""
        kept = np.array([self.variables.index(name) for name in variables], dtype=int)
        covariances = self.covariances[:, kept[:, None], kept]
        return Mixture(tuple(variables), self.weights, self.means[:, kept], covariances)

    def memberships(self, rows: Floats) -> Floats:
        """[row, component] Posterior probabilities, for `rows` [row, variable]."""
        whiteners, log_scales = self.whiten()
        standard = (rows[None] - self.means[:, None]) @ whiteners.transpose(0, 2, 1)
        log_density = log_scales - 0.5 * np.einsum("krv,krv->rk", standard, standard)
        density = np.exp(log_density - log_density.max(axis=1, keepdims=True))
        return density / density.sum(axis=1, keepdims=True)

    def whiten(self) -> tuple[Floats, Floats]:
        """Each component's inverse Cholesky factor, and the log of its weight over its volume."""
        factors = np.linalg.cholesky(self.covariances)
        log_volumes = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        return np.linalg.inv(factors), np.log(self.weights) - log_volumes


@dataclass(frozen=True)
class MixtureRegression:
    """The first variable of a mixture given the others.

    Components are weighted by the regressors alone. Mák's posterior includes the value to be predicted.
    """

    regressors: Mixture
    intercepts: Floats  # [component]
    slopes: Floats  # [component, regressor]
    sds: Floats  # [component]

    @classmethod
    def of(cls, mixture: Mixture) -> "MixtureRegression":
        regressors, cross = mixture.marginal(mixture.variables[1:]), mixture.covariances[:, 1:, 0]
        slopes = np.linalg.solve(regressors.covariances, cross[:, :, None])[:, :, 0]
        intercepts = mixture.means[:, 0] - (slopes * regressors.means).sum(axis=1)
        variances = mixture.covariances[:, 0, 0] - (slopes * cross).sum(axis=1)
        return cls(regressors, intercepts, slopes, np.sqrt(variances))

    def given(self, rows: Floats) -> tuple[Floats, Floats]:
        """[row, component] Weights and means, for `rows` [row, regressor]."""
        return self.regressors.memberships(rows), self.intercepts + rows @ self.slopes.T

    def moments(self, weights: Floats, means: Floats) -> tuple[Floats, Floats]:
        """[row] The conditional mean and standard deviation."""
        mean = (weights * means).sum(axis=1)
        return mean, np.sqrt((weights * (self.sds**2 + (means - mean[:, None]) ** 2)).sum(axis=1))


@dataclass(frozen=True)
class SizedMixture:
    mixture: Mixture  # components in rising order of the first variable
    sizes: tuple[int, ...]  # that were tried
    bic: tuple[float, ...]  # of each, on the search sample


def fit_gaussians(
    rows: Floats,
    variables: Sequence[str],
    rng: np.random.Generator,
    most: int = MOST_COMPONENTS,
    variance_floor: float = 1e-6,
) -> SizedMixture:
    """The full-covariance mixture of `rows` [row, variable] with the lowest BIC."""
    rows = rows[rng.permutation(len(rows))[:_FINAL_ROWS]]
    sample, width = rows[:_SEARCH_ROWS], rows.shape[1]
    most = max(min(most, len(sample) // (_ROWS_PER_PARAMETER * (width + 1) * (width + 2) // 2)), 1)
    models, bic = _search_sizes(sample, most, variance_floor, seed=int(rng.integers(2**31)))

    model = models[min(bic, key=bic.__getitem__)]
    if len(rows) > len(sample):
        _fit_quietly(model.set_params(warm_start=True, max_iter=_FINAL_STEPS), rows)
    order = np.argsort(model.means_[:, 0])
    mixture = Mixture(tuple(variables), model.weights_[order], model.means_[order], model.covariances_[order])
    return SizedMixture(mixture, tuple(sorted(bic)), tuple(bic[size] for size in sorted(bic)))


def _search_sizes(
    sample: Floats, most: int, variance_floor: float, seed: int
) -> tuple[dict[int, Any], dict[int, float]]:
    """The model and the BIC of each size tried.

    Sizes rise in growing steps until BIC has worsened twice, and the best one's neighbours are then tried.
    """
    models: dict[int, Any] = {}
    bic: dict[int, float] = {}

    def try_size(size: int) -> None:
        if 1 <= size <= most and size not in bic:
            models[size] = _expectation_maximisation(sample, size, variance_floor, seed)
            bic[size] = float(models[size].bic(sample))

    def best() -> int:
        return min(bic, key=bic.__getitem__)

    size = 1
    while most not in bic and (not bic or sum(tried > best() for tried in bic) < 2):
        try_size(min(size, most))
        size = max(size + 1, size * 3 // 2 + (size > 2))
    while best() < most and not {max(best() - 1, 1), best() + 1} <= bic.keys():
        centre = best()
        try_size(centre - 1)
        try_size(centre + 1)
    return models, bic


def _expectation_maximisation(rows: Floats, size: int, variance_floor: float, seed: int) -> Any:
    from sklearn.mixture import GaussianMixture  # slow to import, and not needed to predict

    model = GaussianMixture(
        size, tol=_TOLERANCE, reg_covar=variance_floor, max_iter=_SEARCH_STEPS, random_state=seed
    )
    return _fit_quietly(model, rows)


def _fit_quietly(model: Any, rows: Floats) -> Any:
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings():
        # EM is stopped early on purpose, and repeated rows are normal for rounded readings.
        warnings.simplefilter("ignore", ConvergenceWarning)
        try:
            return model.fit(rows)
        except ValueError as error:
            raise FitError("the mixture's covariance is singular") from error
