"""Find, start, await and end the processes that tests need."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

REPOSITORY = Path(__file__).parents[2]
PATIENCE_SECONDS = 300  # only a failing test waits this long, so it can suit a very busy machine
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # past any proxy of the developer's

_INHERITED = ("PATH", "LANG", "LC_ALL", "TZ", "PYTHONPATH", "NUMBA_", "OPENBLAS_")
_STAY_LOCAL = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "DO_NOT_TRACK": "true",
    "MINIO_UPDATE": "off",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
_ports_given = set()


def tool(name):
    """The path of a program, or a skip that says how to get it."""
    found = shutil.which(name, path=f"{REPOSITORY / '.tools/bin'}{os.pathsep}{os.environ['PATH']}")
    if found is None:
        pytest.skip(f"{name} is neither in .tools/bin nor on PATH. Run .ci/install-servers.")
    return os.path.realpath(found)


def environment(home, **variables):
    """Variables for a child process: none of the developer's credentials, clusters or proxies."""
    home = Path(home)
    home.mkdir(parents=True, exist_ok=True)
    (home / "ray_bootstrap_config.yaml").write_text("{}")  # or Ray asks cloud metadata addresses
    inherited = {name: value for name, value in os.environ.items() if name.startswith(_INHERITED)}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return inherited | _STAY_LOCAL | {"HOME": str(home), "PATH": path} | variables


def free_port():
    """A port below the range that the kernel hands out, so no client takes it before its server does."""
    start = 10_000 + os.getpid() % 200 * 100
    for port in (port for port in range(start, 32_000) if port not in _ports_given):
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            _ports_given.add(port)
            return port
    raise OSError("No port is free.")


def wait_until(condition, what):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(0.1)
    return value


def answers(url):
    with suppress(OSError), DIRECT.open(url, timeout=10):
        return True
    return False


def call(command, *, expect=0, **options):
    """Run a command to its end. `expect=None` accepts any exit status."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE_SECONDS, **options)
    assert expect in (None, done.returncode), f"{words} exited {done.returncode}:\n{done.stdout}{done.stderr}"
    return done


class Process:
    """A background process with its output in a file. Leaving the block kills it and all its children."""

    def __init__(self, command, log, **options):
        self.log = Path(log)
        with self.log.open("ab") as output:
            self._popen = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                **options,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def wait_until(self, condition, what):
        """As the function of this name, but fails at once if the process ends first."""

        def met():
            running = self._popen.poll() is None
            value = condition()
            assert value or running, f"The process ended before {what}:\n{self.output[-4000:]}"
            return value

        return wait_until(met, what)

    def finish(self, expect=0):
        code = self._popen.wait(PATIENCE_SECONDS)
        assert expect in (None, code), f"Exit status {code}, not {expect}:\n{self.output[-4000:]}"

    def send_signal(self, number):
        self._popen.send_signal(number)

    def family(self):
        if self._popen.poll() is not None:
            return []
        root = psutil.Process(self._popen.pid)
        return [root, *root.children(recursive=True)]

    def kill(self):
        """End the whole family at once, as a power cut would."""
        family = self.family()
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.suspend()  # so that none reacts to another's death, or starts a child unseen
        for member in {*family, *self.family()}:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        self._popen.wait()
