"""A family of models by name. It imports no numerics, so settings may list the names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from loadfolio.errors import InputError, nearest_hint

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Family(Generic[Entry]):
    """The stored form of a model's fit has the kind `<family>/<model>`."""

    name: str
    models: Mapping[str, Entry]

    def find(self, model: str) -> Entry:
        if model not in self.models:
            raise InputError(
                f"There is no {self.name} model {model!r}.{nearest_hint(model, self.models)} "
                f"Choose from {', '.join(self.models)}."
            )
        return self.models[model]

    def kind(self, model: str) -> str:
        return f"{self.name}/{model}"

    def find_stored(self, kind: str) -> Entry:
        family, _, model = kind.partition("/")
        if family != self.name:
            raise InputError(f"This file holds a {kind!r}, not a {self.name} model.")
        return self.find(model)
