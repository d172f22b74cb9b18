"""Files by path or URI, through fsspec. A reader sees all of a file or none of it."""

import hashlib
import os
import re
import shutil
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from http import HTTPStatus
from pathlib import Path
from typing import IO, Any

from fsspec import AbstractFileSystem
from fsspec.core import split_protocol

from loadfolio.errors import InputError
from loadfolio.locations import is_local, redact
from loadfolio.storage.backends import backend, first_contact, s3_status

_CONFLICT_PAUSES_SECONDS = (0.2, 1.0, 3.0)  # before each repeat of a conditional write that met another
_DELETIONS_AT_ONCE = 16
_LONGEST_NAME = 80  # characters, well inside every file system's limit


def absolute(path: str | os.PathLike[str]) -> str:
    """The same place, named so that a process in another working folder finds it."""
    path = os.fspath(path)
    if is_local(path):
        return Path(os.path.abspath(Path(split_protocol(path)[1]).expanduser())).as_posix()  # noqa: PTH100
    return path.rstrip("/")


def join(folder: str, *names: str) -> str:
    return "/".join((folder.rstrip("/"), *names))


def filesystem(path: str) -> tuple[AbstractFileSystem, str]:
    """The file system of `path`, and the path within it."""
    system = backend(path)
    return system, system._strip_protocol(absolute(path))


def reach(path: str) -> None:
    """Refuse a remote path at once if its server, bucket or credentials are wrong."""
    if is_local(path):
        return
    with first_contact(path):
        try:
            backend(path, patient=False).info(filesystem(path)[1])  # `exists` hides errors about a bucket
        except FileNotFoundError as error:
            if s3_status(error):  # for a missing key, s3fs raises an error of its own
                raise InputError(
                    f"{redact(path)}: there is no such bucket. Check its name and AWS_ENDPOINT_URL."
                ) from None


def exists(path: str) -> bool:
    system, inner = filesystem(path)
    return bool(system.exists(inner))


def is_folder(path: str) -> bool:
    system, inner = filesystem(path)
    return bool(system.isdir(inner))


def open_file(path: str, read_ahead: bool = True) -> IO[bytes]:
    """Open for reading. Without `read_ahead`, object storage sends only the ranges that are asked for."""
    system, inner = filesystem(path)
    options = {} if read_ahead or is_local(path) else {"cache_type": "none"}
    with _must_exist(path):
        opened: IO[bytes] = system.open(inner, "rb", **options)
    return opened


def read_bytes(path: str) -> bytes:
    system, inner = filesystem(path)
    with _must_exist(path):
        return bytes(system.cat_file(inner))


def write_bytes(path: str, data: bytes) -> None:
    """Write or replace a file in one step, making its folders."""
    system, inner = filesystem(path)
    if is_local(path):
        _draft(Path(inner), data).replace(inner)
    else:
        system.pipe_file(inner, data)


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """Like `write_bytes`, for a file too large to hold. It appears only if the block succeeds."""
    system, inner = filesystem(path)
    if is_local(path):
        draft = _draft(Path(inner), b"")
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(inner)
        finally:
            draft.unlink(missing_ok=True)
    else:
        upload = system.open(inner, "wb", autocommit=False)
        try:
            with upload:
                yield upload
        except BaseException:
            upload.discard()
            raise
        upload.commit()


def create_bytes(path: str, data: bytes) -> bool:
    """Write a file only if there is none. Of several writers of different data, exactly one gets True."""
    system, inner = filesystem(path)
    if is_local(path):
        return _create_on_disk(Path(inner), data)
    for pause in _CONFLICT_PAUSES_SECONDS:
        try:
            return _create_object(system, inner, data)
        except OSError as error:
            if s3_status(error) != HTTPStatus.CONFLICT:
                raise
        time.sleep(pause)
    return _create_object(system, inner, data)


def remove(path: str) -> None:
    """Delete a file, or a folder with all in it, if it is there."""
    system, inner = filesystem(path)
    with suppress(FileNotFoundError):
        if is_local(path) and Path(inner).is_dir():
            shutil.rmtree(inner)
        elif is_local(path):
            Path(inner).unlink()
        else:
            with ThreadPoolExecutor(_DELETIONS_AT_ONCE) as pool:
                list(pool.map(system.rm_file, system.find(inner)))  # `rm` reads brackets as a pattern


def remove_if_empty(folder: str) -> None:
    """Object storage has no empty folders, so this concerns a disk alone."""
    if is_local(folder):
        with suppress(OSError):
            Path(absolute(folder)).rmdir()


def list_files(folder: str) -> list[str]:
    """The files in a folder and below, in order. Names that begin with `.` or `_` are passed over."""
    return list(_listing(folder))


def fingerprint(path: str) -> str:
    """A short digest that changes whenever the content of a file or folder does."""
    reach(path)
    with first_contact(path):
        listing = _listing(path)
    if not listing:
        cause = "the folder has no files" if exists(path) else "there is no such file or folder"
        raise InputError(f"{redact(path)}: {cause}. Check the path.")
    hasher = hashlib.sha256()
    for name, details in listing.items():
        hasher.update(name.removeprefix(absolute(path)).encode(errors="surrogateescape"))
        if tag := details.get("ETag") or details.get("etag"):
            hasher.update(str(tag).encode())
        else:
            with open_file(name) as file:
                hasher.update(hashlib.file_digest(file, "sha256").digest())  # type: ignore[call-overload]
    return hasher.hexdigest()[:24]


def safe_name(text: str) -> str:
    """A file name for a user's text that stays in its folder, and differs for different texts."""
    plain = re.sub(r"[^A-Za-z0-9-]+", "_", text).strip("_-")[:_LONGEST_NAME] or "id"
    if plain == text and text == text.lower():  # some file systems ignore case
        return plain
    return f"{plain}.{hashlib.sha256(text.encode()).hexdigest()[:10]}"


def _listing(path: str) -> dict[str, dict[str, Any]]:
    system, inner = filesystem(path)
    found = system.find(inner, detail=True)
    below = {name.removeprefix(inner): details for name, details in sorted(found.items())}
    return {
        absolute(path) + name: details
        for name, details in below.items()
        if "/." not in name and "/_" not in name and not name.endswith("/")
    }


def _create_on_disk(target: Path, data: bytes) -> bool:
    draft = _draft(target, data)
    try:
        os.link(draft, target)
    except FileExistsError:
        return False
    except OSError:
        return _create_in_place(target, data)
    finally:
        draft.unlink()
    return True


def _create_in_place(target: Path, data: bytes) -> bool:
    """For disks without hard links, such as exFAT and some shares. A reader may see the file half written."""
    try:
        with target.open("xb") as file:
            file.write(data)
    except FileExistsError:
        return False
    return True


def _create_object(system: AbstractFileSystem, path: str, data: bytes) -> bool:
    try:
        system.pipe_file(path, data, mode="create")
    except OSError as error:
        if not isinstance(error, FileExistsError) and s3_status(error) != HTTPStatus.PRECONDITION_FAILED:
            raise
        # Our own write is refused too, if it landed but its answer was lost and it was sent again.
        with suppress(FileNotFoundError):
            return bool(system.cat_file(path) == data)
        return False
    return True


def _draft(target: Path, data: bytes) -> Path:
    """A hidden file beside `target`, which can take its name in one step."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(data)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
    return draft


@contextmanager
def _must_exist(path: str) -> Iterator[None]:
    """A missing or forbidden file is the user's mistake. Other trouble may pass, and keeps its type."""
    try:
        yield
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError):
        with first_contact(path):
            raise
