"""The whole main job, with prices and MLflow, on a small and a ten times larger synthetic book.

    python -m benchmarks.scale [--quick]

The peer is a bare scipy simulation of one meter: Student t draws, `lfilter` and `exp`, without any fit.
"""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from scipy.signal import lfilter

from benchmarks import harness
from benchmarks.harness import GIB, Figure, Stopwatch, arguments, judge, show
from benchmarks.synthetic import START
from loadfolio.jobs.demo.data import write_book

SCENARIOS, HOURS = 1000, 8760
WARM_UP_METERS = 4


@dataclass(frozen=True)
class Measured:
    meters: int
    workers: int
    seconds: float
    peak_gib: float
    report_mb: float
    steps: dict[str, float]  # seconds, as in run.json


def peer_seconds() -> float:
    """A SARMA(2,1)(1,1) with a period of 24. The median of five."""
    ar = np.convolve([1, -0.7, -0.1], np.r_[1, np.zeros(23), -0.8])
    ma = np.convolve([1, 0.2], np.r_[1, np.zeros(23), -0.5])
    random, times = np.random.default_rng(0), []
    for _ in range(5):
        with Stopwatch() as watch:
            np.exp(lfilter(ma, ar, 0.03 * random.standard_t(5, (SCENARIOS, HOURS))))
        times.append(watch.wall)
    return float(np.median(times))


def measure(book: dict[str, str], meters: int, workers: int, out: Path) -> Measured:
    flags = book | {"start": START, "end": "+12m", "scenarios": SCENARIOS, "workers": workers, "out": out}
    command = harness.command("run", flags)
    peak = 0
    with Stopwatch() as watch, subprocess.Popen(command, stdout=subprocess.DEVNULL) as job:
        process = psutil.Process(job.pid)
        while job.returncode is None:
            peak = max(peak, harness.proportional_bytes([process, *process.children(recursive=True)]))
            with suppress(subprocess.TimeoutExpired):
                job.wait(harness.SECONDS_BETWEEN_SAMPLES)
    if job.returncode:
        sys.exit(f"The job on {meters} meters ended with status {job.returncode}.")
    return Measured(
        meters=meters,
        workers=workers,
        seconds=watch.wall,
        peak_gib=peak / GIB,
        report_mb=(out / "report.html").stat().st_size / 1e6,
        steps=json.loads((out / "run.json").read_text())["timings"],
    )


def main() -> None:
    parser = arguments(__doc__, quick="50 and 500 meters rather than 500 and 5,000")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the books and results")
    options = parser.parse_args()
    few, many = (50, 500) if options.quick else (500, 5000)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        sizes = (WARM_UP_METERS, few, many)
        books = {size: write_book(str(folder / f"book-{size}"), size, START) for size in sizes}
        measure(books[WARM_UP_METERS], WARM_UP_METERS, 1, folder / "warm-up")  # compiles the kernels
        peer = peer_seconds()
        runs = [
            measure(books[meters], meters, workers, folder / f"out-{meters}-{workers}")
            for meters, workers in ((few, 2), (many, 2), (many, 1))
        ]

    show("Synthetic meters", pd.json_normalize([asdict(one) for one in runs]).round(2), index=False)
    small, large, alone = runs
    per_meter = large.seconds * large.workers / large.meters
    print(f"scipy, one meter: {1000 * peer:.0f} ms; ours, per meter and core: {1000 * per_meter:.1f} ms\n")
    figures = [
        Figure("time for ten times the meters", large.seconds / small.seconds, "<=", 11),
        Figure("peak memory of all processes, GiB", max(one.peak_gib for one in runs), "<", 6),
        Figure("two workers against one", alone.seconds / large.seconds, ">=", 1.7),
        Figure("scipy's time over ours, per meter and core", peer / per_meter, ">=", 6),
    ]
    judge(figures, options.quick)


if __name__ == "__main__":
    main()
