"""Ridge regression whose penalties follow the evidence (MacKay, *Bayesian Interpolation*)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from loadfolio.arrays import Floats, Ints

PRIOR_TERMS = 2.0  # a group's default variance counts for this many well-measured terms
GROUP_TERMS = 1.0  # a group's variance counts for this many within one term's own, so that a few can be large
_WIDEST_PRIOR = 1e4  # in units of the noise variance; keeps the system well conditioned on noiseless loads


@dataclass(frozen=True)
class Posterior:
    coefficients: Floats  # [term, column]
    # [term, term] Lower triangle. root.T @ root is the covariance in units of the noise variance.
    root: Floats
    prior: Floats  # [term] the variances that the evidence suggests for a next round, in the same units

    @classmethod
    def of(
        cls, coefficients: Floats, root: Floats, prior: Floats, default: Floats, groups: Ints, noise: float
    ) -> "Posterior":
        """`prior` gave the coefficients. It and `default` are [term] variances in units of `noise`."""
        measured = np.clip(1 - np.einsum("ij,ij->j", root, root) / prior, 0, 1)
        size = (coefficients**2).mean(axis=1) / noise
        group_size, group_measured = np.bincount(groups, size)[groups], np.bincount(groups, measured)[groups]
        by_group = (group_size + PRIOR_TERMS * default) / (group_measured + PRIOR_TERMS)
        by_term = (size + GROUP_TERMS * by_group) / (measured + GROUP_TERMS)
        return cls(coefficients, root, np.minimum(by_term, _WIDEST_PRIOR))

    def leverage(self, terms: Floats) -> Floats:
        """[day] How far each row of `terms` [day, term] pulled the fit towards itself."""
        spread = blas.strmm(1.0, self.root.astype(np.float32), terms.T, lower=True)
        return np.einsum("td,td->d", spread, spread)


@dataclass(frozen=True)
class Evidence:
    """All that a regression of several columns on the same terms needs from its rows."""

    gram: Floats  # [term, term] lower triangle
    moments: Floats  # [term, column]

    @classmethod
    def of(cls, terms: Floats, values: Floats) -> "Evidence":
        """`terms` is [day, term] float32 and `values` [day, column]."""
        gram = blas.ssyrk(1.0, terms.T, lower=True).astype(np.float64)
        gram[np.diag_indices_from(gram)] *= 1 + 1e-5  # float32 rounding must not make it indefinite
        return cls(gram, (terms.T @ values.astype(np.float32)).astype(np.float64))

    def solve(self, prior: Floats) -> tuple[Floats, Floats]:
        """Coefficients and the root of their covariance, for [term] prior variances."""
        precision = self.gram.copy(order="F")
        precision[np.diag_indices_from(precision)] += 1 / prior
        root = lapack.dtrtri(lapack.dpotrf(precision, lower=True, overwrite_a=True)[0], lower=True)[0]
        return root.T @ (root @ self.moments), root
