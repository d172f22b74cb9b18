"""The main job as a user starts it: the real command, its own Ray and its own MLflow."""

import re
import shutil
import subprocess

import pytest

pytestmark = [pytest.mark.servers, pytest.mark.xdist_group("embedded-run")]

TERM = {"start": "2025-01-01", "end": "2025-03-01", "scenarios": 100, "shard_size": 2}


def test_any_number_of_workers_gives_identical_files(small_book, command, tmp_path):
    contents = []
    for workers in (0, 1, 2):
        out = tmp_path / str(workers)
        done = command("run", **small_book, **TERM, workers=workers, tracking=False, out=out)
        assert done.returncode == 0, done.stderr
        files = [path for path in out.rglob("*") if path.is_file() and path.name != "run.json"]
        contents.append({str(path.relative_to(out)): path.read_bytes() for path in files})
    assert "quotes.parquet" in contents[0]
    for other in contents[1:]:
        assert [name for name in contents[0] | other if other.get(name) != contents[0].get(name)] == []


def test_it_connects_to_nothing_but_loopback(small_book, command, tmp_path):
    # Only inside a network of its own, where a stray connection could reach nobody.
    alone = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if not all(map(shutil.which, ("unshare", "ip", "strace"))) or subprocess.call([*alone, "true"]):
        pytest.skip("needs strace, iproute2 and the right to make a network namespace")
    trace, home = tmp_path / "trace", tmp_path / "home"
    home.mkdir()
    watched = [
        *alone,
        "strace",
        "--seccomp-bpf",
        "-f",
        "-e",
        "trace=connect,sendto,sendmmsg",
        "-o",
        str(trace),
    ]
    # Without the switches that the other tests run under.
    unset = ("RAY_USAGE_STATS_ENABLED", "MLFLOW_DISABLE_TELEMETRY", "MLFLOW_MODEL_CATALOG_URI")
    bare = [
        "env",
        *(f"--unset={name}" for name in (*unset, "AWS_EC2_METADATA_DISABLED", "PYTEST_CURRENT_TEST", "CI")),
    ]
    done = command(
        "run", **small_book, **TERM, out=tmp_path / "out", before=watched + bare, env={"HOME": str(home)}
    )
    assert done.returncode == 0, done.stderr
    assert "MLflow has the book and 6 models" in done.stdout
    addresses = set(re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]+)"', trace.read_text()))
    assert addresses and addresses <= {"127.0.0.1", "::ffff:127.0.0.1", "::1"}
    assert {path.name for path in home.iterdir()} <= {".cache"}
