"""The files behind a path: in a folder, in a zip archive, or packed with gzip, bzip2 or xz."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import PurePosixPath
from typing import IO, Any

from loadfolio.errors import InputError
from loadfolio.locations import redact
from loadfolio.storage import files
from loadfolio.storage.tables import limits

ZIP_MAGIC, PARQUET_MAGIC = b"PK\x03\x04", b"PAR1"
_PACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_PACKED_SUFFIXES = {".gz", ".bz2", ".xz"}
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# What travels beside the data in a folder or an archive.
_NOT_DATA = re.compile(r"\.(pdf|md|docx?|png|jpg|html|json|toml|xslt?|ini|db)", re.IGNORECASE)
_DAMAGE = (zipfile.BadZipFile, OSError, lzma.LZMAError, zlib.error, EOFError, NotImplementedError)
_HEAD_BYTES = 2**16


@dataclass(frozen=True)
class Document:
    """One file of data. `name` is for messages, and `open` may be called more than once."""

    name: str
    size: int
    open: Callable[[], AbstractContextManager[IO[bytes]]]

    @cached_property
    def head(self) -> bytes:
        with self.open() as file:
            return file.read(_HEAD_BYTES)

    def read(self) -> bytes:
        with self.open() as file:
            return file.read()

    @property
    def stem(self) -> str:
        path = PurePosixPath(self.name.replace("\\", "/"))
        return PurePosixPath(path.stem).stem if path.suffix.lower() in _PACKED_SUFFIXES else path.stem


def data_files(path: str) -> list[str]:
    """The file at `path`, or the data files in that folder and below."""
    if not files.is_folder(path):
        return [path]
    found = [name for name in files.list_files(path) if _is_data(name)]
    if not found:
        raise InputError(f"{redact(path)}: the folder has no data files. Check the path.")
    return found


def documents(path: str) -> Iterator[Document]:
    """Every file of data at `path`, unpacked. Use each one before asking for the next."""
    for name in data_files(path):
        with files.open_file(name) as file:
            size = file.seek(0, io.SEEK_END)
        yield from _unpacked(Document(redact(name), size, partial(files.open_file, name)), 0)


def _unpacked(document: Document, depth: int) -> Iterator[Document]:
    if not document.size:
        raise InputError(f"{document.name}: the file is empty. Export it again.")
    unpack = next((opener for magic, opener in _PACKERS.items() if document.head.startswith(magic)), None)
    if (unpack or document.head.startswith(ZIP_MAGIC)) and depth > limits.ARCHIVE_DEPTH:
        raise InputError(f"{document.name}: archives are nested too deeply. Unpack it first.")
    if unpack:
        yield from _unpacked(_stream(document, unpack), depth + 1)
    elif document.head.startswith(ZIP_MAGIC):
        yield from _members(document, depth)
    else:
        limits.require(document.name, "bytes", document.size, limits.TEXT_BYTES)
        yield document


def _members(document: Document, depth: int) -> Iterator[Document]:
    with document.open() as file, damage_explained(document.name), zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        # zipfile never yields more than a member's stated size, so the directory can be trusted.
        unpacked = sum(member.file_size for member in members)
        limits.require(document.name, "files in an archive", len(members), limits.ARCHIVE_MEMBERS)
        limits.require(document.name, "bytes when unpacked", unpacked, limits.ARCHIVE_BYTES)
        _require_plausible_packing(document, unpacked)
        if _WORKBOOK_MEMBERS & set(archive.namelist()):
            limits.require(document.name, "bytes in a workbook, unpacked", unpacked, limits.WORKBOOK_BYTES)
            yield document
            return
        members = [member for member in members if not member.is_dir() and _is_data(member.filename)]
        if not members:
            raise InputError(f"{document.name}: the archive has no data files. Check its content.")
        for member in sorted(members, key=lambda member: member.filename):
            name = f"{document.name}/{member.filename}"
            if member.flag_bits & 1:
                raise InputError(f"{name}: it is protected by a password. Unpack it first.")
            opener = partial(_open_member, archive, member, name)
            yield from _unpacked(Document(name, member.file_size, opener), depth + 1)


@contextmanager
def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Iterator[IO[bytes]]:
    with damage_explained(name), archive.open(member) as file:
        yield file


def _stream(document: Document, unpack: Callable[..., Any]) -> Document:
    """A packed stream does not state its size, so it is unpacked once to measure it."""

    @contextmanager
    def opened() -> Iterator[IO[bytes]]:
        with document.open() as packed, damage_explained(document.name), unpack(packed) as file:
            yield file

    size = 0
    with opened() as file:
        while block := file.read(limits.MIB):
            size += len(block)
            limits.require(document.name, "bytes when unpacked", size, limits.TEXT_BYTES)
            _require_plausible_packing(document, size)
    return Document(document.name, size, opened)


def _require_plausible_packing(document: Document, unpacked: int) -> None:
    if unpacked > max(limits.SMALL_BYTES, limits.PACKING_RATIO * document.size):
        raise InputError(
            f"{document.name}: it unpacks to more than the limit of {limits.PACKING_RATIO} times its size. "
            "If you trust it, unpack it first."
        )


@contextmanager
def damage_explained(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{name}: the archive is damaged or cut short ({error}). Fetch it again.") from None


def _is_data(name: str) -> bool:
    path = PurePosixPath(name)
    hidden = path.name.startswith((".", "~$")) or "__MACOSX" in path.parts
    return not hidden and not _NOT_DATA.fullmatch(path.suffix) and path.stem.lower() != "readme"
