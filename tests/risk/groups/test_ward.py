from datetime import date

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score, silhouette_score

from loadfolio import records
from loadfolio.fitters.profiles.gaussians import Mixture
from loadfolio.fitters.profiles.mixture import fit_mixture
from loadfolio.fitters.profiles.usual import fit_usual
from loadfolio.risk.groups import ward
from loadfolio.risk.groups.distance import Distance, Signature
from loadfolio.risk.groups.ward import Groups, assign, form_groups, mean_silhouette
from tests.planted_profiles import days, meter

KINDS = ("office", "bakery", "bar")


def signature(kind, seed, minutes=60):
    grid = days(end=date(2023, 4, 1), minutes=minutes)
    series = meter(kind, grid, seed, kw=10.0 ** (seed % 3), peak=1.2 + 0.1 * seed)
    return Signature.of(fit_mixture(series, fit_usual(series), most_components=6))


def points(centres, sizes):
    """Signatures that are plain points around these centres, and the centre of each."""
    planted = np.repeat(np.arange(len(sizes)), sizes)
    places = np.array(centres)[planted] + np.random.default_rng(0).normal(0, 0.3, (len(planted), 2))
    mixtures = (Mixture(("a", "b"), np.ones(1), place[None], np.eye(2)[None]) for place in places)
    return [Signature(f"m{row}", one, one.means) for row, one in enumerate(mixtures)], planted


@pytest.fixture(scope="module")
def book():
    return [signature(kind, seed) for kind in KINDS for seed in range(4)]


@pytest.mark.parametrize("distance", Distance)
def test_planted_groups_and_their_number_are_recovered_whatever_the_size_of_the_meters(book, distance):
    assert adjusted_rand_score(np.repeat(KINDS, 4), form_groups(book, distance).group) == 1


@pytest.mark.parametrize("distance", Distance)
def test_new_meters_of_another_resolution_join_their_kind_in_stored_groups(book, distance):
    grouping = form_groups(book, distance)
    stored = records.decode(Groups, records.encode(grouping.groups))
    new = assign([signature(kind, 5, minutes=30) for kind in KINDS], stored)
    assert new.group.tolist() == grouping.group[::4].tolist()


@pytest.mark.parametrize("distance", Distance)
def test_meters_beyond_the_tree_join_their_group_in_any_order(distance, monkeypatch):
    monkeypatch.setattr(ward, "MOST_IN_TREE", 100)
    signatures, planted = points([[0, 0], [5, 0], [0, 5], [5, 5]], [200, 150, 100, 50])
    grouping = form_groups(signatures, distance)
    assert len(grouping.tree.members) == 100
    assert adjusted_rand_score(planted, grouping.group) == 1
    backwards = form_groups(signatures[::-1], distance)
    assert backwards.group[::-1].tolist() == grouping.group.tolist()


def test_a_book_mostly_of_one_kind_is_not_split_further():
    signatures, planted = points([[0, 0], [5, 0]], [80, 20])
    assert form_groups(signatures, Distance.EUCLIDEAN).group.tolist() == planted.tolist()


def test_one_odd_meter_does_not_hide_the_groups():
    signatures, planted = points([[0, 0], [3, 0], [500, 500]], [30, 20, 1])
    assert form_groups(signatures, Distance.EUCLIDEAN).group.tolist() == planted.tolist()


def test_the_distance_to_a_group_is_that_to_its_mean():
    signatures, planted = points([[0, 0], [5, 0]], [30, 20])
    places = np.concatenate([one.typical for one in signatures])
    means = [places[planted == group].mean(axis=0) for group in (0, 1)]
    found = form_groups(signatures, Distance.EUCLIDEAN).groups.distances(signatures)
    np.testing.assert_allclose(found, cdist(places, means) / np.sqrt(2))


def test_the_silhouette_is_scikit_learns():
    places, labels = np.random.default_rng(1).normal(size=(31, 2)), np.append(np.arange(30) % 3, 3)
    assert mean_silhouette(cdist(places, places), labels) == pytest.approx(silhouette_score(places, labels))


@pytest.mark.parametrize("distance", Distance)
@pytest.mark.parametrize("meters", [1, 2, 5])
def test_copies_of_one_meter_are_one_group(book, meters, distance):
    assert form_groups([book[0]] * meters, distance).groups.names == ("G01",)
