"""Forming groups by Ward's method, and placing further meters in them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from loadfolio.arrays import Floats, Ints
from loadfolio.records import digest
from loadfolio.risk.groups.distance import (
    Distance,
    Signature,
    by_shared_variables,
    common_variables,
    squared_distances,
)

UNGROUPED = "ungrouped"  # the group of a meter that has no profile
MOST_IN_TREE = 5000  # their distances take 200 MB; further meters join the nearest group
_MOST_GROUPS = 12  # that the default will choose: more than an analyst can keep apart
_LOPSIDED, _ODDITIES_ONLY = 2 / 3, 0.9  # shares of the meters in the largest group
_EXEMPLARS = 100  # per group, which place its centre to a tenth of its spread
_ASSIGNED_AT_ONCE = 5000  # meters, whose distances to all exemplars then take 50 MB


@dataclass(frozen=True)
class Groups:
    """All that is needed to place a new meter."""

    distance: Distance
    variables: tuple[str, ...]
    names: tuple[str, ...]  # largest group first
    exemplars: tuple[Signature, ...]
    exemplar_group: Ints  # [exemplar]

    def distances(self, signatures: Sequence[Signature]) -> Floats:
        """[meter, group] The distance to each group's centre, in units of Ward's distance.

        The centre is never formed: the squared distance to it is the mean squared distance to the members,
        less half of that between the members.
        """
        member = (self.exemplar_group[:, None] == np.arange(len(self.names))).astype(float)
        member /= member.sum(axis=0)
        result = np.empty((len(signatures), len(self.names)))
        for variables, rows in by_shared_variables(signatures, self.variables).items():
            within = squared_distances(self.distance, variables, self.exemplars)
            spread = 0.5 * ((within @ member) * member).sum(axis=0)
            for first in range(0, len(rows), _ASSIGNED_AT_ONCE):
                part = rows[first : first + _ASSIGNED_AT_ONCE]
                batch = [signatures[row] for row in part]
                across = squared_distances(self.distance, variables, batch, self.exemplars)
                result[part] = across @ member - spread
        return np.sqrt(np.maximum(result, 0))


@dataclass(frozen=True)
class Tree:
    """Ward's merges, and how well each number of groups separates the meters."""

    linkage: Floats  # [merge, 4] as in scipy
    members: Ints  # [leaf] position among the meters
    counts: tuple[int, ...]
    silhouettes: tuple[float, ...]  # mean, for each of `counts`
    largest_shares: tuple[float, ...]  # of the meters in one group, for each of `counts`


@dataclass(frozen=True)
class Grouping:
    groups: Groups
    group: Ints  # [meter] index into `groups.names`
    distance: Floats  # [meter] to the centre of its group
    tree: Tree | None  # None where the groups were given, or there is one meter


def form_groups(signatures: Sequence[Signature], distance: Distance, count: int | None = None) -> Grouping:
    """Ward's groups of one or more meters. The result does not depend on their order.

    There are `count` groups, or fewer if meters are too few or alike. Without it, see `_default_count`.
    """
    variables = common_variables(signatures)
    shuffled = sorted(range(len(signatures)), key=lambda row: digest(signatures[row].meter_id))
    complete = [row for row in shuffled if set(variables) <= set(signatures[row].mixture.variables)]
    members = np.array(complete[:MOST_IN_TREE])
    tree, labels = None, np.zeros(len(members), dtype=int)
    if len(members) > 1:
        distances = squared_distances(distance, variables, [signatures[row] for row in members])
        tree = _grow(np.sqrt(distances, out=distances), members)
        del distances
        labels = _cut(tree.linkage, count or _default_count(tree))

    found = int(labels.max()) + 1
    chosen = np.concatenate([np.flatnonzero(labels == label)[:_EXEMPLARS] for label in range(found)])
    names = tuple(f"G{label + 1:02d}" for label in range(found))
    exemplars = tuple(signatures[row] for row in members[chosen])
    groups = Groups(distance, variables, names, exemplars=exemplars, exemplar_group=labels[chosen])
    to_centres = groups.distances(signatures)
    group = to_centres.argmin(axis=1)
    group[members] = labels
    return Grouping(groups, group, to_centres[np.arange(len(group)), group], tree)


def assign(signatures: Sequence[Signature], groups: Groups) -> Grouping:
    """Each meter in the group with the nearest centre."""
    to_centres = groups.distances(signatures)
    return Grouping(groups, to_centres.argmin(axis=1), to_centres.min(axis=1), None)


def _default_count(tree: Tree) -> int:
    """The number of groups with the best mean silhouette, passing over cuts that only split off oddities."""
    if not tree.counts:
        return 1
    silhouettes, largest = np.array(tree.silhouettes), np.array(tree.largest_shares)
    if largest.min() <= _ODDITIES_ONLY:
        silhouettes[largest > _ODDITIES_ONLY] = -np.inf
    # A lopsided cut stands only where it is twice as good, as the book is then really mostly of one kind.
    silhouettes[largest > _LOPSIDED] /= 2
    return tree.counts[int(silhouettes.argmax())]


def mean_silhouette(distances: Floats, labels: Ints) -> float:
    """Rousseeuw's measure from [meter, meter] distances. One matrix product, where scikit-learn loops."""
    sizes, rows = np.bincount(labels), np.arange(len(labels))
    totals = distances @ np.eye(len(sizes))[labels]
    inside = totals[rows, labels] / np.maximum(sizes[labels] - 1, 1)
    totals[rows, labels] = np.inf
    nearest = (totals / sizes).min(axis=1)
    widths = (nearest - inside) / np.maximum(np.maximum(nearest, inside), np.finfo(float).tiny)
    return float(np.where(sizes[labels] > 1, widths, 0).mean())


def adjusted_rand(first: Ints, second: Ints) -> float:
    """How far two groupings agree: 1 if they are the same, and near 0 if they are unrelated."""
    from sklearn.metrics import adjusted_rand_score  # slow to import

    return float(adjusted_rand_score(first, second))


def _grow(distances: Floats, members: Ints) -> Tree:
    np.fill_diagonal(distances, 0)
    linkage = hierarchy.ward(squareform(distances, checks=False))
    cuts = [_cut(linkage, count) for count in range(2, min(_MOST_GROUPS, len(members) - 1) + 1)]
    distinct = {int(labels.max()) + 1: labels for labels in cuts if labels.any()}
    return Tree(
        linkage=linkage,
        members=members,
        counts=tuple(distinct),
        silhouettes=tuple(mean_silhouette(distances, labels) for labels in distinct.values()),
        largest_shares=tuple(float(np.mean(labels == 0)) for labels in distinct.values()),
    )


def _cut(linkage: Floats, count: int) -> Ints:
    """[leaf] At most `count` groups, numbered from the largest."""
    labels = hierarchy.fcluster(linkage, count, "maxclust") - 1
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]
