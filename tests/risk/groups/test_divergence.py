import numpy as np
import pytest
from scipy import stats

from loadfolio.fitters.profiles.gaussians import Mixture
from loadfolio.risk.groups import divergence
from loadfolio.risk.groups.divergence import symmetric_kl, variational_kl


def random_mixture(rng, size, width=3):
    roots = rng.normal(size=(size, width, width + 2))
    names = tuple(map(str, range(width)))
    return Mixture(
        names, rng.dirichlet(np.ones(size)), rng.normal(size=(size, width)), roots @ roots.transpose(0, 2, 1)
    )


def gaussian_kl(first, a, second, b):
    inverse, gap = np.linalg.inv(second.covariances[b]), first.means[a] - second.means[b]
    ratio = inverse @ first.covariances[a]
    return 0.5 * (np.trace(ratio) + gap @ inverse @ gap - len(gap) - np.log(np.linalg.det(ratio)))


def hershey_olsen(first, second):
    def closeness(a, other):
        return sum(w * np.exp(-gaussian_kl(first, a, other, b)) for b, w in enumerate(other.weights))

    return sum(w * np.log(closeness(a, first) / closeness(a, second)) for a, w in enumerate(first.weights))


def test_single_gaussians_have_the_closed_form():
    rng = np.random.default_rng(0)
    singles = [random_mixture(rng, 1) for _ in range(5)]
    closed = np.array([[gaussian_kl(first, 0, second, 0) for second in singles] for first in singles])
    np.testing.assert_allclose(variational_kl(singles, singles), closed, atol=1e-9)
    np.testing.assert_allclose(symmetric_kl(singles), (closed + closed.T) / 2, atol=1e-9)


@pytest.mark.parametrize("block", [50, 10**6])
def test_mixtures_of_different_sizes_follow_the_published_formula(block, monkeypatch):
    monkeypatch.setattr(divergence, "_BLOCK_PAIRS", block)
    rng = np.random.default_rng(1)
    left, right = ([random_mixture(rng, size) for size in sizes] for sizes in ((1, 4, 2, 5), (3, 1, 6)))
    expected = [[hershey_olsen(first, second) for second in right] for first in left]
    np.testing.assert_allclose(variational_kl(left, right), expected, atol=1e-9)


def test_components_far_apart_give_the_divergence_of_their_weights():
    first = Mixture(("x",), np.array([0.3, 0.7]), np.array([[0.0], [1000]]), np.ones((2, 1, 1)))
    second = Mixture(("x",), np.array([0.6, 0.4]), first.means, first.covariances)
    assert variational_kl([first], [second])[0, 0] == pytest.approx(
        stats.entropy(first.weights, second.weights)
    )
