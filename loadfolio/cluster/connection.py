"""Choose where tasks run."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from threadpoolctl import threadpool_limits

from loadfolio.cluster.confinement import confined
from loadfolio.cluster.fan_out import Cluster, InProcess


class _Wanted(Protocol):
    @property
    def workers(self) -> int | None: ...


@contextmanager
def connect(settings: _Wanted) -> Iterator[Cluster]:
    """This process for 0 workers; else the caller's own Ray, the one at RAY_ADDRESS, or a new one here."""
    with threadpool_limits(1):
        if settings.workers == 0:
            yield InProcess()
        elif (address := os.environ.get("RAY_ADDRESS", "local")) not in ("", "local") or _already_connected():
            from loadfolio.cluster.on_ray import joined

            with joined(address, settings.workers) as cluster:
                yield cluster
        else:
            with confined() as release:
                from loadfolio.cluster.on_ray import embedded  # Ray reads its switches when imported

                with embedded(settings.workers) as cluster:
                    release()
                    yield cluster


def _already_connected() -> bool:
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())
