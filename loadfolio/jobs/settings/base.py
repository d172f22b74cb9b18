"""What all settings are made of: flat keys, their types, and errors that name a flag."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Self, TypeAlias, get_args
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, ValidationInfo
from pydantic.fields import FieldInfo

from loadfolio.errors import InputError, nearest_hint
from loadfolio.jobs.settings.dates import parse_day


def _path(value: Any) -> Any:
    if isinstance(value, str) and not value.strip():
        raise ValueError("the path is empty")
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _source(value: Any) -> Any:
    if value is None or isinstance(value, str | os.PathLike) or hasattr(value, "to_parquet"):
        return _path(value)
    raise ValueError(f"give a path, a URI or a DataFrame, not {type(value).__name__}")


def _day(value: Any, info: ValidationInfo) -> date:
    try:
        today = datetime.now(ZoneInfo((info.context or {})["timezone"])).date()
    except (KeyError, TypeError, ValueError, OSError):  # a wrong time zone is refused under its own name
        today = date.today()
    return parse_day(value, today, (info.data or {}).get("start") if info.field_name == "end" else None)


def split_commas(value: Any) -> Any:
    """`a, b` as a tuple, and a lone number as a tuple of one. For `BeforeValidator`."""
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(",") if part.strip())
    return (value,) if isinstance(value, int | float) else value


_SOURCE, _FOLDER, _DAY = BeforeValidator(_source), BeforeValidator(_path), BeforeValidator(_day)

Source: TypeAlias = Annotated[Any, _SOURCE]  # a path, a URI or a DataFrame; its content is fingerprinted
Folder: TypeAlias = Annotated[str, _FOLDER]
Day: TypeAlias = Annotated[date, _DAY]  # an offset in a field called `end` counts from `start`
Names: TypeAlias = Annotated[tuple[str, ...], BeforeValidator(split_commas)]


@dataclass(frozen=True)
class Key:
    """One setting, as a flag, a key in a settings file and a keyword argument."""

    name: str
    field: FieldInfo
    group: type["Settings"]

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def is_source(self) -> bool:
        return self._marked(_SOURCE)

    @property
    def is_folder(self) -> bool:
        return self._marked(_FOLDER)

    @property
    def is_day(self) -> bool:
        return self._marked(_DAY)

    def _marked(self, mark: object) -> bool:
        optional = [part for option in get_args(self.field.annotation) for part in get_args(option)]
        return any(part is mark for part in (*self.field.metadata, *optional))


class Settings(BaseModel):
    """Plain fields, and groups: fields that are `Settings` themselves. Users see one flat list of keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True)

    heading: ClassVar[str] = "Job"  # of its keys, in `--help` and in the reference
    affects_results: ClassVar[bool] = True

    @classmethod
    def all_keys(cls) -> dict[str, Key]:
        keys: dict[str, Key] = {}
        for name, field in cls.model_fields.items():
            group = _group_of(field)
            keys |= group.all_keys() if group else {name: Key(name, field, cls)}
        return keys

    @classmethod
    def of(cls, **values: Any) -> Self:
        """Settings from flat keys. None stands for the default. Raises `InputError`."""
        keys = cls.all_keys()
        for name in values:
            if name not in keys:
                raise InputError(f"There is no setting {name!r}.{nearest_hint(name, keys)}")
        given = {name: value for name, value in values.items() if value is not None}
        try:
            return cls.model_validate(cls._nest(given), context={"timezone": given.get("timezone")})
        except ValidationError as error:
            raise InputError("\n".join(_explain(error, keys))) from None

    def flat(self) -> dict[str, Any]:
        """The inverse of `of`."""
        values: dict[str, Any] = {}
        for name in type(self).model_fields:
            value = getattr(self, name)
            values |= value.flat() if isinstance(value, Settings) else {name: value}
        return values

    def changed_flags(self) -> list[str]:
        """Those that are not at their defaults."""
        values = self.flat()
        return [
            key.flag
            for name, key in self.all_keys().items()
            if (values[name] is not None if key.is_source else values[name] != key.field.default)
        ]

    def but(self, **changes: Any) -> Self:
        """A copy with some flat keys changed."""
        return self.of(**self.flat() | changes)

    @classmethod
    def _nest(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        nested: dict[str, Any] = {}
        for name, field in cls.model_fields.items():
            if group := _group_of(field):
                nested[name] = group._nest(values)
            elif name in values:
                nested[name] = values[name]
        return nested


class ClusterSettings(Settings):
    heading = "Computing"
    affects_results = False

    workers: int | None = Field(
        None,
        ge=0,
        description="Tasks at a time. By default, one per core here, as far as free memory allows, or on the "
        "cluster at RAY_ADDRESS. 0 works in this process, without Ray.",
    )


class TrackingSettings(Settings):
    heading = "MLflow"
    affects_results = False

    tracking: bool = Field(
        True, description="Log to MLflow: at MLFLOW_TRACKING_URI, or in the output folder."
    )
    experiment: str = Field("loadfolio", min_length=1, description="Name of the MLflow experiment.")
    tracking_folder: Folder | None = Field(
        None, description="Folder for mlflow.db instead of the output folder, to compare several jobs in it."
    )


class JobSettings(Settings):
    """The base of every job that publishes a folder of results."""

    out: Folder = Field(description="Folder for the results, local or a URI such as s3://bucket/run.")
    cluster: ClusterSettings = ClusterSettings()
    tracking: TrackingSettings = TrackingSettings()


def _group_of(field: FieldInfo) -> type[Settings] | None:
    kind = field.annotation
    return kind if isinstance(kind, type) and issubclass(kind, Settings) else None


def _explain(error: ValidationError, keys: Mapping[str, Key]) -> Iterator[str]:
    for problem in error.errors():
        cause = problem["msg"].removeprefix("Value error, ")
        cause += "" if cause.endswith((".", "?")) else "."
        key = keys.get(next((str(part) for part in reversed(problem["loc"]) if part in keys), ""))
        if key is None or (isinstance(problem["input"], dict) and problem["type"] == "value_error"):
            yield cause
        elif problem["type"] == "missing":
            yield f"{key.flag} is missing: {key.field.description}"
        elif problem["type"] == "value_error":
            yield f"{key.flag}: {cause}"
        else:
            yield f"{key.flag} {problem['input']}: {cause} {key.field.description}"
