"""Choose the reader for each file by its content, never by its name."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from loadfolio.errors import InputError
from loadfolio.meters.clock import Clock
from loadfolio.meters.flows import Direction, Flows, changes_between, net, overlay
from loadfolio.meters.readings import Readings
from loadfolio.storage.exports import green_button, mscons, nem12
from loadfolio.storage.exports.blocks import blocks, with_dates_in_rows
from loadfolio.storage.exports.export import Export
from loadfolio.storage.exports.table import read_grid
from loadfolio.storage.exports.vocabulary import direction_in, doubtful_word, is_generation, name_in
from loadfolio.storage.hints import Hints
from loadfolio.storage.tables import limits
from loadfolio.storage.tables.documents import Document, documents
from loadfolio.storage.tables.first_row import NoTableError
from loadfolio.storage.tables.grids import Grid, grids, grids_in
from loadfolio.storage.tables.timeline import UndatedRowError

_STANDARDS = (nem12, mscons, green_button)


@dataclass(frozen=True)
class Meters:
    """All the files of one source, with each meter once."""

    readings: list[Readings]
    notes: list[str]  # what was assumed or passed over, by file
    synthetic: bool


def read_exports(source: Any, clock: Clock, hints: Hints) -> Iterator[Export]:
    """One export for each file, archive member or sheet at a path or URI, or one for a DataFrame."""
    if isinstance(source, pd.DataFrame):
        yield from (read_grid(grid, clock, hints) for grid in grids(source, hints, "meters"))
    else:
        for document in documents(str(source)):
            yield from _read(document, clock, hints)


def read_meters(source: Any, clock: Clock, hints: Hints) -> Meters:
    """Where two files cover the same time, the one with the later name wins."""
    meters: dict[str, Flows] = {}
    notes, synthetic = [], False
    for export in read_exports(source, clock, hints):
        notes += [f"{export.name}: {note}" for note in export.notes]
        synthetic |= export.synthetic
        replaced = 0
        for flows in export.meters:
            known = meters.get(flows.meter_id)
            meters[flows.meter_id] = merged = flows if known is None else overlay(known, flows)
            if known and flows and flows.covers in (known.covers, Direction.BOTH):
                replaced += changes_between(known, merged, [flows]).corrected
        if replaced:
            notes.append(f"{export.name}: Readings that replace other values read before: {replaced:,}.")
    return Meters([flows.readings for flows in meters.values()], notes, synthetic)


def _read(document: Document, clock: Clock, hints: Hints) -> Iterable[Export]:
    start = document.head[:2048].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for standard in _STANDARDS:
        if standard.SIGNATURE.match(start):
            limits.require(document.name, f"bytes of {standard.NAME}", document.size, limits.MESSAGE_BYTES)
            return [standard.read(document, clock, hints)]
    return _tables(document.name, list(grids_in(document, hints)), clock, hints)


def _tables(name: str, found: list[Grid], clock: Clock, hints: Hints) -> list[Export]:
    if hints.sheet and any(grid.tab for grid in found):
        chosen = [grid for grid in found if grid.tab.casefold() == hints.sheet.casefold()]
        if not chosen:
            tabs = ", ".join(repr(grid.tab) for grid in found)
            raise InputError(f"{name}: there is no sheet {hints.sheet!r}. Pass --sheet with one of {tabs}.")
        found = chosen
    read: list[tuple[Grid, Export]] = []
    passed = []
    for grid in map(with_dates_in_rows, found):
        try:
            read.append((grid, read_grid(grid, clock, hints)))
        except NoTableError as refusal:
            passed.append(refusal)
        except UndatedRowError:
            if not (parts := blocks(grid)):
                raise
            read += [(part, read_grid(part, clock, hints)) for part in parts]
    if not read:
        raise passed[-1] if passed else InputError(f"{name}: the workbook is empty. Export it again.")
    exports = _with_tabs_read(read)
    if _same_times_without_ids(exports, found[0].stem):
        if len({grid.tab for grid, _ in read}) < len(read):
            raise InputError(
                f"{name}: its tables share their times and name no meter. Put each in its own file."
            )
        exports = _with_tabs_read(
            [(grid, read_grid(replace(grid, stem=grid.tab), clock, hints)) for grid, _ in read]
        )
    skipped = tuple(f"Passed over {refusal}" for refusal in passed)
    return [replace(exports[0], notes=exports[0].notes + skipped), *exports[1:]]


def _with_tabs_read(read: list[tuple[Grid, Export]]) -> list[Export]:
    offtake = [(grid.tab, export) for grid, export in read if direction_in(grid.tab) is Direction.OFFTAKE]
    return [_as_injection(export) if _injects(grid, export, offtake) else export for grid, export in read]


def _injects(grid: Grid, export: Export, offtake: list[tuple[str, Export]]) -> bool:
    """A sheet `May export` holds injection beside a sheet `May import` of the same meters."""
    ids = {flows.meter_id for flows in export.meters if flows.covers is Direction.OFFTAKE}
    if not ids or direction_in(grid.tab) is not Direction.INJECTION:
        return False
    twins = [other for tab, other in offtake if name_in(tab) == name_in(grid.tab)]
    matched = ids <= {flows.meter_id for other in twins for flows in other.meters}
    if export.undirected and matched and not doubtful_word(grid.tab):
        return True
    shared = ids & {flows.meter_id for _, other in offtake for flows in other.meters}
    if twins or (shared - {grid.stem} if is_generation(grid.tab) else shared):
        raise InputError(
            f"{grid.name}: only its name says that this sheet holds injection. Ingest each sheet with "
            "--sheet, adding --columns injection=HEADING for what is fed in."
        )
    return False


def _as_injection(export: Export) -> Export:
    meters = tuple(
        net([(Direction.INJECTION, flows.readings)]) if flows.covers is Direction.OFFTAKE else flows
        for flows in export.meters
    )
    return replace(export, meters=meters, notes=(*export.notes, "By its name, the sheet holds injection."))


def _same_times_without_ids(exports: list[Export], stem: str) -> bool:
    """Sheets that name no meter are one meter's months if they follow each other, and else a meter each."""
    unnamed = [flows for export in exports for flows in export.meters if flows.meter_id == stem]
    return any(
        (one.covers is Direction.INJECTION) == (other.covers is Direction.INJECTION)
        and np.isin(other.seconds, one.seconds).mean() > 0.5
        for one, other in pairwise(unnamed)
    )
