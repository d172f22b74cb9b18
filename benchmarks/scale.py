"""The whole main job, with prices and MLflow, on a small and a ten times larger synthetic book.

    python -m benchmarks.scale [--quick]

The peer is a bare scipy simulation of one meter: Student t draws, `lfilter` and `exp`, without any fit.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import psutil
from scipy.signal import lfilter

from loadfolio.jobs.demo.data import write_book

START = date(2025, 1, 1)
SCENARIOS, HOURS = 1000, 8760
GIB = 2**30
SECONDS_BETWEEN_SAMPLES = 1.0  # reading every process's memory map is not free


@dataclass(frozen=True)
class Measured:
    meters: int
    workers: int
    seconds: float
    peak_gib: float
    steps: dict[str, float]
    report_mb: float


def peer_seconds() -> float:
    """A SARMA(2,1)(1,1) with a period of 24. The median of five."""
    ar = np.convolve([1, -0.7, -0.1], np.r_[1, np.zeros(23), -0.8])
    ma = np.convolve([1, 0.2], np.r_[1, np.zeros(23), -0.5])
    random, times = np.random.default_rng(0), []
    for _ in range(5):
        started = time.perf_counter()
        np.exp(lfilter(ma, ar, 0.03 * random.standard_t(5, (SCENARIOS, HOURS))))
        times.append(time.perf_counter() - started)
    return float(np.median(times))


def memory_of_tree(process: psutil.Process) -> int:
    """Proportional set size, so that pages which processes share count once."""
    total = 0
    for member in (process, *process.children(recursive=True)):
        try:
            total += member.memory_full_info().pss
        except psutil.Error:
            continue  # it has just ended
    return total


def measure(book: dict[str, str], meters: int, workers: int, out: Path) -> Measured:
    flags = book | {"start": START, "end": "+12m", "scenarios": SCENARIOS, "workers": workers, "out": out}
    command = [
        sys.executable,
        "-m",
        "loadfolio",
        "run",
        *(f"--{name}={value}" for name, value in flags.items()),
    ]
    started, peak = time.perf_counter(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as job:
        process = psutil.Process(job.pid)
        while job.returncode is None:
            peak = max(peak, memory_of_tree(process))
            try:
                job.wait(SECONDS_BETWEEN_SAMPLES)
            except subprocess.TimeoutExpired:
                continue
    seconds = time.perf_counter() - started
    if job.returncode:
        sys.exit(f"The job on {meters} meters ended with status {job.returncode}.")
    steps = json.loads((out / "run.json").read_text())["timings"]
    return Measured(meters, workers, seconds, peak / GIB, steps, (out / "report.html").stat().st_size / 1e6)


def show(peer: float, small: Measured, large: Measured, alone: Measured) -> None:
    for one in (small, large, alone):
        print(
            f"{one.meters:>5} meters, {one.workers} workers: {one.seconds:6.1f} s, {one.peak_gib:.2f} GiB, ",
            end="",
        )
        print(f"report {one.report_mb:.1f} MB; steps {one.steps}")
    per_meter = large.seconds * large.workers / large.meters
    print(f"scipy, one meter: {1000 * peer:.0f} ms; ours, per meter and core: {1000 * per_meter:.1f} ms\n")
    rows = [
        ("Time for ten times the meters", large.seconds / small.seconds, "<= 11"),
        ("Peak memory of all processes, GiB", max(one.peak_gib for one in (small, large, alone)), "< 6"),
        ("Two workers against one", alone.seconds / large.seconds, ">= 1.7"),
        ("scipy's time over ours, per meter and core", peer / per_meter, ">= 6"),
    ]
    for name, value, target in rows:
        print(f"{name:<45}{value:>7.2f}   target {target}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="50 and 500 meters instead of 500 and 5,000")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the books and results")
    arguments = parser.parse_args()
    few = 50 if arguments.quick else 500
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        books = {size: write_book(str(folder / f"book-{size}"), size, START) for size in (4, few, 10 * few)}
        measure(books[4], 4, 1, folder / "warm-up")  # compiles the kernels
        peer = peer_seconds()
        runs = [(few, 2), (10 * few, 2), (10 * few, 1)]
        show(peer, *(measure(books[n], n, workers, folder / f"out-{n}-{workers}") for n, workers in runs))


if __name__ == "__main__":
    main()
