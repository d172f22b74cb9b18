"""Keep an embedded Ray on this machine, since meter data is confidential."""

import os
import secrets
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from loadfolio.cluster.variables import temporary_variables

_SWITCHES = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # despite its name: stay on loopback, on any system
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or Ray copies the working folder and installs it again
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # leave a task's GPU variables alone
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
_CLUSTER_CONFIG = "ray_bootstrap_config.yaml"
_TOKEN = secrets.token_hex(32)  # Ray keeps the first token that a process gives it


@contextmanager
def confined() -> Iterator[Callable[[], None]]:
    """The environment to start Ray in. Gives a function that restores this process's once Ray is up.

    Ray asks the cloud metadata addresses where it runs, even with usage statistics off, unless it
    finds a cluster config in the home folder. So its processes get a temporary home with an empty
    config and links to everything in the real one, such as `.aws`.
    """
    with tempfile.TemporaryDirectory(prefix="loadfolio-home-") as home, ExitStack() as until_started:
        _mirror_home(Path(home))
        until_started.enter_context(temporary_variables(_SWITCHES | {"HOME": home}))
        with temporary_variables({"RAY_AUTH_TOKEN": os.environ.get("RAY_AUTH_TOKEN", _TOKEN)}):
            yield until_started.close


def _mirror_home(mirror: Path) -> None:
    (mirror / _CLUSTER_CONFIG).write_text("{}")
    real = Path.home()
    if os.access(real, os.R_OK | os.X_OK):
        for entry in real.iterdir():
            if entry.name not in (_CLUSTER_CONFIG, ".ray"):
                (mirror / entry.name).symlink_to(entry)
