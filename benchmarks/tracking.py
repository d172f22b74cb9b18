"""CPU time to log a fitted model to SQLite: loadfolio's tracker against MLflow's client.

python -m benchmarks.tracking [--quick]
"""

import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import Figure, Stopwatch, arguments, judge, show
from loadfolio.fitters.record import FitRecord
from loadfolio.fitters.summary import FitSummary
from loadfolio.tracking.destination import DATABASE_NAME, Destination, artifacts_beside, sqlite_uri
from loadfolio.tracking.entries import Book, BookResults
from loadfolio.tracking.environment import quiet_environment
from loadfolio.tracking.logbook import Logbook
from loadfolio.tracking.tracker import track

TARGET_MS = 5.0  # for each model
FIT_BYTES = 20_000


def records(count: int) -> Iterator[FitRecord]:
    """Models with 12 parameters, 25 metrics, 4 series of 24 hours, and diagnostics."""
    random = np.random.default_rng(0)
    for number in range(count):
        summary = FitSummary(
            params={f"param_{k}": str(k) for k in range(12)},
            metrics={f"metric_{k}": random.random() for k in range(25)},
            by_step={f"series_{k}": tuple(random.random(24).tolist()) for k in range(4)},
            diagnostics={"acf": random.random(100).tolist()},
        )
        yield FitRecord(f"meter-{number}", "model", random.bytes(FIT_BYTES), summary)


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of this process and of those that it waits for."""
    with Stopwatch() as watch:
        work()
    return watch.cpu + watch.children_cpu


def with_tracker(folder: Path, count: int) -> None:
    with track(Destination(sqlite_uri(folder / DATABASE_NAME)), "run", "key") as tracker:
        tracker.log_fits(records(count))
        outcome = tracker.finish({}, {}, {}, {})
    if not outcome.complete or outcome.models != count:
        sys.exit(outcome.message)


def with_client(folder: Path, count: int) -> None:
    from loadfolio.tracking.client_store import ClientStore  # its import is part of the fixed cost

    database = folder / DATABASE_NAME
    destination = Destination(sqlite_uri(database))
    logbook = Logbook(
        ClientStore(destination.uri, artifacts_beside(database)), destination, Book("run", "key", "")
    )
    logbook.log_fits(records(count))
    logbook.finish(BookResults())


def main() -> None:
    quick = arguments(__doc__, quick="a tenth of the models").parse_args().quick
    ours, theirs = (500, 30) if quick else (5000, 300)
    os.environ.update(quiet_environment(), MLFLOW_LOGGING_LEVEL="WARNING")
    with TemporaryDirectory() as scratch:
        root = Path(scratch)
        with_tracker(root / "first", 0)  # fills the cache of the empty database
        our_start = cpu_seconds(lambda: with_tracker(root / "empty", 0))
        our_ms = 1000 * (cpu_seconds(lambda: with_tracker(root / "full", ours)) - our_start) / ours
        their_start = cpu_seconds(lambda: with_client(root / "client", 0))
        their_ms = 1000 * cpu_seconds(lambda: with_client(root / "client", theirs)) / theirs
    table = pd.DataFrame(
        {"fixed, s": [our_start, their_start], "per model, ms": [our_ms, their_ms]},
        index=["loadfolio", "MLflow client"],
    )
    table.loc["ratio"] = table.loc["MLflow client"] / table.loc["loadfolio"]
    show(f"{ours:,} models by loadfolio, and {theirs:,} by the client", table.round(2))
    judge([Figure("ms per model", our_ms, "<=", TARGET_MS)], quick)


if __name__ == "__main__":
    main()
