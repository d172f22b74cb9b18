"""Files by path or URI, through fsspec. A reader sees all of a file or none of it."""

import errno
import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from fsspec import AbstractFileSystem, get_filesystem_class
from fsspec.core import split_protocol

from loadfolio.errors import InputError

_LONGEST_NAME = 80  # characters, well inside every file system's limit


def is_local(path: str) -> bool:
    return split_protocol(path)[0] in (None, "file", "local")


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
    protocol = split_protocol(path)[0] or "file"
    try:
        kind = get_filesystem_class(protocol)
    except (ImportError, ValueError) as error:
        raise InputError(f"{redact(path)}: cannot open {protocol}:// paths. {error}") from None
    # A cached listing would hide what other processes have written since.
    options: dict[str, Any] = {} if is_local(path) else {"use_listings_cache": False}
    return kind(**options, **kind._get_kwargs_from_urls(path)), kind._strip_protocol(absolute(path))


def exists(path: str) -> bool:
    system, inner = filesystem(path)
    return bool(system.exists(inner))


def is_folder(path: str) -> bool:
    system, inner = filesystem(path)
    return bool(system.isdir(inner))


def open_file(path: str) -> IO[bytes]:
    """Open for reading. A missing file is the user's mistake."""
    system, inner = filesystem(path)
    try:
        opened: IO[bytes] = system.open(inner, "rb")
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError) as error:
        raise _unreadable(path, error) from None
    return opened


def read_bytes(path: str) -> bytes:
    system, inner = filesystem(path)
    try:
        return bytes(system.cat_file(inner))
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError) as error:
        raise _unreadable(path, error) from None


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
    """Write a file only if there is none. Of several writers at once, exactly one gets True."""
    system, inner = filesystem(path)
    try:
        if is_local(path):
            draft = _draft(Path(inner), data)
            try:
                os.link(draft, inner)
            finally:
                draft.unlink()
        else:
            system.pipe_file(inner, data, mode="create")
    except FileExistsError:
        return False
    except OSError as error:
        # MinIO's refusal of a conditional write arrives as a plain invalid argument.
        if error.errno == errno.EINVAL and system.exists(inner):
            return False
        raise
    return True


def remove(path: str) -> None:
    """Delete a file, or a folder with all in it, if it is there."""
    system, inner = filesystem(path)
    with suppress(FileNotFoundError):
        if is_local(path) and Path(inner).is_dir():
            shutil.rmtree(inner)
        elif is_local(path):
            Path(inner).unlink()
        else:
            for name in system.find(inner):  # one by one, as `rm` reads brackets in a name as a pattern
                system.rm_file(name)


def list_files(folder: str) -> list[str]:
    """The files in a folder and below, in order. Names that begin with `.` or `_` are passed over."""
    return list(_listing(folder))


def fingerprint(path: str) -> str:
    """A short digest that changes whenever the content of a file or folder does."""
    try:
        listing = _listing(path)
    except PermissionError as error:
        raise _unreadable(path, error) from None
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
                hasher.update(hashlib.file_digest(file, "sha256").digest())  # type: ignore[arg-type]
    return hasher.hexdigest()[:24]


def redact(text: str) -> str:
    """Text with the passwords and query strings taken out of its URIs."""
    text = re.sub(r"(\w://)[^/\s]*@", r"\1***@", text)
    return re.sub(r"(\w://[^\s?]*)\?\S+", r"\1?***", text)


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


def _draft(target: Path, data: bytes) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(data)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
    return draft


def _unreadable(path: str, error: OSError) -> InputError:
    if isinstance(error, PermissionError):
        return InputError(f"{redact(path)}: access was denied. Check its permissions and your credentials.")
    cause = (
        "this is a folder, not a file" if isinstance(error, IsADirectoryError) else "there is no such file"
    )
    return InputError(f"{redact(path)}: {cause}. Check the path.")
