"""Frozen dataclasses as plain, versioned bytes: JSON and arrays in one .npz file, never a pickle.

Field names are the stored format. A field added later needs a default, so that older files still open.
In the JSON an array is `{"$array": member, "at": offset, "shape": [...]}`: small arrays of one type
share a flat member, because each member of a zip file costs more than their numbers do.
"""

import dataclasses
import hashlib
import io
import json
import math
import types
import typing
from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from enum import Enum
from functools import cache
from typing import Any, TypeVar

import numpy as np

from loadfolio.errors import InputError

FORMAT_VERSION = 1
_HEADER = "header"
_ARRAY = "$array"
_LARGEST_SHARED_BYTES = 2**20
_PLAIN = (str, int, float, bool, type(None))

Record = TypeVar("Record")


def encode(record: object, kind: str = "") -> bytes:
    """Serialise a dataclass of numbers, text, dates, enums, arrays, tuples, dicts and dataclasses.

    `kind` tells a later reader which class to decode. Equal records give equal bytes.
    """
    parts: dict[str, list[np.ndarray]] = defaultdict(list)
    filled: dict[str, int] = defaultdict(int)

    def place(array: np.ndarray) -> dict[str, Any]:
        member = array.dtype.name if array.nbytes <= _LARGEST_SHARED_BYTES else f"large-{len(parts)}"
        parts[member].append(array.ravel())
        filled[member] += array.size
        return {_ARRAY: member, "at": filled[member] - array.size, "shape": array.shape}

    header = {"format_version": FORMAT_VERSION, "kind": kind, "fields": _flatten(record, place)}
    members: dict[str, Any] = {name: np.concatenate(a) if len(a) > 1 else a[0] for name, a in parts.items()}
    members[_HEADER] = np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **members)
    return buffer.getvalue()


def decode(cls: type[Record], data: bytes) -> Record:
    """Rebuild what `encode` wrote."""
    with np.load(io.BytesIO(data), allow_pickle=False) as file:
        members = dict(file)
    return typing.cast(Record, _rebuild(cls, _header(members)["fields"], members))


def kind_of(data: bytes) -> str:
    """The `kind` that was given to `encode`."""
    with np.load(io.BytesIO(data), allow_pickle=False) as file:
        return str(_header(file)["kind"])


def digest(*parts: object) -> str:
    """A short fingerprint of bytes, or of anything that `encode` accepts as a field."""
    hasher = hashlib.sha256()

    def absorb(array: np.ndarray) -> str:
        hasher.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return f"{array.dtype}{array.shape}"

    for part in parts:
        hasher.update(part if isinstance(part, bytes) else json.dumps(_flatten(part, absorb)).encode())
    return hasher.hexdigest()[:24]


def _header(members: Mapping[str, Any]) -> dict[str, Any]:
    header: dict[str, Any] = json.loads(members[_HEADER].tobytes())
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"This file has format version {header['format_version']}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade loadfolio."
        )
    return header


def _flatten(value: Any, place: Callable[[np.ndarray], Any]) -> Any:
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.ndarray):
        return place(value)
    if dataclasses.is_dataclass(value):
        return {f.name: _flatten(getattr(value, f.name), place) for f in dataclasses.fields(value) if f.init}
    if isinstance(value, Mapping):
        return {key: _flatten(item, place) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_flatten(item, place) for item in value]
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, date):
        return value.isoformat()
    return value.item() if isinstance(value, np.generic) else value


@cache
def _field_types(cls: type) -> dict[str, Any]:
    return typing.get_type_hints(cls)


def _rebuild(hint: Any, value: Any, members: Mapping[str, Any]) -> Any:
    if value is None or (hint is type(value) and hint in _PLAIN):
        return value
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return _rebuild(next(option for option in arguments if option is not type(None)), value, members)
    if origin in (dict, Mapping):
        return {key: _rebuild(arguments[1], item, members) for key, item in value.items()}
    if isinstance(value, dict) and _ARRAY in value:
        first, shape = value["at"], value["shape"]
        return members[value[_ARRAY]][first : first + math.prod(shape)].reshape(shape)
    if origin is tuple and arguments[-1] is not Ellipsis:
        return tuple(_rebuild(part, item, members) for part, item in zip(arguments, value, strict=True))
    if origin in (tuple, list):
        return origin(_rebuild(arguments[0], item, members) for item in value)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        fields = _field_types(hint)
        return hint(**{name: _rebuild(fields[name], item, members) for name, item in value.items()})
    if isinstance(hint, type) and issubclass(hint, Enum):
        return hint(value)
    return date.fromisoformat(value) if hint is date else value
