"""What prices add to a run, and how long one quote takes against that run.

    python -m benchmarks.prices [--quick] [--meters 500] [--workers N]

Three commands are timed from start to exit on a synthetic book, with their defaults: a run without
prices, the same run with them, and a quote for one new meter. A small run compiles the kernels first.
"""

import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.harness import Figure, Stopwatch, arguments, command, judge, show
from benchmarks.synthetic import START
from loadfolio.jobs.demo.customers import meter_id
from loadfolio.jobs.demo.data import write_book

MOST_ADDED_BY_PRICES = 0.4
MOST_QUOTE_SHARE = 0.2  # of a run on `METERS`
METERS, QUICK_METERS, WARM_UP_METERS = 500, 32, 4


def timed(job: str, flags: Mapping[str, object]) -> Stopwatch:
    with Stopwatch() as watch:
        done = subprocess.run(command(job, flags), capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return watch


def measure(folder: Path, meters: int, workers: int | None) -> dict[str, Stopwatch]:
    term = {"start": START, "end": "+12m"}
    small = write_book(str(folder / "small"), WARM_UP_METERS, START)
    timed("run", {**small, **term, "workers": 0, "out": folder / "warm-up"})

    data = write_book(str(folder / "data"), meters, START)
    prospect = pd.read_parquet(data["meters"], filters=[("meter_id", "==", meter_id(0))])
    prospect.assign(meter_id="prospect").to_parquet(folder / "prospect.parquet")
    flags = {**data, **term, "workers": workers}
    offer = {"book": folder / "priced", "meters": folder / "prospect.parquet", "out": folder / "quote"}
    return {
        "run without prices": timed("run", flags | {"prices": None, "out": folder / "unpriced"}),
        "run with prices": timed("run", flags | {"out": folder / "priced"}),
        "one quote": timed("quote", offer),
    }


def main() -> None:
    parser = arguments(__doc__, quick=f"{QUICK_METERS} meters, without Ray")
    parser.add_argument("--meters", type=int, default=METERS)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    meters, workers = (QUICK_METERS, 0) if options.quick else (options.meters, options.workers)
    with TemporaryDirectory() as folder:
        took = measure(Path(folder), meters, workers)

    table = pd.DataFrame({"seconds": [watch.wall for watch in took.values()]}, list(took))
    if workers == 0:  # Ray's workers are not waited for, so their time would be missing
        table["CPU seconds"] = [watch.children_cpu for watch in took.values()]
    show(f"{meters} synthetic meters, one year, 1,000 scenarios", table.round(1))
    without, with_prices, quote = table["seconds"]
    figures = [
        Figure("share that prices add to a run", with_prices / without - 1, "<=", MOST_ADDED_BY_PRICES),
        Figure("one quote over that run", quote / with_prices, "<", MOST_QUOTE_SHARE, is_aim=meters < METERS),
    ]
    judge(figures, options.quick)


if __name__ == "__main__":
    main()
