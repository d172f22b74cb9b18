"""What jobs ask of a cluster, and those that are only this process."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from loadfolio.cluster.progress import progress

Result = TypeVar("Result")

_MOST_THREADS = 4  # each holds its task's data


class Cluster(ABC):
    @property
    @abstractmethod
    def workers(self) -> int:
        """How many tasks run at a time now."""

    def map(
        self,
        task: Callable[..., Result],
        items: Sequence[Any],
        *shared: Any,
        label: str = "Working",
        sizes: Sequence[int] | None = None,
    ) -> Iterator[Result]:
        """`task(item, *shared)` for each item, in the order of the items whichever ends first.

        A task may run twice, and must not change `shared`. Few results are held at a time.
        `sizes` is each item's share of the progress bar, such as its number of meters.
        """
        if not items:
            return
        sizes = sizes or [1] * len(items)
        with progress(label, sum(sizes)) as advance:
            for size, result in zip(sizes, self._results(task, items, shared), strict=True):
                advance(size)
                yield result

    @abstractmethod
    def _results(
        self, task: Callable[..., Result], items: Sequence[Any], shared: tuple[Any, ...]
    ) -> Iterator[Result]: ...


class InProcess(Cluster):
    """For small jobs, notebooks and debugging. It gives the same results as Ray."""

    @property
    def workers(self) -> int:
        return 1

    def _results(
        self, task: Callable[..., Result], items: Sequence[Any], shared: tuple[Any, ...]
    ) -> Iterator[Result]:
        return (run_task(task, item, *shared) for item in items)


class InThreads(Cluster):
    """For tasks that spend their time in Arrow or on the disk, where Ray would take longer to start."""

    @property
    def workers(self) -> int:
        return min(os.cpu_count() or 1, _MOST_THREADS)

    def _results(
        self, task: Callable[..., Result], items: Sequence[Any], shared: tuple[Any, ...]
    ) -> Iterator[Result]:
        with ThreadPoolExecutor(self.workers) as pool:
            yield from pool.map(lambda item: task(item, *shared), items)


def run_task(task: Callable[..., Result], item: Any, *shared: Any) -> Result:
    # The last digits of a BLAS sum depend on its number of threads.
    with threadpool_limits(1):
        return task(item, *shared)
