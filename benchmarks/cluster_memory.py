"""Peak memory of each of the chart's pods, beside its request.

The main job runs on a synthetic book with prices, through `loadfolio submit`, on the integration
tests' servers. A pod's memory is the summed proportional set size of its processes. Linux only.
"""

import argparse
import tempfile
import time
from contextlib import suppress
from datetime import date
from pathlib import Path

import psutil
import yaml

from loadfolio.jobs.demo.data import write_book
from tests.integration.site import Site, start_site
from tests.servers.chart import CHART
from tests.servers.processes import Process

START = date(2025, 1, 1)
LARGEST_SHARD = 128  # meters, which the largest books get by default
SAMPLE_SECONDS = 1.0
MIB = 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=512)
    parser.add_argument("--quick", action="store_const", const=16, dest="meters")
    meters = parser.parse_args().meters

    with tempfile.TemporaryDirectory() as folder, start_site(Path(folder)) as site:
        flags = upload_book(site, meters)
        site.ray.wait_until_ready()
        site.ray.ensure_workers(1)
        site.mlflow.wait_until_ready()
        term = (f"--start={START}", "--end=+12m", f"--shard-size={LARGEST_SHARD}")
        with site.start("loadfolio", "submit", "run", *flags, *term, "--out=s3://energy/run") as job:
            pods = {
                "head": site.ray.head,
                "worker, one CPU": site.ray.workers[0],
                "submitter": job,
                "MLflow": site.mlflow.process,
                "PostgreSQL": site.database.process,
            }
            peaks = watch(pods, job)
            job.finish()

    print(f"{meters:,} synthetic meters, 1,000 scenarios, 12 months")
    print(f"{'':16}{'peak MiB':>10}{'largest process':>17}{'request':>10}")
    for (name, (total, largest)), request in zip(peaks.items(), requests(), strict=True):
        print(f"{name:16}{total / MIB:10,.0f}{largest / MIB:17,.0f}{request:>10}")


def upload_book(site: Site, meters: int) -> list[str]:
    local = str(site.folder / "book")
    settings = write_book(local, meters, START)
    site.store.files.put(f"{local}/", "energy/", recursive=True)
    return [
        f"--{key.replace('_', '-')}={value}".replace(local, "s3://energy") for key, value in settings.items()
    ]


def watch(pods: dict[str, Process], job: Process) -> dict[str, tuple[int, int]]:
    """By pod, in bytes: the highest sampled total, and the exact peak resident size of any one process."""
    peaks = dict.fromkeys(pods, (0, 0))
    while job.family():
        for name, pod in pods.items():
            total, largest = 0, peaks[name][1]
            for process in pod.family():
                with suppress(psutil.Error, OSError, IndexError):  # it has just ended
                    total += process.memory_full_info().pss
                    status = Path(f"/proc/{process.pid}/status").read_text()
                    largest = max(largest, 1024 * int(status.split("VmHWM:")[1].split()[0]))
            peaks[name] = (max(peaks[name][0], total), largest)
        time.sleep(SAMPLE_SECONDS)
    return peaks


def requests() -> list[str]:
    values = yaml.safe_load((CHART / "values.yaml").read_text())
    head, workers, mlflow = values["ray"]["head"], values["ray"]["workers"], values["mlflow"]
    others = (values["submitter"], mlflow, mlflow["postgresql"])
    by_node = [head["memory"], f"{workers['memory']}/{workers['cpus']}"]
    return by_node + [part["resources"]["requests"]["memory"] for part in others]


if __name__ == "__main__":
    main()
