"""MLflow's web interface on one SQLite file, for this machine only."""

import http.client
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from loadfolio.errors import InputError
from loadfolio.tracking.destination import artifacts_beside, sqlite_uri
from loadfolio.tracking.environment import server_environment
from loadfolio.tracking.sqlite_store import experiments_in_use, follow_move
from loadfolio.tracking.views import VIEW_ID, VIEW_TAG

HOST = "127.0.0.1"
USUAL_PORT = 5000
START_SECONDS = 300  # it takes some ten on an idle machine
STOP_SECONDS = 10
_POLL_SECONDS = 0.25
# Without the workflow type, MLflow shows its menus for language models.
_RUNS_PAGE = "/#/experiments/{}/runs?workflowType=machine_learning"
_OUR_VIEW = f"&viewStateShareKey={VIEW_ID}"


@dataclass(frozen=True)
class Server:
    url: str
    pages: dict[str, str]  # the address of each experiment's runs, by its name
    process: "subprocess.Popen[bytes]"


@contextmanager
def serve(database: Path, port: int | None = None) -> Iterator[Server]:
    """Start the server and wait until it answers. Without a port it takes the usual one, or any free one."""
    port = _free_port(port)
    url = f"http://{HOST}:{port}"
    pages = _pages(database, url)
    command = [
        *(sys.executable, "-P", "-m", "mlflow", "server", "--host", HOST, "--port", str(port)),
        *("--workers", "1", "--backend-store-uri", sqlite_uri(database), "--no-serve-artifacts"),
        *("--default-artifact-root", artifacts_beside(database).as_uri()),
    ]
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, env=server_environment(), stdout=log, stderr=log)
        try:
            if not _comes_up(process, port):
                log.seek(0)
                cause = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise InputError(f"{database}: MLflow could not open it. {cause}")
            yield Server(url, pages, process)
        finally:
            _stop(process)


def _pages(database: Path, url: str) -> dict[str, str]:
    try:
        follow_move(database)
        experiments = experiments_in_use(database, VIEW_TAG)
    except sqlite3.Error as error:
        raise InputError(
            f"{database}: {error}. If it is spoilt, delete it and rebuild it with `loadfolio track`."
        ) from None
    return {
        name: url + _RUNS_PAGE.format(number) + (_OUR_VIEW if has_view else "")
        for name, number, has_view in experiments
    }


def _free_port(asked: int | None) -> int:
    for port in (asked,) if asked else (USUAL_PORT, 0):
        with socket.socket() as probe, suppress(OSError):
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((HOST, port))
            return int(probe.getsockname()[1])
    raise InputError(f"Port {asked} is in use or reserved. Pass another --port, or none to get a free one.")


def _comes_up(process: "subprocess.Popen[bytes]", port: int) -> bool:
    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        connection = http.client.HTTPConnection(HOST, port, timeout=STOP_SECONDS)
        with closing(connection), suppress(OSError, http.client.HTTPException):
            connection.request("GET", "/health")
            if connection.getresponse().status == http.client.OK:
                return True
        time.sleep(_POLL_SECONDS)
    return False


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """`mlflow server` is only the parent of the process that listens, and may not pass a signal on."""
    family = []
    with suppress(psutil.NoSuchProcess):
        if process.poll() is None:
            parent = psutil.Process(process.pid)
            family = [parent, *parent.children(recursive=True)]
    for member in family:
        with suppress(psutil.NoSuchProcess):
            member.send_signal(signal.SIGTERM)
    for member in psutil.wait_procs(family, timeout=STOP_SECONDS)[1]:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()
