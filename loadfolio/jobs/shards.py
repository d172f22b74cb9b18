"""How every job takes its meters through the cluster: a shard to a task, each done only once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from statistics import median_low
from typing import Any, Self, TypeVar

import numpy as np

from loadfolio.cluster import Cluster
from loadfolio.fitters.record import FitRecord
from loadfolio.jobs.publish import Publication
from loadfolio.meters.contracts import Contracts
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.readings import Readings
from loadfolio.storage.book import Shard
from loadfolio.storage.checkpoints import Checkpoints
from loadfolio.storage.fits import pack_fits, unpack_fits

Item = TypeVar("Item")
Result = TypeVar("Result")

_FITS = "fits"  # the part of a shard's checkpoint that holds its models

# Enough to see what a book has in common, at a cost that does not grow with the book.
_SAMPLED_METERS = 192
_SAMPLED_SHARDS = 12


@dataclass(frozen=True)
class Assignment:
    """A shard, with the contracts of its meters alone. A job adds what else its tasks need by meter."""

    shard: Shard
    contracts: Contracts

    @classmethod
    def of(cls, shard: Shard, contracts: Contracts, **by_meter: Any) -> Self:
        return cls(shard, contracts.only(shard.meter_ids), **by_meter)

    def read(self) -> Iterator[tuple[Readings, MeterFacts]]:
        """Each meter's readings, and what the user has said about it."""
        return ((readings, self.contracts.facts(readings.meter_id)) for readings in self.shard.read())


def map_shards(
    cluster: Cluster, task: Callable[..., Result], assignments: Sequence[Assignment], *shared: Any, label: str
) -> Iterator[Result]:
    """`task(assignment, *shared)` for each, in order, with progress counted in meters."""
    sizes = [len(assignment.shard) for assignment in assignments]
    return cluster.map(task, assignments, *shared, label=label, sizes=sizes)


def fit_shards(
    cluster: Cluster,
    publication: Publication,
    task: Callable[..., tuple[Result, list[FitRecord]]],
    kind: type[Result],
    assignments: Sequence[Assignment],
    *shared: Any,
    label: str,
) -> Iterator[Result]:
    """The same for `task(assignment, checkpoints, *shared)`, which gives a record of `kind` and its models.

    A shard that an earlier attempt at the job finished is read back instead. The models are published.
    """
    if publication.checkpoints.any_finished():
        label += ", resumed"
    arguments = (task, kind, publication.checkpoints, *shared)
    for result, fits in map_shards(cluster, _fit_once, assignments, *arguments, label=label):
        publication.log_fits(fits)
        yield result


def stored_fits(checkpoints: Checkpoints, shard: Shard) -> list[FitRecord]:
    """The models of a shard that `fit_shards` has finished."""
    return unpack_fits(checkpoints.read(shard.number, _FITS))


def sample_of(shards: Sequence[Shard]) -> list[Shard]:
    """A small book whole, and of a large one some meters from all over it."""
    if sum(map(len, shards)) <= _SAMPLED_METERS:
        return list(shards)
    chosen = _evenly(shards, max(_SAMPLED_SHARDS, _SAMPLED_METERS // len(shards[0])))
    return [replace(one, meter_ids=_evenly(one.meter_ids, _SAMPLED_METERS // len(chosen))) for one in chosen]


def end_of_live_meters(ends: Iterable[date]) -> date:
    """Where a book's readings end, given where its meters' do.

    Stopped meters may be most of an old book, and one stray reading must not decide, so it is the middle of
    the more recent half.
    """
    ordered = sorted(ends)
    return median_low(ordered[len(ordered) // 2 :])


def _fit_once(
    assignment: Assignment,
    task: Callable[..., tuple[Result, list[FitRecord]]],
    kind: type[Result],
    checkpoints: Checkpoints,
    *shared: Any,
) -> tuple[Result, list[FitRecord]]:
    number = assignment.shard.number
    if (earlier := checkpoints.finished(number, kind)) is not None:
        return earlier, stored_fits(checkpoints, assignment.shard)
    result, fits = task(assignment, checkpoints, *shared)
    checkpoints.write(number, _FITS, pack_fits(fits))
    checkpoints.finish(number, result)
    return result, fits


def _evenly(items: Sequence[Item], most: int) -> tuple[Item, ...]:
    return tuple(items[at] for at in np.linspace(0, len(items) - 1, min(most, len(items))).astype(int))
