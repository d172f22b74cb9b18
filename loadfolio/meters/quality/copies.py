"""Meters that repeat another's readings."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.quality.record import Finding, Flag, Quality, gravest_first
from loadfolio.meters.timegrid import TimeGrid

_BLOCK_DAYS = 28
_BLOCKS = 13  # a year: older copying no longer doubles the forecast
_FEWEST_CHANGES = 48  # a block with fewer could match by chance


def fingerprint(kwh: Floats, grid: TimeGrid) -> tuple[int, ...]:
    """A hash of each recent block of days. Blocks count from 1970, so all meters share their edges."""
    block = grid.dates.astype(np.int64) // _BLOCK_DAYS
    edges = np.append(grid.day_edges[np.flatnonzero(np.diff(block, prepend=-1))], len(grid))
    hashes = []
    for start, end in zip(edges[-2::-1], edges[:0:-1], strict=True):
        values = np.nan_to_num(kwh[start:end]).astype(np.float32)
        if np.count_nonzero(values[1:] != values[:-1]) >= _FEWEST_CHANGES:
            when = grid.seconds[start:end].astype(np.uint64)
            mixed = values.view(np.uint32) * (when * when * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(17))
            hashes.append(int(mixed.sum()) >> 1)
        if len(hashes) == _BLOCKS:
            break
    return tuple(hashes)


def mark_copies(qualities: Iterable[Quality]) -> list[Quality]:
    """The same records, with each copy flagged and pointing to the first meter that has its readings."""
    first_with: dict[int, str] = {}
    marked = []
    for quality in qualities:
        owners = Counter(first_with.setdefault(block, quality.meter_id) for block in quality.fingerprint)
        owners.pop(quality.meter_id, None)
        original, shared = owners.most_common(1)[0] if owners else (None, 0)
        if original is not None and not quality.copy_of and shared >= min(2, len(quality.fingerprint)):
            reason = (
                f"Repeats the readings of {original} in {shared} of its last {len(quality.fingerprint)} "
                "four-week blocks. Both are counted; remove one if they are the same supply."
            )
            findings = gravest_first([*quality.findings, Finding(Flag.COPY, reason)])
            quality = replace(quality, findings=findings, copy_of=original)
        marked.append(quality)
    return marked
