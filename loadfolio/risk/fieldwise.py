"""Arithmetic on records whose fields are all numbers or arrays."""

import operator
from collections.abc import Callable
from dataclasses import fields
from typing import Any, Self, TypeVar

Record = TypeVar("Record", bound="Additive")


class Additive:
    """Lets a dataclass add and subtract field by field."""

    def __add__(self, other: Self) -> Self:
        return fieldwise(operator.add, self, other)

    def __sub__(self, other: Self) -> Self:
        return fieldwise(operator.sub, self, other)


def fieldwise(function: Callable[..., Any], *records: Record) -> Record:
    """A record like these, in which each field is `function` of that field in all of them."""
    kind: Any = type(records[0])
    names = [field.name for field in fields(kind)]
    return kind(**{name: function(*(getattr(record, name) for record in records)) for name in names})
