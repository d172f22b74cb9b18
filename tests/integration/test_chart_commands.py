"""The commands in the rendered chart, run as they are but for addresses and mount points."""

import io
import json
import shlex
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest

from tests.integration.site import METER_IDS
from tests.servers.chart import main_container, one, render, variables
from tests.servers.ray_cluster import can_hide_disks

pytestmark = [pytest.mark.servers, pytest.mark.xdist_group("cluster")]

CONFIG_MOUNT = "/etc/loadfolio"
FEW_SCENARIOS = {"settings": {"scenarios": 20}}
ONE_MODEL = {"settings": {"models": "weekly-naive"}}


@pytest.fixture(scope="module")
def objects():
    return render(
        {"once": FEW_SCENARIOS, "schedules": {"monthly-risk": FEW_SCENARIOS, "daily-forecast": ONE_MODEL}}
    )


def mounted(objects, name, folder):
    """Lay out a ConfigMap as the kubelet would."""
    mount = folder / name
    mount.mkdir()
    for file, text in one(objects, "ConfigMap", name)["data"].items():
        (mount / file).write_text(text)
    return str(mount)


def run_schedule(site, objects, name):
    """Run a CronJob's container, and give the folder that the pointer to the latest run then names."""
    container = main_container(one(objects, "CronJob", name))
    service = f"http://{one(objects, 'RayCluster')['metadata']['name']}-head-svc:8265"
    mount = mounted(objects, name, site.folder)
    program, *words = (
        word.replace(service, site.ray.address).replace(CONFIG_MOUNT, mount) for word in container["command"]
    )
    assert program == "loadfolio"
    assert f"--address={site.ray.address}" in words
    site.loadfolio(*words, **variables(container, {"loadfolio-ray-token": {"auth_token": site.ray.token}}))
    root = f"energy/results/{name}"
    return f"{root}/{json.loads(site.store.files.cat(f'{root}/latest.json'))['folder']}"


def table(site, path):
    return pd.read_parquet(io.BytesIO(site.store.files.cat(path)))


def months_of_book(site, folder):
    volume = table(site, f"{folder}/volume.parquet").query("meter_id == '_book' and level == 'month'")
    return volume["period_start"].dt.tz_convert("Europe/London")


def test_the_monthly_run_covers_the_next_twelve_months(site, objects):
    before = pd.Timestamp.now("Europe/London")
    months = months_of_book(site, run_schedule(site, objects, "monthly-risk"))
    assert len(months) == 12
    assert before < months.min() < before + pd.Timedelta(days=32)


def test_the_daily_forecast_covers_tomorrow_for_every_meter(site, objects):
    before = pd.Timestamp.now("Europe/London")
    forecasts = table(site, f"{run_schedule(site, objects, 'daily-forecast')}/forecasts.parquet")
    assert set(forecasts["meter_id"]) >= set(METER_IDS)
    (day,) = set(forecasts["timestamp"].dt.tz_convert("Europe/London").dt.date)
    assert before.date() < day <= pd.Timestamp.now("Europe/London").date() + timedelta(days=1)


def test_the_one_off_job_waits_for_the_first_worker(site, objects):
    for worker in list(site.ray.workers):
        site.ray.kill_worker(worker)
    mount = mounted(objects, "once", site.ray.folder)
    entrypoint = one(objects, "RayJob")["spec"]["entrypoint"].replace(CONFIG_MOUNT, mount)

    with site.start("ray", "job", "submit", "--", *shlex.split(entrypoint)) as job:  # as KubeRay does
        job.wait_until(site.ray.tasks_waiting_for_a_node, "tasks to wait for a node")
        site.ray.ensure_workers(1)
        job.finish()

    assert len(months_of_book(site, "energy/results/once")) == 24


def test_mlflow_answers_to_its_service_name_and_no_other(site, objects):
    head = variables(main_container(one(objects, "RayCluster")), {"loadfolio-storage": {}})
    host = head["MLFLOW_TRACKING_URI"].removeprefix("http://")
    assert site.mlflow.post("experiments/search", host, max_results=1)["experiments"]
    with pytest.raises(OSError, match="403"):
        site.mlflow.post("experiments/search", "elsewhere.example.com", max_results=1)


def test_the_nodes_of_these_tests_share_no_disk(site):
    if not can_hide_disks():
        pytest.skip("This machine allows no mount namespaces, so the nodes share their temporary folder.")
    roots = [Path(f"/proc/{node.family()[0].pid}/root") for node in (site.ray.head, *site.ray.workers)]
    disks = [(root / site.ray.disk.relative_to("/")).stat().st_dev for root in (Path("/"), *roots)]
    assert len(set(disks)) == len(disks) > 2
