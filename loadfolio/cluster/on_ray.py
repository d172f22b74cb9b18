"""Tasks on Ray, started here or already running."""

import logging
import socket
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ray
from botocore.exceptions import BotoCoreError
from ray._private.services import canonicalize_bootstrap_address
from ray._private.utils import estimate_available_memory, get_num_cpus

from loadfolio.cluster.fan_out import Cluster, Result, run_task
from loadfolio.errors import InputError

_RETRIES = 5  # after a dead worker or node, or a storage error
_OBJECT_STORE_BYTES = 256 * 2**20  # per worker, beside the same again for the shared scenarios
_LARGEST_OBJECT_STORE = 2 * 2**30  # Ray refuses more on macOS; what does not fit spills to disk
_WORKER_BYTES = 2**30  # about the peak of a worker of the main job
_FEWEST_QUEUED = 4  # an autoscaler adds workers only for tasks that wait
_KNOCK_SECONDS = 20
_RESIZE_SECONDS = 5  # between looks at whether the cluster has grown

_remote_task = ray.remote(num_cpus=1, max_retries=_RETRIES, retry_exceptions=[OSError, BotoCoreError])(
    run_task
)


class RayCluster(Cluster):
    """At most `limit` tasks at a time. An `elastic` cluster may grow and shrink meanwhile."""

    def __init__(self, limit: int | None, elastic: bool) -> None:
        self._limit, self._elastic = limit, elastic

    @property
    def workers(self) -> int:
        return self._limit or max(int(ray.cluster_resources().get("CPU", 0)), 1)

    def _in_flight(self) -> int:
        if not self._elastic:
            return self.workers + 1  # one waits, so that no worker idles while a result is taken in
        return self._limit or max(2 * self.workers, _FEWEST_QUEUED)

    def _results(
        self, task: Callable[..., Result], items: Sequence[Any], shared: tuple[Any, ...]
    ) -> Iterator[Result]:
        stored = [ray.put(value) for value in shared]
        waiting = deque(items)
        untaken: deque[Any] = deque()
        running: list[Any] = []
        try:
            while waiting or untaken:
                if running:
                    running = ray.wait(running, num_returns=len(running), timeout=0)[1]
                # Results wait their turn, so a slow task may hold back only so many later ones.
                in_flight = self._in_flight()
                while waiting and len(running) < in_flight and len(untaken) < 2 * in_flight:
                    running.append(_remote_task.remote(task, waiting.popleft(), *stored))
                    untaken.append(running[-1])
                if untaken[0] in running:
                    ray.wait(running, num_returns=1, timeout=_RESIZE_SECONDS)
                else:
                    yield _take(untaken.popleft())
        finally:
            for reference in running if ray.is_initialized() else ():
                ray.cancel(reference)


@contextmanager
def embedded(workers: int | None) -> Iterator[Cluster]:
    """A Ray of our own on loopback, for the length of a job."""
    cores = workers or _affordable_workers()
    ray.init(
        address="local",
        num_cpus=cores,
        num_gpus=0,
        object_store_memory=min((cores + 1) * _OBJECT_STORE_BYTES, _LARGEST_OBJECT_STORE),
        include_dashboard=False,
        logging_level=logging.ERROR,
        log_to_driver=False,
        _node_ip_address="127.0.0.1",
    )
    try:
        yield RayCluster(cores, elastic=False)
    finally:
        ray.shutdown()


@contextmanager
def joined(address: str, workers: int | None) -> Iterator[Cluster]:
    """A cluster that someone else runs. It stays up afterwards, and so does the caller's own connection."""
    if ray.is_initialized():
        yield RayCluster(workers, elastic=True)
        return
    if address.startswith(("http://", "https://")):
        raise InputError("RAY_ADDRESS names a Ray Jobs server. Send the job there with loadfolio submit.")
    try:
        _knock(address)
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except ray.exceptions.AuthenticationError:
        raise InputError(
            f"{address}: the token is missing or was refused. Set RAY_AUTH_TOKEN to the cluster's token, "
            "or RAY_AUTH_MODE=disabled if it has none."
        ) from None
    except OSError:
        raise InputError(f"No Ray cluster answers at {address}. Start it, or unset RAY_ADDRESS.") from None
    try:
        yield RayCluster(workers, elastic=True)
    finally:
        ray.shutdown()


def _knock(address: str) -> None:
    """Ray would try a dead address for minutes on end. Its client, for `ray://`, gives up by itself."""
    if "://" in address:
        return
    try:
        host, _, port = str(canonicalize_bootstrap_address(address)).rpartition(":")
        socket.create_connection((host.strip("[]"), int(port)), _KNOCK_SECONDS).close()
    except ValueError:
        raise InputError(f"RAY_ADDRESS is {address}. Give the head's port too, as in head:6379.") from None


def _affordable_workers() -> int:
    """Ray's counts heed a container's limits, and round half a CPU down to none."""
    return max(int(min(get_num_cpus(), estimate_available_memory() // _WORKER_BYTES)), 1)


def _take(reference: Any) -> Any:
    """A task's result. A user's mistake comes without the worker's traceback."""
    try:
        return ray.get(reference)
    except ray.exceptions.RayTaskError as error:
        if isinstance(error.cause, InputError):
            raise error.cause from None
        raise
