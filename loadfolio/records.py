"""Frozen dataclasses as plain, versioned bytes: JSON and arrays in one .npz file, never a pickle.

Field names are the stored format. A field added later needs a default, so that older files still open.
"""

import dataclasses
import hashlib
import io
import json
import types
import typing
from collections.abc import Mapping
from datetime import date
from enum import Enum
from functools import cache
from typing import Any, TypeVar

import numpy as np

from loadfolio.errors import InputError

FORMAT_VERSION = 1
_HEADER = "header"
_ARRAY = "$array"

Record = TypeVar("Record")


def encode(record: object, kind: str = "") -> bytes:
    """Serialise a dataclass of numbers, text, dates, enums, arrays, tuples, dicts and dataclasses.

    `kind` tells a later reader which class to decode. Equal records give equal bytes.
    """
    arrays: dict[str, Any] = {}
    header = {"format_version": FORMAT_VERSION, "kind": kind, "fields": _flatten(record, arrays)}
    arrays[_HEADER] = np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def decode(cls: type[Record], data: bytes) -> Record:
    """Rebuild what `encode` wrote."""
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return typing.cast(Record, _rebuild(cls, _header(arrays)["fields"], arrays))


def kind_of(data: bytes) -> str:
    """The `kind` that was given to `encode`."""
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return str(_header(arrays)["kind"])


def digest(*parts: object) -> str:
    """A short fingerprint of bytes, or of anything that `encode` accepts as a field."""
    hasher = hashlib.sha256()
    for part in parts:
        arrays: dict[str, Any] = {}
        hasher.update(part if isinstance(part, bytes) else json.dumps(_flatten(part, arrays)).encode())
        for array in arrays.values():
            hasher.update(f"{array.dtype}{array.shape}".encode())
            hasher.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return hasher.hexdigest()[:24]


def _header(arrays: Mapping[str, Any]) -> dict[str, Any]:
    header: dict[str, Any] = json.loads(arrays[_HEADER].tobytes())
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"This file has format version {header['format_version']}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade loadfolio."
        )
    return header


def _flatten(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        name = f"a{len(arrays)}"
        arrays[name] = value
        return {_ARRAY: name}
    if dataclasses.is_dataclass(value):
        return {f.name: _flatten(getattr(value, f.name), arrays) for f in dataclasses.fields(value) if f.init}
    if isinstance(value, Mapping):
        return {key: _flatten(item, arrays) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_flatten(item, arrays) for item in value]
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, date):
        return value.isoformat()
    return value.item() if isinstance(value, np.generic) else value


@cache
def _field_types(cls: type) -> dict[str, Any]:
    return typing.get_type_hints(cls)


def _rebuild(hint: Any, value: Any, arrays: Mapping[str, Any]) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if value is None:
        return None
    if origin in (types.UnionType, typing.Union):
        return _rebuild(next(option for option in arguments if option is not type(None)), value, arrays)
    if origin in (dict, Mapping):
        return {key: _rebuild(arguments[1], item, arrays) for key, item in value.items()}
    if isinstance(value, dict) and _ARRAY in value:
        return arrays[value[_ARRAY]]
    if origin is tuple and arguments[-1] is not Ellipsis:
        return tuple(_rebuild(part, item, arrays) for part, item in zip(arguments, value, strict=True))
    if origin in (tuple, list):
        return origin(_rebuild(arguments[0], item, arrays) for item in value)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        fields = _field_types(hint)
        return hint(**{name: _rebuild(fields[name], item, arrays) for name, item in value.items()})
    if isinstance(hint, type) and issubclass(hint, Enum):
        return hint(value)
    return date.fromisoformat(value) if hint is date else value
