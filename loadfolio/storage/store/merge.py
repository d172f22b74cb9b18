"""Merge staged readings into the store: tasks draft whole files, and the lease's holder swaps them in."""

import json
import os
import random
import time
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from loadfolio.errors import InputError, OverlapError
from loadfolio.locations import is_local, redact
from loadfolio.meters.flows import Changes, Flows, changes_between, overlay
from loadfolio.storage import files
from loadfolio.storage.book import FanOut
from loadfolio.storage.lock import Lease, hold_lease
from loadfolio.storage.store.layout import (
    BUCKETS,
    FORMAT_VERSION,
    MANIFEST,
    Part,
    is_synthetic_part,
    read_part,
    write_part,
)
from loadfolio.storage.store.staging import Staged, read_staged
from loadfolio.units import SECONDS_PER_HOUR

LEASE_SECONDS = 20.0  # how long the ingest after a killed one waits
_LONGEST_WAIT_SECONDS = 6 * SECONDS_PER_HOUR
_LEASE_FOLDER = "_ingest"


@dataclass(frozen=True)
class _Work:
    part: Part
    staged: tuple[Staged, ...]  # earliest delivery first


def check_store(store: str) -> None:
    """Refuse a folder that holds something else, or a store of a later format."""
    name = redact(store)
    if files.exists(store) and not files.is_folder(store):
        raise InputError(f"{name}: this is a file, and the store is a folder. Pass another --to.")
    # Listed before the manifest is looked for, as another ingest writes that first.
    content = files.list_files(store)
    if not files.exists(files.join(store, MANIFEST)):
        if content:
            raise InputError(
                f"{name}: the folder holds {content[0].rpartition('/')[2]} and is not a meter store. "
                "Pass a new or empty folder as --to."
            )
        return
    try:
        version = int(json.loads(files.read_bytes(files.join(store, MANIFEST)))["format_version"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{name}: {MANIFEST} is damaged. Restore it, or ingest into a new folder.") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name}: the store has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade loadfolio."
        )


def update(store: str, staged: Sequence[Staged], scratch: str, fan_out: FanOut) -> Changes:
    """Merge what was staged, later deliveries winning. If nothing would change, nothing is written."""
    by_part = defaultdict(list)
    for one in staged:
        by_part[one.part].append(one)
    work = [_Work(part, tuple(own)) for part, own in sorted(by_part.items())]
    if (changes := _if_unchanged(work, store, fan_out)) is not None:
        return changes

    with _turn(store) as lease:
        check_store(store)
        drafted = list(fan_out(_draft, work, store, scratch, label="Merging"))
        lease.confirm()
        if not files.exists(files.join(store, MANIFEST)):
            manifest = {
                "format": "loadfolio meter store",
                "format_version": FORMAT_VERSION,
                "buckets": BUCKETS,
            }
            files.write_bytes(files.join(store, MANIFEST), json.dumps(manifest, indent=2).encode())
        for done, changed in zip(work, drafted, strict=True):
            if changed:
                lease.confirm()
                _swap_in(files.join(scratch, done.part.name), files.join(store, done.part.name))
    return sum(drafted, Changes())


def _if_unchanged(work: list[_Work], store: str, fan_out: FanOut) -> Changes | None:
    """The counts if the store has it all already. New data nearly always shows in the first file."""
    if not work:
        return Changes()
    if first := _compare(work[0], store):
        return None
    changes = sum(fan_out(_compare, work[1:], store, label="Comparing"), first)
    return None if changes else changes


def _compare(work: _Work, store: str) -> Changes:
    return sum((changes for _, changes in _merged(work, store)), Changes())


def _draft(work: _Work, store: str, scratch: str) -> Changes:
    counts = []

    def meters() -> Iterator[Flows]:
        for flows, changes in _merged(work, store):
            counts.append(changes)
            yield flows

    stored = files.join(store, work.part.name)
    synthetic = any(one.synthetic for one in work.staged) or is_synthetic_part(stored)
    with files.replacing(files.join(scratch, work.part.name)) as file:
        write_part(file, meters(), synthetic)
    return sum(counts, Changes())


def _merged(work: _Work, store: str) -> Iterator[tuple[Flows, Changes]]:
    """Every meter of one file after the deliveries, in the order of the ids."""
    delivered = defaultdict(list)
    for one in work.staged:
        for flows in read_staged(one.path):
            delivered[flows.meter_id].append(flows)
    waiting = deque(sorted(delivered))
    for stored in read_part(files.join(store, work.part.name)):
        while waiting and waiting[0] <= stored.meter_id:
            if (meter_id := waiting.popleft()) != stored.meter_id:
                yield _applied(None, delivered[meter_id])
        yield _applied(stored, delivered.get(stored.meter_id, []))
    yield from (_applied(None, delivered[meter_id]) for meter_id in waiting)


def _applied(stored: Flows | None, deliveries: list[Flows]) -> tuple[Flows, Changes]:
    """Deliveries may undo each other, so the changes are counted from the outcome alone."""
    merged = reduce(overlay, deliveries if stored is None else [stored, *deliveries])
    if stored is None or not deliveries:
        return merged, Changes(new=len(merged) if deliveries else 0)
    return merged, changes_between(stored, merged, deliveries)


@contextmanager
def _turn(store: str) -> Iterator[Lease]:
    """Hold the store's lease, waiting while another ingest does."""
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    with ExitStack() as stack:
        while True:
            try:
                lease = stack.enter_context(hold_lease(files.join(store, _LEASE_FOLDER), LEASE_SECONDS))
                break
            except OverlapError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(random.uniform(0.05, 0.5))
        yield lease


def _swap_in(draft: str, target: str) -> None:
    system, inner = files.filesystem(draft)
    if is_local(draft):
        with Path(inner).open("rb+") as file:
            os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
        Path(inner).replace(files.filesystem(target)[1])
    else:
        system.cp_file(inner, files.filesystem(target)[1])
