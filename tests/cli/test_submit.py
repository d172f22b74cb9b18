"""What `loadfolio submit` sends, and what it refuses, before any cluster is involved."""

import pytest
from typer.testing import CliRunner

from loadfolio.cli.main import build_app
from loadfolio.cli.remote_command import remote_command
from loadfolio.errors import InputError
from tests.servers.processes import free_port

CONFIG = """
meters = "s3://energy/meters"
weather = "weather.parquet"
timezone = "Europe/London"
start = 2031-01-01
scenarios = 500
tracking = false
hourly-meters = true
fine_contributions = false
stress_warmer_c = [-3, 1.5]
columns = { kwh = "Use" }

[run]
end = "+12m"
out = "s3://energy/from-file"

[submit]
name = "annual"
"""


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.toml").write_text(CONFIG)
    return build_app()


def refusal(app, *words):
    nowhere = f"--address=127.0.0.1:{free_port()}"
    error = CliRunner().invoke(app, ["submit", nowhere, *words]).exception
    assert isinstance(error, InputError), error
    return str(error)


def test_the_settings_file_travels_as_flags_and_given_flags_win(app, tmp_path):
    remote = remote_command(app, ["run", "--config", "book.toml", "--scenarios", "20"])
    assert remote.words[0] == "run"
    assert set(remote.words[1:]) == {
        "--meters=s3://energy/meters",
        f"--weather={tmp_path}/weather.parquet",
        "--timezone=Europe/London",
        "--start=2031-01-01",
        "--end=+12m",
        "--scenarios=20",
        "--no-tracking",
        "--hourly-meters",
        "--stress-warmer-c=-3,1.5",
        "--columns=kwh=Use",
        "--out=s3://energy/from-file",
    }
    assert remote.local_paths == (f"{tmp_path}/weather.parquet",)


def test_what_is_sent_means_the_same_when_read_again(app):
    sent = remote_command(app, ["run"], "book.toml").words
    assert remote_command(app, sent).words == sent


def test_every_path_of_a_list_is_sent_in_full(app, tmp_path):
    words = ["ingest", "a.csv", "b.csv", "--to", "s3://energy/meters", "--timezone", "UTC"]
    assert remote_command(app, words).words[-2:] == (f"{tmp_path}/a.csv", f"{tmp_path}/b.csv")


@pytest.mark.parametrize(
    "words",
    [
        ("run", "--config", "book.toml"),
        ("--config", "book.toml", "run"),
        ("--", "run", "--config", "book.toml"),
    ],
)
def test_a_valid_job_gets_as_far_as_the_missing_cluster(app, words):
    assert "no Ray Jobs API answered" in refusal(app, *words)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ((), "Give either a job"),
        (("--jobs", "--stop=run-1"), "Give either a job"),
        (("--status=../version",), "--status"),
        (("rum",), "Did you mean run?"),
        (("ui",), "There is no job"),
        (("run", "--config=book.toml", "--scenarios=many"), "--scenarios"),
        (("run", "--config=missing.toml"), "missing.toml"),
    ],
)
def test_a_mistake_is_named_before_connecting(app, words, named):
    assert named in refusal(app, *words)


@pytest.mark.parametrize("uri", ["sftp://me:hunter2@127.0.0.1/p.csv", "https://127.0.0.1/p.csv?key=hunter2"])
def test_a_credential_in_a_path_is_neither_sent_nor_shown(app, uri):
    message = refusal(app, "run", "--config=book.toml", f"--prices={uri}")
    assert "credential" in message
    assert "hunter2" not in message


def test_a_password_in_the_address_is_not_shown(app):
    message = refusal(app, "--jobs", f"--address=http://me:hunter2@127.0.0.1:{free_port()}")
    assert "no Ray Jobs API answered" in message
    assert "hunter2" not in message
