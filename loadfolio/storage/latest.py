"""The folders of recurring runs under one root, and the pointer to the latest whole one."""

import json
import re
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime, timedelta

from loadfolio.errors import InputError
from loadfolio.locations import redact
from loadfolio.storage.files import exists, filesystem, join, reach, read_bytes, write_bytes
from loadfolio.storage.run_folder import Manifest, read_manifest

FORMAT_VERSION = 1
RUNS = "runs"
LATEST = "latest.json"  # the last run that succeeded
PENDING = "pending.json"  # a run that has begun and not yet succeeded

_STAMP = "%Y-%m-%dT%H%M%SZ"  # sorts by time, and has no character that a file system or URI minds
_RUN_FOLDER = re.compile(rf"{RUNS}/\d{{4}}-\d\d-\d\dT\d{{6}}Z")


@dataclass(frozen=True)
class Pointer:
    """The content of `latest.json` and `pending.json`."""

    folder: str  # within the root, so that the root can move
    job: str
    written: str  # ISO time in UTC
    settings: str = ""  # a digest, by which a pending run is known again
    format_version: int = FORMAT_VERSION


def latest_folder(root: str) -> str | None:
    """The output folder of the last run that succeeded, or None if there is none under `root`."""
    pointer = read_pointer(root, LATEST)
    return join(root, pointer.folder) if pointer else None


def finished_job(folder: str) -> tuple[str, Manifest]:
    """A finished job's folder, also given the root of recurring runs, and its manifest."""
    reach(folder)
    folder = latest_folder(folder) or folder
    return folder, read_manifest(folder)


def root_of(folder: str) -> str | None:
    """The root that a recurring run's folder lies in, or None for any other folder."""
    root, *within = folder.rstrip("/").rsplit("/", 2)
    return root if _RUN_FOLDER.fullmatch("/".join(within)) else None


def read_pointer(root: str, name: str) -> Pointer | None:
    path = join(root, name)
    if not exists(path):
        return None
    data = read_bytes(path)
    try:
        content = json.loads(data)
        if content["format_version"] > FORMAT_VERSION:
            cause = "a later release wrote this. Upgrade loadfolio."
        elif _RUN_FOLDER.fullmatch(content["folder"]):
            return Pointer(**{f.name: content[f.name] for f in fields(Pointer) if f.name in content})
        else:
            cause = f"it does not name a folder in {RUNS}/. Mend or delete it."
    except (ValueError, KeyError, TypeError):
        cause = "loadfolio did not write this. Delete it, or use another folder."
    raise InputError(f"{redact(path)}: {cause}")


def write_pointer(root: str, name: str, folder: str, job: str, settings: str = "") -> None:
    pointer = Pointer(folder, job, datetime.now(UTC).isoformat(timespec="seconds"), settings)
    write_bytes(join(root, name), f"{json.dumps(asdict(pointer), indent=2)}\n".encode())


def run_folders(root: str) -> list[str]:
    """The folders that recurring runs made, within the root and oldest first. Others are never listed."""
    system, inner = filesystem(join(root, RUNS))
    try:
        paths = system.ls(inner, detail=False)
    except FileNotFoundError:
        return []
    names = {join(RUNS, path.rstrip("/").rpartition("/")[2]) for path in paths}
    return sorted(filter(_RUN_FOLDER.fullmatch, names))


def new_run_folder(root: str) -> str:
    """A name by the time, later than all that are there even if the clock has gone back."""
    taken = [datetime.strptime(name, join(RUNS, _STAMP)).replace(tzinfo=UTC) for name in run_folders(root)]
    time = max([datetime.now(UTC), *(earlier + timedelta(seconds=1) for earlier in taken)])
    return join(RUNS, time.strftime(_STAMP))
