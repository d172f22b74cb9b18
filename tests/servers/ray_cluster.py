"""A Ray cluster shaped like the chart's: a head without CPUs, workers, a token, and no shared disk."""

import json
import secrets
import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from urllib.request import Request

import psutil

from tests.servers.chart import one, render
from tests.servers.processes import DIRECT, PATIENCE_SECONDS, Process, answers, call, environment, free_port

_OWN_MOUNTS = ["unshare", "--map-root-user", "--mount"]
_ENTER_OWN_DISK = (
    'mount -t tmpfs tmpfs "$HOME" && cd "$HOME" && echo {} > ray_bootstrap_config.yaml && exec "$@"'
)


@cache
def can_hide_disks():
    trial = [*_OWN_MOUNTS, "mount", "-t", "tmpfs", "tmpfs", Path(__file__).parent]
    return bool(shutil.which("unshare")) and call(trial, expect=None).returncode == 0


class RayCluster:
    """Every node's home, working and temporary folder is `disk`, and each sees its own files there."""

    def __init__(self, folder, **variables):
        """`folder` must have a short path, as Ray's sockets go in it."""
        self.folder, self.disk = folder, folder / "disk"
        self.token, self.workers, self._started = secrets.token_hex(16), [], 0
        self._gcs_port, self.dashboard_port = free_port(), free_port()
        self.address = f"http://127.0.0.1:{self.dashboard_port}"
        self.credentials = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": self.token}
        # A dead node refuses connections at once, so only a slow one needs the long time-out.
        health = {"RAY_health_check_period_ms": "500", "RAY_health_check_timeout_ms": "60000"}
        self._variables = environment(
            self.disk, TMPDIR=str(self.disk), **self.credentials, **health, **variables
        )

        from_chart = one(render(), "RayCluster")["spec"]["headGroupSpec"]["rayStartParams"]
        on_loopback = {
            "node-ip-address": "127.0.0.1",
            "port": self._gcs_port,
            "dashboard-host": "127.0.0.1",
            "dashboard-port": self.dashboard_port,
            "dashboard-agent-listen-port": free_port(),
            "ray-client-server-port": free_port(),
            "min-worker-port": 0,
            "max-worker-port": 0,
            "temp-dir": folder,
        }
        flags = [f"--{name}={value}" for name, value in (from_chart | on_loopback).items()]
        self.head = self._start(["ray", "start", "--head", "--block", *flags])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for node in (*self.workers, self.head):
            node.kill()

    def wait_until_ready(self):
        self.head.wait_until(lambda: "Ray runtime started" in self.head.output, "Ray's head")
        self.head.wait_until(lambda: answers(f"{self.address}/api/gcs_healthz"), "Ray's dashboard")

    def ensure_workers(self, count):
        """One at a time: nodes that start together choose the same socket names, and one crashes."""
        script = Path(__file__).with_name("ray_worker_node.py")
        while len(self.workers) < count:
            worker = self._start([sys.executable, "-P", script, f"127.0.0.1:{self._gcs_port}"])
            self.workers.append(worker)
            worker.wait_until(lambda worker=worker: "joined" in worker.output, "a Ray worker")

    def kill_worker(self, worker):
        worker.kill()
        self.workers.remove(worker)

    def run_shell(self, job_id, script):
        self._ask("/api/jobs/", json.dumps({"submission_id": job_id, "entrypoint": script}).encode())

    def jobs(self):
        """All that the Jobs API tells of each job."""
        return [job for job in self._ask("/api/jobs/") if job["submission_id"]]

    def tasks_waiting_for_a_node(self):
        """What an autoscaler would add workers for."""
        query = "filter_keys=state&filter_predicates=%3D&filter_values=PENDING_NODE_ASSIGNMENT"
        tasks = self._ask(f"/api/v0/tasks?{query}")["data"]["result"]["result"]
        return [task for task in tasks if task["type"] == "NORMAL_TASK"]

    def drivers(self):
        """The `loadfolio` processes on the head."""
        return [
            process
            for process, words in _commands(self.head)
            if words[1:2] and words[1].endswith("/loadfolio")
        ]

    def _ask(self, path, body=None):
        request = Request(self.address + path, body, {"Authorization": f"Bearer {self.token}"})
        with DIRECT.open(request, timeout=PATIENCE_SECONDS) as response:
            return json.load(response)

    def _start(self, command):
        self._started += 1
        hidden = [*_OWN_MOUNTS, "sh", "-c", _ENTER_OWN_DISK, "sh"] if can_hide_disks() else []
        log = self.folder / f"node-{self._started}.log"
        return Process([*hidden, *command], log, env=self._variables, cwd=self.disk)


def _commands(node):
    for process in node.family():
        with suppress(psutil.NoSuchProcess):
            if words := process.cmdline():
                yield process, words
