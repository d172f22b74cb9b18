"""Peak memory of each of the chart's pods, beside its request.

    python -m benchmarks.cluster_memory [--quick] [--meters 512]

The main job runs on a synthetic book with prices, through `loadfolio submit`, on the integration
tests' servers. A pod's memory is the summed proportional set size of its processes. The
worker has one CPU, so it is held to that share of a worker's request. Linux only.
"""

import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

from benchmarks import harness
from benchmarks.harness import GIB, MIB, Figure, arguments, judge, show
from benchmarks.synthetic import START
from loadfolio.jobs.demo.data import write_book
from tests.integration.site import Site, start_site
from tests.servers.chart import CHART
from tests.servers.processes import Process

LARGEST_SHARD = 128  # meters, which the largest books get by default
QUICK_METERS = 16
HEAD, WORKER, SUBMITTER, MLFLOW, DATABASE = "head", "worker, one CPU", "submitter", "MLflow", "PostgreSQL"
TOTAL, LARGEST = "all processes", "largest process"


def main() -> None:
    parser = arguments(__doc__, quick=f"{QUICK_METERS} meters")
    parser.add_argument("--meters", type=int, default=512)
    options = parser.parse_args()
    meters = QUICK_METERS if options.quick else options.meters

    with tempfile.TemporaryDirectory() as folder, start_site(Path(folder)) as site:
        flags = upload_book(site, meters)
        site.ray.wait_until_ready()
        site.ray.ensure_workers(1)
        site.mlflow.wait_until_ready()
        term = (f"--start={START}", "--end=+12m", f"--shard-size={LARGEST_SHARD}")
        with site.start("loadfolio", "submit", "run", *flags, *term, "--out=s3://energy/run") as job:
            pods = {
                HEAD: site.ray.head,
                WORKER: site.ray.workers[0],
                SUBMITTER: job,
                MLFLOW: site.mlflow.process,
                DATABASE: site.database.process,
            }
            peaks = watch(pods, job)
            job.finish()

    show(f"Peak MiB for {meters:,} synthetic meters, 1,000 scenarios, 12 months", (peaks / MIB).round())
    figures = [
        Figure(f"{pod}, MiB", peaks[TOTAL][pod] / MIB, "<=", request / MIB)
        for pod, request in requests().items()
    ]
    judge(figures, options.quick)


def upload_book(site: Site, meters: int) -> list[str]:
    local = str(site.folder / "book")
    settings = write_book(local, meters, START)
    site.store.files.put(f"{local}/", "energy/", recursive=True)
    return [option.replace(local, "s3://energy") for option in harness.options(settings)]


def watch(pods: dict[str, Process], job: Process) -> pd.DataFrame:
    """By pod, in bytes: the highest sampled total, and the exact peak resident size of any one process."""
    total, largest = dict.fromkeys(pods, 0), dict.fromkeys(pods, 0)
    while job.family():
        for name, pod in pods.items():
            family = pod.family()
            total[name] = max(total[name], harness.proportional_bytes(family))
            largest[name] = max([largest[name], *(harness.peak_resident_bytes(one.pid) for one in family)])
        time.sleep(harness.SECONDS_BETWEEN_SAMPLES)
    return pd.DataFrame({TOTAL: total, LARGEST: largest})


def requests() -> dict[str, float]:
    """By pod, the bytes that the chart asks for."""
    values = yaml.safe_load((CHART / "values.yaml").read_text())
    workers, mlflow = values["ray"]["workers"], values["mlflow"]
    others = {SUBMITTER: values["submitter"], MLFLOW: mlflow, DATABASE: mlflow["postgresql"]}
    return {
        HEAD: in_bytes(values["ray"]["head"]["memory"]),
        WORKER: in_bytes(workers["memory"]) / workers["cpus"],
        **{pod: in_bytes(part["resources"]["requests"]["memory"]) for pod, part in others.items()},
    }


def in_bytes(quantity: str) -> float:
    return float(quantity[:-2]) * {"Mi": MIB, "Gi": GIB}[quantity[-2:]]


if __name__ == "__main__":
    main()
