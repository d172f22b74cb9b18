"""The variational Kullback-Leibler divergence between Gaussian mixtures (Hershey and Olsen, in Mák 4.1.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.profiles.gaussians import Mixture

_BLOCK_PAIRS = 2_000_000  # pairs of components held at once: 16 MB
_LEAST_EXPONENT = -60.0  # terms below it add nothing, and exp is slow where it underflows
_NO_COMPONENT = -1e30  # the log weight of padding


def variational_kl(sources: Sequence[Mixture], targets: Sequence[Mixture]) -> Floats:
    """[source, target] D(source || target) in nats, for mixtures of the same variables.

    The divergence of two Gaussians is a dot product of the first one's moments with the second one's natural
    parameters, so all pairs of components are one matrix product.
    """
    source, target = _Components.of(sources), _Components.of(targets)
    own = np.concatenate([source.closeness_within(index) for index in range(len(sources))])
    # Targets are padded to one size, so that the sum over their components runs along an outer axis.
    size = int(np.diff(target.edges).max())
    padded = np.zeros((size, len(targets), target.natural.shape[1]))
    padded[:, :, -1] = _NO_COMPONENT
    owner = np.repeat(np.arange(len(targets)), np.diff(target.edges))
    padded[np.arange(len(owner)) - target.edges[owner], owner] = target.natural
    natural = padded.reshape(size * len(targets), -1).T

    result = np.empty((len(sources), len(targets)))
    step = max(_BLOCK_PAIRS // (natural.shape[1] * int(np.diff(source.edges).max())), 1)
    for first in range(0, len(sources), step):
        edges = source.edges[first : first + step + 1]
        rows = slice(edges[0], edges[-1])
        closeness = _log_sum_exp((source.moments[rows] @ natural).reshape(-1, size, len(targets)))
        terms = source.weights[rows, None] * (own[rows, None] - closeness)
        result[first : first + step] = np.add.reduceat(terms, edges[:-1] - edges[0], axis=0)
    return result


def symmetric_kl(left: Sequence[Mixture], right: Sequence[Mixture] | None = None) -> Floats:
    """[left, right] The mean of both directions, cut off at zero, which the approximation can undershoot."""
    result = variational_kl(left, left if right is None else right)
    result += result.T if right is None else variational_kl(right, left).T
    result /= 2
    return np.maximum(result, 0, out=result)


@dataclass(frozen=True)
class _Components:
    """The components of many mixtures, end to end.

    `moments[a] @ natural[b]` is b's log weight plus a's expected log density under b. That is the log weight
    less D(a || b), up to a's entropy, which cancels in the variational formula.
    """

    edges: Ints  # [mixture + 1]
    weights: Floats  # [component]
    moments: Floats  # [component, feature]
    natural: Floats  # [component, feature]

    @classmethod
    def of(cls, mixtures: Sequence[Mixture]) -> "_Components":
        weights = np.concatenate([mixture.weights for mixture in mixtures]).astype(float)
        means = np.concatenate([mixture.means for mixture in mixtures]).astype(float)
        covariances = np.concatenate([mixture.covariances for mixture in mixtures]).astype(float)
        precisions = np.linalg.inv(covariances)
        pulls = np.einsum("kij,kj->ki", precisions, means)
        row, column = np.triu_indices(means.shape[1])
        second = covariances[:, row, column] + means[:, row] * means[:, column]
        curvature = precisions[:, row, column] * np.where(row == column, -0.5, -1.0)
        constant = np.log(weights) - 0.5 * (np.linalg.slogdet(covariances)[1] + (pulls * means).sum(axis=1))
        return cls(
            edges=np.cumsum([0] + [len(mixture) for mixture in mixtures]),
            weights=weights,
            moments=np.column_stack([second, means, np.ones(len(means))]),
            natural=np.column_stack([curvature, pulls, constant]),
        )

    def closeness_within(self, mixture: int) -> Floats:
        rows = slice(self.edges[mixture], self.edges[mixture + 1])
        return _log_sum_exp((self.moments[rows] @ self.natural[rows].T)[:, :, None])[:, 0]


def _log_sum_exp(values: Floats) -> Floats:
    """Over the middle of three axes. Overwrites `values`, which scipy's version would copy several times."""
    largest = values.max(axis=1)
    values -= largest[:, None]
    np.maximum(values, _LEAST_EXPONENT, out=values)
    return largest + np.log(np.exp(values, out=values).sum(axis=1))
