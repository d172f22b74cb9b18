"""Readings that have been read and wait to enter the store, sorted by the file that will hold them."""

import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from loadfolio import records
from loadfolio.arrays import Floats, Ints
from loadfolio.meters.flows import Direction, Flows
from loadfolio.storage import files
from loadfolio.storage.store.layout import Part, parts_of

_FOLDER = "_staging"
_ABANDONED_SECONDS = 2 * 86_400  # no ingest lasts this long


@dataclass(frozen=True)
class Staged:
    part: Part
    path: str


@dataclass(frozen=True)
class _Stack:
    """Deliveries end to end. The tuples are [delivery], and the arrays [reading]."""

    meter_ids: tuple[str, ...]
    covers: tuple[Direction, ...]
    lengths: tuple[int, ...]
    seconds: Ints
    minutes: Ints
    kwh: Floats
    injection: Floats  # empty where there is none at all


@contextmanager
def staging_folder(store: str) -> Iterator[str]:
    """A folder within the store, which every worker can reach. It leaves no trace."""
    root = files.join(store, _FOLDER)
    folder = files.join(root, f"{int(time.time())}-{uuid.uuid4().hex}")
    existed = files.exists(store)
    try:
        yield folder
    finally:
        files.remove(folder)
        for name in {path.removeprefix(root).split("/")[1] for path in _files_in(root)}:
            began = name.partition("-")[0]
            if began.isdecimal() and int(began) < time.time() - _ABANDONED_SECONDS:
                files.remove(files.join(root, name))
        if files.is_local(store):
            for path in [root] if existed else [root, store]:
                with suppress(OSError):  # it is not empty
                    Path(path).rmdir()


def stage(meters: Iterable[Flows], prefix: str) -> list[Staged]:
    """Write deliveries to files whose paths begin with `prefix`. Doing it twice does no harm."""
    by_part = defaultdict(list)
    for flows in meters:
        for part, own in parts_of(flows):
            by_part[part].append(own)
    staged = [Staged(part, f"{prefix}-{part.bucket}-{part.year}.npz") for part in by_part]
    for one in staged:
        files.write_bytes(one.path, records.encode(_stack(by_part[one.part])))
    return staged


def read_staged(path: str) -> Iterator[Flows]:
    stack = records.decode(_Stack, files.read_bytes(path))
    injection = stack.injection if len(stack.injection) else np.zeros(len(stack.kwh))
    edges = pairwise(np.cumsum([0, *stack.lengths]))
    for meter_id, covers, (start, end) in zip(stack.meter_ids, stack.covers, edges, strict=True):
        own = slice(start, end)
        yield Flows(meter_id, stack.seconds[own], stack.minutes[own], stack.kwh[own], injection[own], covers)


def _stack(meters: list[Flows]) -> _Stack:
    injection = np.concatenate([flows.injection for flows in meters])
    return _Stack(
        meter_ids=tuple(flows.meter_id for flows in meters),
        covers=tuple(flows.covers for flows in meters),
        lengths=tuple(map(len, meters)),
        seconds=np.concatenate([flows.seconds for flows in meters]),
        minutes=np.concatenate([flows.minutes.astype(np.int8) for flows in meters]),
        kwh=np.concatenate([flows.kwh for flows in meters]),
        injection=injection if injection.any() else injection[:0],
    )


def _files_in(folder: str) -> list[str]:
    with suppress(FileNotFoundError):  # another ingest is clearing up too
        return files.list_files(folder)
    return []
