"""Volume risk, hedges, prices and forecasts for a book of electricity meters.

The names here are public and stay compatible. All modules below are free to change.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from loadfolio.api import backtest, demo, forecast, ingest, open_result, profiles, quote, run
from loadfolio.errors import InputError, OverlapError

if TYPE_CHECKING:
    from loadfolio.jobs.ingest.account import IngestResult
    from loadfolio.jobs.result import JobResult

__all__ = [
    "IngestResult",
    "InputError",
    "JobResult",
    "OverlapError",
    "backtest",
    "demo",
    "forecast",
    "ingest",
    "open_result",
    "profiles",
    "quote",
    "run",
]

# These bring in pandas, which `loadfolio --help` must not wait for.
_ON_FIRST_USE = {"IngestResult": "loadfolio.jobs.ingest.account", "JobResult": "loadfolio.jobs.result"}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'loadfolio' has no attribute {name!r}")
    return resolve_name(f"{_ON_FIRST_USE[name]}:{name}")
