"""PostgreSQL, and an MLflow server started by the command in the chart."""

import json
import os
import secrets
import shutil
import signal
import sys
import tempfile
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.servers.chart import main_container, one, render, variables
from tests.servers.processes import (
    DIRECT,
    PATIENCE_SECONDS,
    Process,
    answers,
    call,
    environment,
    free_port,
    tool,
)


@dataclass(frozen=True)
class Database:
    port: int
    password: str
    process: Process


@contextmanager
def postgresql():
    initdb, postgres = tool("initdb"), tool("postgres")
    port, password = free_port(), secrets.token_hex(16)
    # Not under pytest's folder, which only its owner can enter.
    with tempfile.TemporaryDirectory(prefix="postgresql-") as name:
        folder = Path(name)
        (folder / "password").write_text(password)
        unprivileged = _without_root(postgres, folder)
        options = {"env": environment(folder), "cwd": folder}
        setup = ["--username=mlflow", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8"]
        call([*unprivileged, initdb, "--pgdata=data", "--locale=C", "--no-sync", *setup], **options)
        listening = ["-h", "127.0.0.1", "-p", port, "-k", ""]
        command = [*unprivileged, postgres, "-D", "data", "-F", *listening]
        with Process(command, folder / "postgresql.log", **options) as process:
            process.wait_until(lambda: "ready to accept connections" in process.output, "PostgreSQL")
            yield Database(port, password, process)
            process.send_signal(signal.SIGQUIT)  # a kill would leave its shared memory behind
            process.finish(expect=None)


def _without_root(postgres, folder):
    """A prefix for PostgreSQL's commands, which refuse to run as root."""
    if os.geteuid() != 0:
        return []
    as_nobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
    if shutil.which("setpriv") and call([*as_nobody, "test", "-x", postgres], expect=None).returncode == 0:
        os.chown(folder, 65534, 65534)
        return as_nobody
    in_namespace = [tool("unshare"), "--map-user=1000", "--map-group=1000"]
    if call([*in_namespace, "true"], expect=None).returncode != 0:
        pytest.skip(f"PostgreSQL will not run as root, and no other user can reach {postgres}.")
    return in_namespace


class MlflowServer:
    def __init__(self, folder, database, store):
        port = free_port()
        self.url, self.log = f"http://127.0.0.1:{port}", folder / "mlflow.log"
        connection = {"host": "127.0.0.1", "port": database.port, "name": "postgres"}
        container = main_container(one(render({"mlflow": {"database": connection}}), "Deployment"))
        self._command = [*container["command"], "--host=127.0.0.1", f"--port={port}"]
        held = {"loadfolio-database": {"password": database.password}, "loadfolio-storage": store.variables()}
        # As in the image, `docker` is not on the path. MLflow would ask its daemon to remove containers.
        path = str(Path(sys.executable).parent)
        self._options = {"env": environment(folder, PATH=path, **variables(container, held)), "cwd": folder}
        self.process = None

    def start(self):
        self.process = Process(self._command, self.log, **self._options)

    def wait_until_ready(self):
        self.process.wait_until(lambda: answers(f"{self.url}/health"), "MLflow")

    def kill(self):
        self.process.kill()

    def runs(self, experiment):
        """Every run as the REST API gives it, deleted ones too, with `tags` as a dict."""
        found = self.post("experiments/search", max_results=1, filter=f"name = '{experiment}'")
        ids = [one["experiment_id"] for one in found.get("experiments", ())]
        runs = ids and self.post("runs/search", experiment_ids=ids, run_view_type="ALL").get("runs", [])
        return [run | {"tags": {tag["key"]: tag["value"] for tag in run["data"]["tags"]}} for run in runs]

    def post(self, path, host=None, **fields):
        headers = {"Content-Type": "application/json"} | ({"Host": host} if host else {})
        request = urllib.request.Request(
            f"{self.url}/api/2.0/mlflow/{path}", json.dumps(fields).encode(), headers
        )
        with DIRECT.open(request, timeout=PATIENCE_SECONDS) as response:
            return json.load(response)
