"""What one MLflow run holds, made to fit MLflow's limits on names and lengths."""

import hashlib
import json
import math
import platform
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from loadfolio.fitters.record import FitRecord
from loadfolio.locations import redact

# Every model ever logged names this module and this file. Neither can change.
LOADER_MODULE = "loadfolio.tracking.model_loader"
FIT_FILE = "fit.npz"

KEY_TAG = "loadfolio.key"  # a run's identity, by which a repeated job finds it
BOOK_RUN_TAG = "book_run"

# MLflow's limits, in characters.
LONGEST_NAME = 250
LONGEST_PARAM = 6000
LONGEST_TAG = 8000

_MARK_LENGTH = 6  # hexadecimal digits of a result's key
_LONGEST_SUBJECT = 150  # characters of a folder or meter in a run's name, which leaves room for the rest

_MLMODEL = f"""\
artifact_path: model
flavors:
  python_function:
    data: {FIT_FILE}
    loader_module: {LOADER_MODULE}
    python_version: "{platform.python_version()}"
""".encode()


class Point(NamedTuple):
    """One value of a metric."""

    name: str
    value: float
    step: int


@dataclass(frozen=True)
class Entry:
    """A whole run. The points of one metric are in order of step, and `files` is by artifact path."""

    name: str
    tags: dict[str, str]
    params: dict[str, str] = field(default_factory=dict)
    points: tuple[Point, ...] = ()
    files: dict[str, bytes] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return self.tags[KEY_TAG]


@dataclass(frozen=True)
class Book:
    """Which job is being logged. `key` is the same whenever the job's results are."""

    job: str
    key: str
    label: str

    @property
    def mark(self) -> str:
        """Ends the names of the book's run and its models' runs, which ties them together at a glance."""
        return self.key[:_MARK_LENGTH]

    @property
    def name(self) -> str:
        label = "" if self.label == self.job else self.label[:_LONGEST_SUBJECT]
        return _text(" ".join(filter(None, (self.job, label, self.mark))), LONGEST_NAME)


@dataclass(frozen=True)
class BookResults:
    params: Mapping[str, object] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    tags: Mapping[str, object] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)


def book_entry(book: Book, results: BookResults) -> Entry:
    def scrubbed(values: Mapping[str, object]) -> dict[str, str]:
        return {
            name: redact(str(value), environment=True) for name, value in values.items() if value is not None
        }

    tags = {**scrubbed(results.tags), "job": book.job, KEY_TAG: _identity(book.job, book.key)}
    return Entry(
        name=book.name,
        tags=_texts(tags, LONGEST_TAG),
        params=_texts(scrubbed(results.params), LONGEST_PARAM),
        points=_points(results.metrics, {}),
        files=dict(results.files),
    )


def model_entry(record: FitRecord, book: Book, book_run: str) -> Entry:
    summary = record.summary
    tags = {
        **record.tags,
        "meter_id": record.meter_id,
        "model": record.model,
        "job": book.job,
        "book": book.name,
        BOOK_RUN_TAG: book_run,
        KEY_TAG: _identity(book.job, book.key, record.meter_id, record.model),
    }
    files = {"model/MLmodel": _MLMODEL, f"model/{FIT_FILE}": record.data}
    if summary.diagnostics:
        files["diagnostics.json"] = json.dumps(_plain(summary.diagnostics)).encode()
    return Entry(
        name=_text(f"{record.meter_id[:_LONGEST_SUBJECT]} {record.model} {book.mark}", LONGEST_NAME),
        tags=_texts(tags, LONGEST_TAG),
        params=_texts(summary.params, LONGEST_PARAM),
        points=_points(summary.metrics, summary.by_step),
        files=files,
    )


def _points(metrics: Mapping[str, float], by_step: Mapping[str, tuple[float, ...]]) -> tuple[Point, ...]:
    """Values that are not finite are left out: MLflow would store them as 0 or as the largest float.

    Series get a prefix. MLflow's tables show a series' last value, which must not pass for a total.
    """
    series: dict[str, tuple[float, ...]] = {_name(name): (value,) for name, value in metrics.items()}
    series |= {_name(f"steps/{name}"): values for name, values in by_step.items()}
    return tuple(
        Point(name, float(value), step)
        for name, values in series.items()
        for step, value in enumerate(values)
        if value is not None and math.isfinite(value)
    )


def _identity(*parts: str) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


@lru_cache(maxsize=4096)
def _name(name: str) -> str:
    """MLflow wants few kinds of character, and a name that is safe as a relative path."""
    parts = re.sub(r"[^/\w.\- ]", "_", name)[:LONGEST_NAME].split("/")
    return "/".join(re.sub(r"^\.+", "_", part) for part in parts if part) or "_"


def _text(value: str, longest: int) -> str:
    return value.replace("\0", "")[:longest]  # PostgreSQL refuses NUL


def _texts(values: Mapping[str, object], longest: int) -> dict[str, str]:
    return {_name(name): _text(str(value), longest) for name, value in values.items()}


def _plain(value: Any) -> Any:
    """Strict JSON, which has neither NaN nor NumPy's types."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return value if value is None or isinstance(value, str | int) else str(value)
