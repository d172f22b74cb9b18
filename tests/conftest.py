import os
import subprocess
import sys
import uuid
from datetime import date

import pytest
from hypothesis import settings
from s3fs import S3FileSystem

from loadfolio.jobs.demo.data import write_book

# Whatever the developer's shell points at, tests talk to loopback alone.
for name in list(os.environ):
    if name.startswith(("AWS_", "MLFLOW_", "RAY_")):
        del os.environ[name]
os.environ |= {
    "AWS_EC2_METADATA_DISABLED": "true",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "RAY_USAGE_STATS_ENABLED": "0",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def small_book(tmp_path_factory):
    """Settings that read six synthetic meters to the end of 2024, and all the other tables."""
    return write_book(str(tmp_path_factory.mktemp("small-book")), 6, date(2025, 1, 1))


@pytest.fixture(scope="session")
def s3_server():
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


@pytest.fixture
def s3_folder(s3_server, monkeypatch):
    """An empty s3:// folder on a loopback server, with the AWS variables set for it."""
    variables = {"ENDPOINT_URL": s3_server, "ACCESS_KEY_ID": "test-key", "SECRET_ACCESS_KEY": "test-secret"}
    for name, value in (variables | {"DEFAULT_REGION": "us-east-1"}).items():
        monkeypatch.setenv(f"AWS_{name}", value)
    S3FileSystem.clear_instance_cache()
    bucket = f"bucket-{uuid.uuid4().hex}"
    S3FileSystem(skip_instance_cache=True).mkdir(bucket)
    yield f"s3://{bucket}/folder"
    S3FileSystem.clear_instance_cache()


@pytest.fixture(scope="session")
def command():
    """Run the real command line: `command("run", out=folder, tracking=False)`."""

    def run(*arguments, cwd=None, env=None, before=(), **flags):
        words = [*before, sys.executable, "-m", "loadfolio", *map(str, arguments)]
        for name, value in flags.items():
            flag = name.replace("_", "-")
            words.append(
                {True: f"--{flag}", False: f"--no-{flag}"}[value]
                if isinstance(value, bool)
                else f"--{flag}={value}"
            )
        environment = os.environ | {"COLUMNS": "200"} | (env or {})
        return subprocess.run(words, capture_output=True, text=True, cwd=cwd, env=environment, timeout=900)

    return run
