"""Readings that have been read and wait to enter the store, sorted by the file that will hold them."""

import re
import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from loadfolio.errors import InputError
from loadfolio.locations import is_local
from loadfolio.meters.flows import Direction, Flows
from loadfolio.storage import files
from loadfolio.storage.exports import Export
from loadfolio.storage.store.layout import Part, parts_of
from loadfolio.units import SECONDS_PER_DAY

# One record batch for each delivery. Arrow streams cost no encoding.
_SCHEMA = pa.schema(
    {"seconds": pa.int64(), "minutes": pa.int8(), "kwh": pa.float64(), "injection": pa.float64()}
)
_PREFIX = "_staging-"
_ABANDONED_SECONDS = 2 * SECONDS_PER_DAY  # no ingest lasts this long


@dataclass(frozen=True)
class Staged:
    part: Part
    path: str
    synthetic: bool


@contextmanager
def staging_folder(store: str) -> Iterator[str]:
    """A folder within the store, which every worker can reach. It leaves no trace."""
    folder = files.join(store, f"{_PREFIX}{int(time.time())}-{uuid.uuid4().hex}")
    existed = files.exists(store)
    if is_local(store):
        try:
            Path(folder).mkdir(parents=True)
        except OSError as error:
            raise InputError(
                f"{store}: the store cannot be written ({error.strerror}). Pass another --to."
            ) from None
    try:
        yield folder
    finally:
        for path in (folder, *_abandoned(store)):
            files.remove(path)
        if is_local(store) and not existed:
            with suppress(OSError):  # it is not empty
                Path(store).rmdir()


def stage(exports: Iterable[Export], prefix: str) -> list[Staged]:
    """Write deliveries to files whose paths begin with `prefix`. Doing it twice does no harm."""
    by_part, synthetic = defaultdict(list), set()
    for export in exports:
        for part, flows in chain.from_iterable(map(parts_of, export.meters)):
            by_part[part].append(flows)
            if export.synthetic:
                synthetic.add(part)
    staged = [
        Staged(part, f"{prefix}-{part.bucket}-{part.year}.arrow", part in synthetic) for part in by_part
    ]
    for one in staged:
        with files.replacing(one.path) as file, pa.ipc.new_stream(file, _SCHEMA) as writer:
            for flows in by_part[one.part]:
                arrays = [flows.seconds, flows.minutes.astype(np.int8), flows.kwh, flows.injection]
                details = {"meter_id": flows.meter_id, "covers": flows.covers.name}
                writer.write_batch(pa.record_batch(arrays, schema=_SCHEMA), custom_metadata=details)
    return staged


def read_staged(path: str) -> Iterator[Flows]:
    reader = pa.ipc.open_stream(files.read_bytes(path))
    for batch, details in reader.iter_batches_with_custom_metadata():
        seconds, minutes, kwh, injection = (column.to_numpy() for column in batch.columns)
        meter_id, covers = details[b"meter_id"].decode(), Direction[details[b"covers"].decode()]
        yield Flows(meter_id, seconds, minutes, kwh, injection, covers)


def _abandoned(store: str) -> list[str]:
    """The staging folders of ingests that were killed."""
    system, inner = files.filesystem(store)
    try:
        names = [path.rstrip("/").rpartition("/")[2] for path in system.ls(inner, detail=False)]
    except FileNotFoundError:
        return []
    began = {name: int(match[1]) for name in names if (match := re.fullmatch(rf"{_PREFIX}(\d+)-\w+", name))}
    return [
        files.join(store, name) for name, when in began.items() if when < time.time() - _ABANDONED_SECONDS
    ]
