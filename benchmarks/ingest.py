"""Ingest a plain CSV, against `pandas.read_csv` with date parsing on the same file.

Run as `python -m benchmarks.ingest [--quick]`. Each measurement is a process of its own, timed from after
its imports, so that the peak memory is that of one job.
"""

import argparse
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from loadfolio.jobs.ingest.job import ingest
from loadfolio.jobs.ingest.settings import IngestSettings

READINGS_PER_METER = 25_000  # quarter-hours, so both clock changes of 2024 are crossed
ROUNDS = 2  # of each measurement, of which the faster counts
ZONE = "Europe/Berlin"
# pandas is at its fastest on local times, and several times slower on times with an offset.
STAMPS = {"local": "%Y-%m-%d %H:%M:%S", "utc": "%Y-%m-%dT%H:%M:%SZ"}


def write_csv(path: Path, rows: int, stamps: str, by_time: bool) -> float:
    """Write synthetic readings, and return their total."""
    times = pd.date_range("2024-03-01", periods=READINGS_PER_METER, freq="15min", tz="UTC")
    texts = pa.array((times.tz_convert(ZONE) if stamps == "local" else times).strftime(STAMPS[stamps]))
    meters = rows // READINGS_PER_METER
    ids = pa.array([f"M{number:06}" for number in range(meters)])
    random, total = np.random.default_rng(0), 0.0
    schema = pa.schema({"meter_id": pa.string(), "timestamp": texts.type, "kwh": pa.float64()})
    with arrow_csv.CSVWriter(
        path, schema, write_options=arrow_csv.WriteOptions(quoting_style="none")
    ) as writer:
        for row in np.array_split(np.arange(rows), rows // 100_000):
            slot, meter = np.divmod(row, meters) if by_time else np.divmod(row, READINGS_PER_METER)[::-1]
            kwh = random.gamma(4, 5, len(row)).round(3)
            total += kwh.sum()
            writer.write(pa.table([ids.take(meter), texts.take(slot), kwh], schema=schema))
    return total


def measure_here(reader: str, path: str) -> None:
    shutil.rmtree(f"{path}.store", ignore_errors=True)
    began, cpu = time.perf_counter(), time.process_time()
    if reader == "pandas":
        total = pd.read_csv(path, parse_dates=["timestamp"])["kwh"].sum()
    else:
        ingest(IngestSettings.of(files=path, to=f"{path}.store", timezone=ZONE))
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    if reader != "pandas":
        total = pd.read_parquet(f"{path}.store", columns=["kwh"])["kwh"].sum()
    print(json.dumps({"seconds": seconds, "cpu": cpu, "gib": peak, "total": total}))


def measure(reader: str, path: Path, total: float) -> dict[str, float]:
    command = [sys.executable, "-m", "benchmarks.ingest", "--measure", reader, str(path)]
    found: dict[str, float] = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    if not np.isclose(found["total"], total, rtol=1e-9):
        raise SystemExit(f"{reader} read {found['total']} kWh, and the file holds {total}.")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2 million rows instead of 10 million")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        measure_here(*arguments.measure)
        return

    rows = 2_000_000 if arguments.quick else 10_000_000
    print(f"{f'{rows:,} rows':26} pandas s  ingest s   ratio  CPU ratio  peak GiB  10x rows")
    print(f"{'target':48}<= 3{'':17}< 2     <= 12")
    for stamps, by_time in (("local", False), ("local", True), ("utc", False)):
        with tempfile.TemporaryDirectory() as folder:
            large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
            total = write_csv(large, rows, stamps, by_time)
            small_total = write_csv(small, rows // 10, stamps, by_time)
            jobs = (("pandas", large, total), ("ingest", large, total), ("ingest", small, small_total))
            rounds = [[measure(*job) for job in jobs] for _ in range(ROUNDS)]
            peer, ours, tenth = (
                min(runs, key=lambda run: run["seconds"]) for runs in zip(*rounds, strict=True)
            )
        case = f"{stamps} times, by {'time' if by_time else 'meter'}"
        print(
            f"{case:26}{peer['seconds']:9.2f}"
            f"{ours['seconds']:10.2f}{ours['seconds'] / peer['seconds']:8.2f}"
            f"{ours['cpu'] / peer['cpu']:11.2f}"
            f"{ours['gib']:10.2f}{ours['seconds'] / tenth['seconds']:10.1f}"
        )


if __name__ == "__main__":
    main()
