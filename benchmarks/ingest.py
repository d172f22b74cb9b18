"""Ingest a plain CSV, against `pandas.read_csv` with date parsing on the same file.

    python -m benchmarks.ingest [--quick]

Each measurement is a process of its own, timed from after its imports, so that the peak memory is that of
one job. Linux only.
"""

import io
import os
import shutil
import tempfile
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from benchmarks import harness
from benchmarks.harness import GIB, Figure, Stopwatch, arguments, judge, show
from loadfolio.jobs.ingest.job import ingest
from loadfolio.jobs.ingest.settings import IngestSettings

READINGS_PER_METER = 25_000  # quarter-hours, so both clock changes of 2024 are crossed
ROUNDS = 2  # of each measurement, of which the faster counts
ZONE = "Europe/Berlin"
# pandas is at its fastest on local times, and several times slower on times with an offset.
STAMPS = {"local": "%Y-%m-%d %H:%M:%S", "utc": "%Y-%m-%dT%H:%M:%SZ"}
LAYOUTS = {  # the stamps, and whether rows are in order of time
    "local times, by meter": ("local", False),
    "local times, by time": ("local", True),
    "utc times, by meter": ("utc", False),
}
TARGETS = {"time over pandas": ("<=", 3), "peak GiB": ("<", 2), "time for ten times the rows": ("<=", 12)}


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    peak_gib: float


def write_csv(path: Path, rows: int, stamps: str, by_time: bool) -> float:
    """Write synthetic readings, and return their total."""
    times = pd.date_range("2024-03-01", periods=READINGS_PER_METER, freq="15min", tz="UTC")
    texts = pa.array((times.tz_convert(ZONE) if stamps == "local" else times).strftime(STAMPS[stamps]))
    meters = rows // READINGS_PER_METER
    ids = pa.array([f"M{number:06}" for number in range(meters)])
    random, total = np.random.default_rng(0), 0.0
    schema = pa.schema({"meter_id": pa.string(), "timestamp": texts.type, "kwh": pa.float64()})
    unquoted = arrow_csv.WriteOptions(quoting_style="none")
    with arrow_csv.CSVWriter(path, schema, write_options=unquoted) as writer:
        for row in np.array_split(np.arange(rows), rows // 100_000):
            slot, meter = np.divmod(row, meters) if by_time else np.divmod(row, READINGS_PER_METER)[::-1]
            kwh = random.gamma(4, 5, len(row)).round(3)
            total += kwh.sum()
            writer.write(pa.table([ids.take(meter), texts.take(slot), kwh], schema=schema))
    return total


def measure(reader: str, path: Path, written_kwh: float) -> Measured:
    store = f"{path}.store"
    shutil.rmtree(store, ignore_errors=True)
    with redirect_stderr(io.StringIO()), Stopwatch() as watch:  # without a progress bar
        if reader == "pandas":
            kwh = pd.read_csv(path, parse_dates=["timestamp"])["kwh"].sum()
        else:
            ingest(IngestSettings.of(files=str(path), to=store, timezone=ZONE))
    peak = harness.peak_resident_bytes(os.getpid())
    if reader != "pandas":
        kwh = pd.read_parquet(store, columns=["kwh"])["kwh"].sum()
    if not np.isclose(kwh, written_kwh, rtol=1e-9):
        raise ArithmeticError(f"{reader} read {kwh} kWh, and the file holds {written_kwh}.")
    return Measured(watch.wall, watch.cpu, peak / GIB)


def compare(rows: int, stamps: str, by_time: bool) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        large_kwh = write_csv(large, rows, stamps, by_time)
        small_kwh = write_csv(small, rows // 10, stamps, by_time)
        jobs = (("pandas", large, large_kwh), ("ingest", large, large_kwh), ("ingest", small, small_kwh))
        rounds = [[harness.in_new_process(measure, *job) for job in jobs] for _ in range(ROUNDS)]
    peer, ours, tenth = (min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
    return {
        "pandas s": peer.seconds,
        "ingest s": ours.seconds,
        "CPU over pandas": ours.cpu_seconds / peer.cpu_seconds,
        "time over pandas": ours.seconds / peer.seconds,
        "peak GiB": ours.peak_gib,
        "time for ten times the rows": ours.seconds / tenth.seconds,
    }


def main() -> None:
    quick = arguments(__doc__, quick="2 million rows rather than 10 million").parse_args().quick
    rows = 2_000_000 if quick else 10_000_000
    table = pd.DataFrame({name: compare(rows, *layout) for name, layout in LAYOUTS.items()}).T
    show(f"{rows:,} synthetic rows", table.round(2))
    judge(
        [Figure(f"{name}, at worst", table[name].max(), *target) for name, target in TARGETS.items()], quick
    )


if __name__ == "__main__":
    main()
