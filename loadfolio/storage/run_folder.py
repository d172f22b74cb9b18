"""A job's output folder. `run.json` is written last, so a folder that has one holds a whole result."""

import io
import json
import re
import uuid
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from typing import Any

import pandas as pd

from loadfolio.errors import InputError
from loadfolio.locations import redact
from loadfolio.storage.files import (
    exists,
    join,
    list_files,
    reach,
    read_bytes,
    remove,
    remove_if_empty,
    write_bytes,
)

FORMAT_VERSION = 1
MANIFEST = "run.json"
FITS = "fits"
REPORT = "report.html"
_FIT_FILE = re.compile(rf"{FITS}/[0-9a-f]{{24}}-\d{{5}}\.parquet")
_WORK = "_work"
_WORK_PARTS = ("staged", "parts", "shards")  # anything else in a folder of that name is the user's


@dataclass(frozen=True)
class Manifest:
    """The content of `run.json`."""

    job: str
    key: str  # a digest of the inputs, the settings that affect results, and the code
    created: str  # ISO time in UTC
    settings: dict[str, Any]
    inputs: dict[str, str]  # fingerprints, by setting
    versions: dict[str, str]
    timings: dict[str, float]  # seconds, by step
    title: str = ""
    headline: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    metrics: dict[str, float] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)  # paths within the folder
    synthetic: bool = False
    format_version: int = FORMAT_VERSION

    @property
    def made(self) -> datetime:
        return datetime.fromisoformat(self.created)

    @property
    def summary(self) -> tuple[str, ...]:
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        return (*self.headline, *warnings, *(f"Note: {note}" for note in self.notes))


def work_folder(out: str) -> str:
    """Where a job keeps checkpoints and staged data until it has published."""
    return join(out, _WORK)


def check_writable(out: str) -> None:
    """Refuse an output folder that cannot be written, before any work is done."""
    reach(out)
    if is_finished(out):
        read_manifest(out)
    probe = join(out, f".{uuid.uuid4().hex}.probe")
    try:
        write_bytes(probe, b"")
        remove(probe)
    except OSError as error:
        cause = redact(error.strerror or str(error))
        raise InputError(f"{redact(out)}: cannot write there ({cause}). Choose another --out.") from None


def is_finished(folder: str) -> bool:
    return exists(join(folder, MANIFEST))


def read_manifest(folder: str) -> Manifest:
    path = join(folder, MANIFEST)
    reach(path)
    if not exists(path):
        raise InputError(f"{redact(folder)}: no {MANIFEST}, so no finished job. Give the --out of one.")
    try:
        content = json.loads(read_bytes(path))
        version = content["format_version"]
        if version <= FORMAT_VERSION:
            return Manifest(**{f.name: content[f.name] for f in fields(Manifest) if f.name in content})
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{redact(path)}: loadfolio did not write this. Use another folder.") from None
    raise InputError(
        f"{redact(path)} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
        "Upgrade loadfolio."
    )


def read_result(folder: str, name: str, filters: list[Any] | None = None) -> pd.DataFrame:
    """One of a job's tables, by its name without `.parquet`."""
    return pd.read_parquet(io.BytesIO(read_bytes(join(folder, f"{name}.parquet"))), filters=filters)


def withdraw(out: str) -> list[str]:
    """Mark the folder as unfinished, before its files are replaced. Gives the files that it had."""
    earlier = read_manifest(out).files if is_finished(out) else []
    remove(join(out, MANIFEST))
    return earlier


def seal(out: str, manifest: Manifest, earlier_files: Iterable[str]) -> None:
    """Mark the folder as finished. Of what was there before, only loadfolio's own stale files go."""
    # A job that was interrupted and never repeated has left models that no manifest lists.
    fits = (f"{FITS}/{path.rpartition('/')[2]}" for path in list_files(join(out, FITS)))
    for name in {*earlier_files, *filter(_FIT_FILE.fullmatch, fits)}.difference(manifest.files):
        if ".." not in name.split("/"):
            remove(join(out, name))
    write_bytes(join(out, MANIFEST), json.dumps(asdict(manifest), indent=2, ensure_ascii=False).encode())
    for part in _WORK_PARTS:
        remove(join(work_folder(out), part))
    remove_if_empty(work_folder(out))
