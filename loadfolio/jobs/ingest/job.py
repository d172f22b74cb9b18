"""Read every file, and only then change the store."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from loadfolio.cluster import connect
from loadfolio.cluster.fan_out import InThreads
from loadfolio.errors import InputError
from loadfolio.jobs.ingest.account import FileAccount, IngestResult
from loadfolio.jobs.ingest.settings import IngestSettings
from loadfolio.jobs.settings.base import ClusterSettings
from loadfolio.locations import redact
from loadfolio.meters.clock import Clock
from loadfolio.storage import files
from loadfolio.storage.exports import Export, read_exports
from loadfolio.storage.hints import Hints
from loadfolio.storage.store import Staged, check_store, stage, staging_folder, update
from loadfolio.storage.tables.documents import data_files

_FILES_WORTH_RAY = 32  # fewer are usually read before Ray would have started
_TASKS_WANTED = 64
_READINGS_HELD = 5_000_000  # by a task, before it stages them
_REFUSALS_SHOWN = 10


@dataclass(frozen=True)
class _Outcome:
    accounts: list[FileAccount]
    refusals: list[str]
    staged: list[Staged]


def ingest(settings: IngestSettings) -> IngestResult:
    """Read meter exports into the store."""
    store = files.absolute(settings.to)
    files.reach(store)
    check_store(store)
    sources = _sources(settings.files, store)
    size = math.ceil(len(sources) / _TASKS_WANTED)
    batches = [(first, sources[first : first + size]) for first in range(0, len(sources), size)]
    in_process = settings.cluster.workers is None and len(sources) < _FILES_WORTH_RAY

    with (
        connect(ClusterSettings(workers=0) if in_process else settings.cluster) as cluster,
        staging_folder(store) as scratch,
    ):
        shared = (Clock(settings.timezone), settings.reading.hints(), None if settings.dry_run else scratch)
        outcomes = list(
            cluster.map(_read, batches, *shared, label="Reading", sizes=[len(batch) for _, batch in batches])
        )
        accounts = [replace(one, name=_short(one.name)) for outcome in outcomes for one in outcome.accounts]
        refusals = [_short(refusal) for outcome in outcomes for refusal in outcome.refusals]
        if refusals and not (settings.skip_refused and accounts):
            raise InputError(_refused(refusals, others_read=bool(accounts)))
        staged = [one for outcome in outcomes for one in outcome.staged]
        writers = InThreads() if in_process else cluster
        changes = None if settings.dry_run else update(store, staged, scratch, writers.map)
    return IngestResult(redact(settings.to), settings.timezone, tuple(accounts), tuple(refusals), changes)


def _sources(given: tuple[Any, ...], store: str) -> list[Any]:
    """Single files and DataFrames, in the order given, and never the files of the store itself."""
    sources: list[Any] = []
    for source in given:
        if isinstance(source, pd.DataFrame):
            sources.append(source)
        else:
            files.reach(source)
            sources += [
                path for path in data_files(files.absolute(source)) if not path.startswith(store + "/")
            ]
    if not sources:
        raise InputError(f"{redact(store)}: this is the store itself. Give the exports to read into it.")
    return sources


def _read(batch: tuple[int, list[Any]], clock: Clock, hints: Hints, scratch: str | None) -> _Outcome:
    first, sources = batch
    outcome = _Outcome([], [], [])
    held: list[Export] = []
    readings = 0
    for number, source in enumerate(sources, first):
        try:
            exports = list(read_exports(source, clock, hints))
        except InputError as refusal:
            outcome.refusals.append(str(refusal))
            exports = []
        outcome.accounts.extend(map(FileAccount.of, exports))
        held += exports
        readings += sum(len(flows) for export in exports for flows in export.meters)
        if readings >= _READINGS_HELD or number == first + len(sources) - 1:
            outcome.staged.extend(stage(held, files.join(scratch, str(number))) if scratch else [])
            held, readings = [], 0
    return outcome


def _short(text: str) -> str:
    """Tasks need absolute paths, and users know their files from the working folder."""
    return text.removeprefix(files.absolute(".") + "/")


def _refused(refusals: list[str], others_read: bool) -> str:
    lines = refusals[:_REFUSALS_SHOWN]
    if len(refusals) > len(lines):
        lines.append(f"{len(refusals) - len(lines):,} more files are refused.")
    if others_read:
        lines.append("Nothing was stored. Pass --skip-refused to store the other files.")
    return "\n".join(lines)
