"""What a result was made from: inputs, settings and code."""

import platform
from collections.abc import Mapping
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

import loadfolio
from loadfolio.errors import InputError
from loadfolio.jobs.settings.base import Settings
from loadfolio.locations import redact
from loadfolio.records import digest
from loadfolio.storage import files

A_DATA_FRAME = "a DataFrame of"  # how `shown_settings` begins a table that has no path

_PACKAGES = ("loadfolio", "numpy", "pandas", "numba", "scipy", "scikit-learn", "holidays", "ray", "mlflow")


def fingerprints(settings: Settings, known: Mapping[str, str] | None = None) -> dict[str, str]:
    """The content of every table that the settings name, by key. A missing file is refused here."""
    values, found = settings.flat(), dict(known or {})
    for name, key in settings.all_keys().items():
        if key.is_source and values[name] is not None and name not in found:
            try:
                found[name] = _fingerprint(values[name])
            except InputError as error:
                raise InputError(f"{key.flag} {error}") from None
    return found


def input_paths(settings: Settings) -> dict[str, str]:
    """The tables that are given as paths, by flag."""
    values = settings.flat()
    sources = (key for key in settings.all_keys().values() if key.is_source)
    return {key.flag: values[key.name] for key in sources if isinstance(values[key.name], str)}


def shown_settings(settings: Settings) -> dict[str, Any]:
    """The flat settings as JSON, without credentials."""
    return {name: _shown(value) for name, value in settings.flat().items()}


def deciding_settings(settings: Settings) -> dict[str, Any]:
    """Those of `shown_settings` that results depend on. Paths, workers and tracking do not count."""
    shown = shown_settings(settings)
    return {
        name: shown[name]
        for name, key in settings.all_keys().items()
        if key.group.affects_results and not key.is_source and not key.is_folder
    }


def result_key(job: str, settings: Settings, inputs: Mapping[str, str]) -> str:
    """Equal keys mean equal results."""
    contents = dict(sorted(inputs.items()))
    return digest(job, deciding_settings(settings), contents, code_digest(), versions()["holidays"])


@cache
def versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES} | {"python": platform.python_version()}


@cache
def code_digest() -> str:
    """The package's source, so that checkpoints of other code are never reused, whatever its version says."""
    root = Path(loadfolio.__file__).parent
    paths = sorted([*root.rglob("*.py"), *root.glob("reports/templates/*")])
    return digest(*(path.read_bytes() for path in paths))


def _fingerprint(source: str | pd.DataFrame) -> str:
    if not isinstance(source, pd.DataFrame):
        return files.fingerprint(source)
    rows = pd.util.hash_pandas_object(source).to_numpy()
    layout = repr((list(source.columns), list(map(str, source.dtypes)), source.index.dtype))
    return digest(layout, rows)


def _shown(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return f"{A_DATA_FRAME} {len(value):,} rows"
    if isinstance(value, Mapping):
        return {name: _shown(item) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [_shown(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return value if value is None or isinstance(value, int | float) else redact(str(value))
