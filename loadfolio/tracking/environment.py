"""The environment of the processes that run MLflow's code. The caller's own is never changed."""

import os
import shutil

# MLflow would otherwise report usage, and its server would fetch a catalogue of language models.
_NO_OUTSIDE_CALLS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}

# MLflow's own retries last minutes, and they repeat `create_run`, which makes a second run if only
# the reply was lost. The writer retries instead, after it has looked up what arrived.
_FIXED_FOR_WRITING = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_ENABLE_ASYNC_LOGGING": "false"}
_DEFAULTS_FOR_WRITING = {
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_ARTIFACT_UPLOAD_DOWNLOAD_TIMEOUT": "40",
}


def quiet_environment() -> dict[str, str]:
    return {**os.environ, **_NO_OUTSIDE_CALLS}


def writer_environment() -> dict[str, str]:
    return {**_DEFAULTS_FOR_WRITING, **quiet_environment(), **_FIXED_FOR_WRITING}


def server_environment() -> dict[str, str]:
    """A server that finds `docker` on its path asks the daemon to remove other servers' sandboxes."""
    folders = [folder for folder in os.get_exec_path() if not shutil.which("docker", path=folder)]
    return {**quiet_environment(), "PATH": os.pathsep.join(folders)}
