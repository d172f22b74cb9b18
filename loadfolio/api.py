"""Each job as a function. Any setting of its command is a keyword, with `_` for `-`.

Tables are paths, URIs or DataFrames. A mistake raises `InputError`. Jobs are imported when called, so
that importing loadfolio costs nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from os import PathLike
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

    from loadfolio.jobs.ingest.account import IngestResult
    from loadfolio.jobs.result import JobResult

Place: TypeAlias = str | PathLike[str]
Table: TypeAlias = "Place | pd.DataFrame"
Day: TypeAlias = date | str


def run(*, meters: Table, timezone: str, start: Day, end: Day, out: Place, **settings: Any) -> JobResult:
    """Fit every meter, simulate the book from `start` up to `end`, and report its risk.

    `settings` takes any other flag of `loadfolio run --help`, such as `weather=` or `scenarios=`. So it is
    for each job below.
    """
    return _call("run", meters=meters, timezone=timezone, start=start, end=end, out=out, **settings)


def demo(*, out: Place = "loadfolio-demo", meters: int | None = None, **settings: Any) -> JobResult:
    """Make a synthetic book of this many meters in `out`/data, and run the main job on it."""
    return _call("demo", out=out, meters=meters, **settings)


def quote(*, book: Place, meters: Table, out: Place, **settings: Any) -> JobResult:
    """Price prospects in the scenarios of the finished run in the folder `book`."""
    return _call("quote", book=book, meters=meters, out=out, **settings)


def forecast(*, meters: Table, timezone: str, out: Place, **settings: Any) -> JobResult:
    """Forecast the next hours, up to a week."""
    return _call("forecast", meters=meters, timezone=timezone, out=out, **settings)


def backtest(*, meters: Table, timezone: str, out: Place, **settings: Any) -> JobResult:
    """Forecast from rolling origins and score the results. `horizon="1y"` checks the main job."""
    return _call("backtest", meters=meters, timezone=timezone, out=out, **settings)


def profiles(*, meters: Table, timezone: str, out: Place, **settings: Any) -> JobResult:
    """Find typical days, shape risk and profile groups."""
    return _call("profiles", meters=meters, timezone=timezone, out=out, **settings)


def ingest(files: Table | Sequence[Table], *, to: Place, timezone: str, **settings: Any) -> IngestResult:
    """Read meter exports into the store `to`."""
    return _call("ingest", files=files, to=to, timezone=timezone, **settings)


def open_result(folder: Place) -> JobResult:
    """The finished job in a folder, or the latest under the root of recurring runs."""
    return resolve_name("loadfolio.jobs.result:JobResult").open(folder)


def _call(job: str, /, **values: Any) -> Any:
    settings = resolve_name(f"loadfolio.jobs.{job}.settings:{job.title()}Settings").of(**values)
    return resolve_name(f"loadfolio.jobs.{job}.job:{job}")(settings)
