"""What prices add to a run, and how long one quote takes against that run.

    python -m benchmarks.prices [--quick] [--meters 500] [--workers N]

Three commands are timed from start to exit on a synthetic book, with their defaults: a run without
prices, the same run with them, and a quote for one new meter. A small run compiles the kernels first.
"""

import argparse
import os
import subprocess
import sys
import time
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd

from loadfolio.jobs.demo.customers import meter_id
from loadfolio.jobs.demo.data import write_book

START = date(2025, 1, 1)
MOST_ADDED_BY_PRICES = 0.4
MOST_QUOTE_SHARE = 0.2  # of a 500-meter run
QUICK_METERS, WARM_UP_METERS = 32, 4


class Seconds(NamedTuple):
    wall: float
    cpu: float  # without Ray's workers, which are not waited for


def timed(job: str, flags: dict[str, object]) -> Seconds:
    words = [f"--{name}={value}" for name, value in flags.items() if value is not None]
    wall, cpu = time.perf_counter(), sum(os.times()[2:4])
    done = subprocess.run([sys.executable, "-m", "loadfolio", job, *words], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return Seconds(time.perf_counter() - wall, sum(os.times()[2:4]) - cpu)


def measure(folder: Path, meters: int, workers: int | None) -> dict[str, Seconds]:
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
        "one quote": timed("quote", dict(offer)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help=f"{QUICK_METERS} meters, without Ray")
    parser.add_argument("--meters", type=int, default=500)
    parser.add_argument("--workers", type=int)
    wanted = parser.parse_args()
    meters, workers = (QUICK_METERS, 0) if wanted.quick else (wanted.meters, wanted.workers)
    with TemporaryDirectory() as folder:
        took = measure(Path(folder), meters, workers)

    print(f"{meters} synthetic meters, one year, 1,000 scenarios")
    for name, seconds in took.items():
        print(f"{name:24}{seconds.wall:8.1f} s" + (f"{seconds.cpu:8.1f} s of CPU" if workers == 0 else ""))
    without, with_prices, quote = (seconds.wall for seconds in took.values())
    print(f"{'':24}{'result':>10}{'target':>10}")
    print(f"{'added by prices':24}{with_prices / without - 1:10.0%}{MOST_ADDED_BY_PRICES:10.0%}")
    print(f"{'quote / run':24}{quote / with_prices:10.0%}{MOST_QUOTE_SHARE:10.0%} (at 500 meters)")


if __name__ == "__main__":
    main()
