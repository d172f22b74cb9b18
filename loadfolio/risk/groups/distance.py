"""Two ways to say how unlike two meters are. Neither depends on a meter's size."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.spatial.distance import cdist

from loadfolio.arrays import Floats
from loadfolio.fitters.profiles.gaussians import Mixture
from loadfolio.fitters.profiles.mixture import MixtureFit
from loadfolio.fitters.profiles.typical import by_hour
from loadfolio.risk.groups.divergence import symmetric_kl

# Each variable is blurred by this sd, in the mixture's units, before meters are compared. Otherwise a
# component that sits on a flat night load is infinitely far from everything, and decides the groups.
_LOAD_BLUR = 0.15
# Temperature and time of day are the same for all meters, but each mixture cuts them up in its own way.
_BLUR = {"temperature": 1.0, "sunrise": 0.12, "sunset": 0.12, "clock": 0.12}
_FAR_NATS = 5.0  # beyond which two meters are simply of different kinds
_COMMON_SHARE = 0.9  # of the meters must have a variable for the groups to be formed on it


class Distance(StrEnum):
    KL = "kl"
    EUCLIDEAN = "euclidean"


@dataclass(frozen=True)
class Signature:
    """What is compared of one meter, with load in multiples of its mean."""

    meter_id: str
    mixture: Mixture
    typical: Floats  # [day type, hour]

    @classmethod
    def of(cls, fit: MixtureFit) -> "Signature":
        shape = fit.shape()
        blur = [_BLUR.get(name, _LOAD_BLUR) for name in shape.variables]
        covariances = shape.covariances + np.diag(np.square(blur))
        mixture = Mixture(shape.variables, shape.weights, shape.means, covariances)
        return cls(fit.meter_id, mixture, by_hour(fit.usual.typical_days()) / fit.usual.scale_kwh)


def common_variables(signatures: Sequence[Signature]) -> tuple[str, ...]:
    """The mixture variables that nearly all meters have. Resolution and weather can differ between meters."""
    counts = Counter(name for signature in signatures for name in signature.mixture.variables)
    return tuple(name for name, count in counts.items() if count >= _COMMON_SHARE * len(signatures))


def _dissimilarities(
    distance: Distance,
    variables: Sequence[str],
    left: Sequence[Signature],
    right: Sequence[Signature] | None = None,
) -> Floats:
    """[left, right] Nats on these variables, or the mean squared gap between typical days."""
    if distance is Distance.KL:
        others = None if right is None else [signature.mixture.marginal(variables) for signature in right]
        return symmetric_kl([signature.mixture.marginal(variables) for signature in left], others)
    days, other_days = (np.stack([s.typical.ravel() for s in side]) for side in (left, right or left))
    return cdist(days, other_days, "sqeuclidean") / days.shape[1]


def squared_distances(
    distance: Distance,
    variables: Sequence[str],
    left: Sequence[Signature],
    right: Sequence[Signature] | None = None,
) -> Floats:
    """[left, right] What Ward's method works on.

    A small divergence behaves like a squared distance. A large one grows without bound, so its logarithm is
    taken, or a few odd meters would each get a group and leave all the others in one.
    """
    values = _dissimilarities(distance, variables, left, right)
    if distance is Distance.KL:
        values /= _FAR_NATS
        np.log1p(values, out=values)
    return values


def distances_to(distance: Distance, reference: Signature, signatures: Sequence[Signature]) -> Floats:
    """[meter] Nats, or the root mean square gap, on the variables that each meter shares with `reference`."""
    result = np.empty(len(signatures))
    for variables, rows in by_shared_variables(signatures, reference.mixture.variables).items():
        alike = [signatures[row] for row in rows]
        result[rows] = _dissimilarities(distance, variables, alike, [reference]).ravel()
    return result if distance is Distance.KL else np.sqrt(result)


def by_shared_variables(
    signatures: Sequence[Signature], variables: Sequence[str]
) -> dict[tuple[str, ...], list[int]]:
    """The positions of the meters, by which of `variables` they have."""
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, signature in enumerate(signatures):
        rows.setdefault(tuple(v for v in variables if v in signature.mixture.variables), []).append(row)
    return rows
