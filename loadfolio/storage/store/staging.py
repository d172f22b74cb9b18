"""Readings that have been read and wait to enter the store, sorted by the file that will hold them."""

import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from loadfolio.meters.flows import Direction, Flows
from loadfolio.storage import files
from loadfolio.storage.store.layout import Part, parts_of

# One record batch for each delivery. Arrow streams cost no encoding.
_SCHEMA = pa.schema(
    {"seconds": pa.int64(), "minutes": pa.int8(), "kwh": pa.float64(), "injection": pa.float64()}
)
_FOLDER = "_staging"
_ABANDONED_SECONDS = 2 * 86_400  # no ingest lasts this long


@dataclass(frozen=True)
class Staged:
    part: Part
    path: str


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
    staged = [Staged(part, f"{prefix}-{part.bucket}-{part.year}.arrow") for part in by_part]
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


def _files_in(folder: str) -> list[str]:
    with suppress(FileNotFoundError):  # another ingest is clearing up too
        return files.list_files(folder)
    return []
