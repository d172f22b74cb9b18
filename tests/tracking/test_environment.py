import os

from loadfolio.tracking.environment import server_environment, writer_environment


def test_telemetry_is_off_for_our_processes_and_the_callers_environment_is_untouched(monkeypatch):
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "false")
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "7")
    for environment in (writer_environment(), server_environment()):
        assert environment["MLFLOW_DISABLE_TELEMETRY"] == "true"
        assert environment["MLFLOW_HTTP_REQUEST_TIMEOUT"] == "7"
    assert os.environ["MLFLOW_DISABLE_TELEMETRY"] == "false"


def test_the_server_does_not_find_docker(tmp_path, monkeypatch):
    (tmp_path / "docker").touch(mode=0o755)
    monkeypatch.setenv("PATH", os.pathsep.join([str(tmp_path), str(tmp_path / "other")]))
    assert server_environment()["PATH"] == str(tmp_path / "other")
