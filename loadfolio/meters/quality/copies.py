"""Meters that repeat another's readings, exactly or as a fixed share of them."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.meters.quality.record import Finding, Flag, Quality, gravest_first
from loadfolio.meters.timegrid import TimeGrid

_WEEKS = 4  # in a block
_BLOCKS = 13  # a year: older copying no longer doubles the forecast
_FEWEST_CHANGES = 48  # a block with fewer could match by chance
_SHARED = 1 / 3  # of a meter's blocks; rounding hides a scaled copy in some of them


def fingerprint(kwh: Floats, grid: TimeGrid) -> tuple[int, ...]:
    """A hash of each recent block of weeks. Blocks count from 1970 UTC, so all meters share their edges."""
    size = _WEEKS * 7 * grid.slots_per_day
    first = int(grid.seconds[0]) // (60 * grid.minutes)
    hashes = []
    for block in range((first + len(kwh) - 1) // size, first // size - 1, -1):
        start = block * size - first
        values = kwh[max(start, 0) : start + size]
        if np.count_nonzero(np.abs(np.diff(values)) > 0) >= _FEWEST_CHANGES:
            whole = len(values) == size and np.isfinite(values).all() and values.all()
            mark = _landmarks(values) if whole else values[np.isfinite(values)].astype(np.float32).tobytes()
            hashes.append(
                int.from_bytes(hashlib.sha1(b"%d:" % block + mark, usedforsecurity=False).digest()[:7])
            )
        if len(hashes) == _BLOCKS:
            break
    return tuple(hashes)


def _landmarks(kwh: Floats) -> bytes:
    """When each week's most unusual rise and fall came. That survives scaling, and mostly rounding too."""
    steps = np.diff(kwh.reshape(_WEEKS, -1))
    unusual = steps - steps.mean(axis=0)
    if not (np.abs(unusual).max(axis=1) > 1e-6 * np.abs(kwh).max()).all():
        return kwh.astype(np.float32).tobytes()  # a standard profile, the same every week
    return np.append(unusual.argmax(axis=1), unusual.argmin(axis=1)).astype(np.int32).tobytes()


def mark_copies(qualities: Iterable[Quality]) -> list[Quality]:
    """The same records, with each copy flagged and pointing to the first meter that has its readings."""
    first_with: dict[int, str] = {}
    marked = []
    for quality in qualities:
        blocks = len(quality.fingerprint)
        owners = Counter(first_with.setdefault(block, quality.meter_id) for block in quality.fingerprint)
        owners.pop(quality.meter_id, None)
        original, shared = owners.most_common(1)[0] if owners else (None, 0)
        if original is not None and not quality.copy_of and shared >= max(min(2, blocks), _SHARED * blocks):
            reason = (
                f"Repeats the readings of {original}, or a fixed multiple of them, in {shared} of its last "
                f"{blocks} four-week blocks. Both are counted; remove one if they are the same supply."
            )
            findings = gravest_first([*quality.findings, Finding(Flag.COPY, reason)])
            quality = replace(quality, findings=findings, copy_of=original)
        marked.append(quality)
    return marked
