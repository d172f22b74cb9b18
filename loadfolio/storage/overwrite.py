"""Keep a job's results from replacing the user's own files, or from landing among its inputs."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from loadfolio.errors import InputError
from loadfolio.locations import is_local, redact
from loadfolio.storage.files import absolute, exists, join, open_file
from loadfolio.storage.run_folder import is_finished, read_manifest
from loadfolio.storage.writers import RESULT_MARK


def require_outside(out: str, inputs: Mapping[str, str]) -> None:
    """Refuse results in an input folder, where the next job would read them as data. `inputs` is by flag."""
    for flag, path in inputs.items():
        within, folder = _resolved(out) + "/", _resolved(path).rstrip("/")
        below = within.removeprefix(folder)
        if within.startswith(folder + "/") and "/." not in below and "/_" not in below:
            raise InputError(
                f"--out {redact(out)} lies in {flag} {redact(path)}, so the results would later be read as "
                "data. Choose a folder outside it."
            )


def require_replaceable(out: str, names: Collection[str], inputs: Mapping[str, str]) -> None:
    """Refuse to write these files if one is an input, or is there already and is no earlier result."""
    earlier = read_manifest(out).files if is_finished(out) else []
    for flag, path in inputs.items():
        if _resolved(path) in {join(_resolved(out), name) for name in (*names, *earlier)}:
            raise InputError(
                f"{redact(path)} is given as {flag}, and the results would replace it. Choose another --out."
            )
    # Subfolders hold loadfolio's own formats.
    unlisted = [name for name in names if "/" not in name and name not in earlier and exists(join(out, name))]
    tables = [name for name in unlisted if name.endswith(".parquet")]
    # Tables are written first, so they vouch for the other files of a job that was cut off.
    foreign = [name for name in tables if not has_mark(join(out, name), RESULT_MARK)] if tables else unlisted
    if foreign:
        raise InputError(
            f"{redact(join(out, foreign[0]))} is not from an earlier job, and the results would replace it. "
            "Move it, or choose another --out."
        )


def require_marked(paths: Iterable[str], mark: bytes, problem: str) -> None:
    """Refuse if one of these Parquet files is there without the mark."""
    for path in paths:
        if exists(path) and not has_mark(path, mark):
            raise InputError(f"{redact(path)} {problem}. Move it, or choose another --out.")


def has_mark(path: str, mark: bytes) -> bool:
    try:
        with open_file(path, read_ahead=False) as file:
            return mark in (pq.read_schema(file).metadata or {})
    except (pa.ArrowInvalid, InputError):  # no Parquet, or a folder
        return False


def _resolved(path: str) -> str:
    return Path(absolute(path)).resolve().as_posix() if is_local(path) else absolute(path)
